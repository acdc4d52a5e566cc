// Whether a lead bears on the alert, and where it then stands among the hypotheses.
import { programIn } from '../../../common/series/labels.ts';
import { formatSpan } from '../../../common/reports/figures.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Hypothesis, Link } from '../../../contracts/diagnosis.ts';
import type { Party } from '../../../contracts/inspection.ts';
import { byConfidence } from '../conclusion.ts';
import { LEAD_MS } from '../judge/link.ts';
import { IDENTIFIED, LEFT, MAX_HYPOTHESES } from '../judge/rank.ts';
import { has } from '../causes/catalogue.ts';
import { timeOf, type Groundwork, type Lead } from '../detect/process/lead.ts';
import type { Scene } from '../graph/inspection.ts';

/** docs/reference/inspection.md has the same table. */
const CONFIDENCE = { seen: 0.92, besideAWait: 0.87, inferred: 0.75, over: 0.65, aside: 0.3 };
/** A workload that had run this long before it was held up is a worker, and no job that waits its turn. */
const ESTABLISHED_MS = 10_000;
const ABOUT_AN_ENDING = /restart|kill|crash|down|exit|dead|absent|missing|unavailable/i;
const MAX_ASIDE = 3;

function linkByHarm(
  scene: Scene,
  { harm, culprit }: Lead,
  { alert, slackMs }: Groundwork,
): Link | undefined {
  if (!harm) return undefined;
  const { victims, how, sinceMs = scene.nowMs, isOver } = harm;
  const named = scene.namedBy(alert.labels);
  const namesPlace =
    culprit.mountpoint !== undefined && culprit.mountpoint === alert.labels.mountpoint;
  if (namesPlace)
    return { kind: 'names_it', statement: `The alert names ${culprit.name}, which ${how}` };
  const direct = victims.find(({ workload }) => named.has(workload));
  if (!direct && (alert.kind === 'deadline' || alert.kind === 'resource')) return undefined;

  const move = alert.expression?.move;
  const thenMs = move?.onsetMs ?? alert.startMs;
  // What was so when the exporter started, or long before the alert, is how this host always is.
  const isChronic =
    sinceMs < thenMs - (move ? LEAD_MS.expression + move.slackMs : LEAD_MS.alert) ||
    sinceMs < Date.parse(scene.seen.watched_since) + slackMs;
  if (isChronic && !(direct && !isOver && alert.kind === 'deadline')) return undefined;
  if (isOver) {
    const isAsItMoved = move && Math.abs(sinceMs - thenMs) <= move.slackMs + slackMs;
    const isWanted =
      direct ??
      (ABOUT_AN_ENDING.test(alert.name) || isAsItMoved
        ? victims.find(({ workload }) => scene.isServer(workload))
        : undefined);
    return (
      isWanted && {
        kind: 'began_with_alert',
        statement: `${isWanted.workload} ${how} just before the alert`,
      }
    );
  }
  if (victims.length === 0)
    return { kind: 'began_with_alert', statement: `It ${how}, and that began with the alert` };

  const scope = scene.withDependencies(named);
  function matters({ workload, workload_started_at: started }: Party): boolean {
    if (named.size > 0) return scope.has(workload);
    const hasWorked = sinceMs - (timeOf(started) ?? Infinity) >= ESTABLISHED_MS;
    // A standby listens too, and has waited for its leader's lock ever since it started.
    return hasWorked || (scene.isServer(workload) && !(harm?.mayBeATurn && started));
  }
  const victim = direct ?? victims.find(matters);
  if (!victim) return undefined;
  const port = scene.portsOf(victim.workload).find(Boolean);
  const role = direct
    ? ', which the alert names,'
    : named.size > 0
      ? `, on which ${[...named].join(' and ')} depends,`
      : port
        ? `, which serves port ${port},`
        : '';
  return {
    kind: 'waits_for_it',
    statement: `${victim.workload}${role} ${how}${harm.sinceMs === undefined ? '' : `, and that began ${formatSpan(Math.abs(alert.startMs - sinceMs))} ${sinceMs <= alert.startMs ? 'before' : 'after'} the alert fired`}`,
  };
}

function toHypothesis(
  scene: Scene,
  lead: Lead,
  groundwork: Groundwork,
): { hypothesis: Hypothesis; explained: Hypothesis[] } {
  const { cause, title, culprit, notes, advice, fixes, harm, isInferred } = lead;
  const explained = groundwork.hypotheses.filter((one) => lead.explains?.(one));
  const [from] = explained.toSorted(
    (a, b) => Number(a.also_seen ?? false) - Number(b.also_seen ?? false) || byConfidence(a, b),
  );
  const own = linkByHarm(scene, lead, groundwork);
  const sure = harm?.isOver ? CONFIDENCE.over : isInferred ? CONFIDENCE.inferred : CONFIDENCE.seen;
  // One that had a culprit and was still doubted, as load or by a mark, is no surer for a new name.
  const isDoubted =
    from &&
    from.confidence < IDENTIFIED &&
    (from.culprit !== null || from.link?.kind !== 'alert_reads_it');
  // Nor does a deeper look make a link of timing alone any stronger.
  const isByTiming = from?.link?.kind === 'began_with_alert';
  const isLinked = from?.link && !(lead.isRoutine && isByTiming);
  const inherited = !isLinked
    ? 0
    : isDoubted || isByTiming
      ? from.confidence
      : Math.max(from.confidence, sure);
  const link: Link | undefined =
    own && sure > inherited
      ? own
      : !isLinked
        ? undefined
        : from.link &&
          (from.cause === cause
            ? from.link
            : {
                kind: 'causes_it',
                statement: `It explains ${from.cause}. ${from.link.statement}`,
              });
  const isSameFault = from?.cause === cause;
  const sinceMs = harm?.sinceMs;
  const effect = explained.find((one) => one.culprit && one.culprit.name !== culprit.name) ?? from;
  return {
    explained,
    hypothesis: {
      ...(isSameFault && from),
      cause,
      runbook: isSameFault ? from.runbook : 'inspection',
      title: effect && !isSameFault && !harm ? `${title}, while ${effect.title}` : title,
      confidence: link
        ? Math.max(inherited, own ? sure : 0)
        : Math.min(from?.confidence ?? 1, CONFIDENCE.aside),
      culprit,
      link,
      also_seen: link ? undefined : true,
      consequence_of: undefined,
      onset: sinceMs === undefined ? from?.onset : toTimestamp(sinceMs),
      ongoing: harm ? !harm.isOver : (from?.ongoing ?? true),
      supporting:
        from?.supporting.filter(
          ({ labels }) =>
            !isSameFault ||
            !programIn(labels) ||
            [culprit.name, culprit.process].includes(programIn(labels)) ||
            has(from, 'oom'),
        ) ?? [],
      contradicting: [],
      notes: [scene.note(title), ...notes],
      advice,
      fixes,
    },
  };
}

export interface Followed {
  hypotheses: Hypothesis[];
  /** The lead behind each hypothesis that has one. */
  leads: Map<Hypothesis, Lead>;
}

/** `adjust` applies people's marks. A lead takes the place of a hypothesis of its own cause, and goes before the others that it explains. */
export function withLeads(
  found: readonly [Scene, Lead][],
  groundwork: Groundwork,
  adjust: (hypothesis: Hypothesis) => Hypothesis,
): Followed {
  const identity = ({ culprit, cause }: Hypothesis) =>
    `${cause} ${culprit?.name ?? ''} ${culprit?.port ?? ''}`;
  const made = found
    .map(([scene, lead]) => {
      const { hypothesis, explained } = toHypothesis(scene, lead, groundwork);
      return { lead, explained, hypothesis: adjust(hypothesis) };
    })
    .sort((a, b) => byConfidence(a.hypothesis, b.hypothesis))
    .filter(
      ({ hypothesis }, index, all) =>
        all.findIndex((one) => identity(one.hypothesis) === identity(hypothesis)) === index,
    );
  const rest = groundwork.hypotheses.flatMap((one): Hypothesis[] => {
    const by = made
      .filter(({ explained }) => explained.includes(one))
      .map(({ hypothesis }) => hypothesis);
    if (by.some(({ cause }) => cause === one.cause)) return [];
    if (!by[0] || one.consequence_of) return [one];
    return [
      {
        ...one,
        consequence_of: by[0].cause,
        confidence: Math.round(one.confidence * LEFT.asConsequence * 100) / 100,
      },
    ];
  });
  const hypotheses = made.map(({ hypothesis }) => hypothesis);
  // A link of timing alone is weaker than a wait that was seen.
  const sawAWait = hypotheses.some(
    ({ link, confidence }) => link?.kind === 'waits_for_it' && confidence >= CONFIDENCE.seen,
  );
  const ceiling = sawAWait ? CONFIDENCE.besideAWait : 1;
  const linked = [
    ...hypotheses.filter((one) => !one.also_seen),
    ...rest
      .filter((one) => !one.also_seen)
      .map((one) =>
        one.link?.kind === 'began_with_alert' && one.confidence > ceiling
          ? { ...one, confidence: ceiling }
          : one,
      ),
  ];
  const aside = [
    ...rest.filter((one) => one.also_seen),
    ...hypotheses
      .filter((one) => one.also_seen && (one.ongoing || one.runbook !== 'inspection'))
      .slice(0, MAX_ASIDE),
  ];
  return {
    hypotheses: [...linked.sort(byConfidence), ...aside.sort(byConfidence)].slice(
      0,
      MAX_HYPOTHESES + MAX_ASIDE,
    ),
    leads: new Map(made.map(({ hypothesis, lead }) => [hypothesis, lead])),
  };
}
