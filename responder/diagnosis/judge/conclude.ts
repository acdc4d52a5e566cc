// The verdict, its one sentence, and what makes this run's fault the same as another's.
import { formatFigure, formatSpan } from '../../../common/reports/figures.ts';
import { utcMinute } from '../../../common/reports/words.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import { Hypothesis, type RootCauseHypothesis } from '../../../contracts/diagnosis.ts';
import type { Effects } from '../../store/runs/commit.ts';
import type { OwnSeries } from '../graph/alert.ts';
import type { Ranked, State } from '../graph/fault.ts';
import type { World } from '../graph/world.ts';
import { FEWEST_PEERS } from '../normal/peers.ts';

const MAX_ALSO_SEEN = 2;

export type Conclusion = Pick<RootCauseHypothesis, 'verdict' | 'summary' | 'hypotheses'> &
  Pick<Effects, 'fault'>;

export const isFleetWide = (best: Ranked | undefined): boolean =>
  best?.link !== undefined && best.peers?.outcome === 'rose_together';

const toHypothesis = (fault: Ranked) =>
  Object.fromEntries(
    Object.entries(fault).filter(([field]) => field in Hypothesis.properties),
  ) as Hypothesis;

const movedBy = ({ move }: Partial<OwnSeries> = {}) =>
  move && !move.isUsual
    ? `the alert's expression went from ${formatFigure(move.from, 'count')} to ${formatFigure(move.to, 'count')}, beginning at ${utcMinute(toTimestamp(move.onsetMs))} UTC`
    : undefined;

/** A healthy host, pod or job is something ruled out. It is an all-clear only if what the alert measures is normal too, and this says why it is not. */
function doubtOf({ alert, cluster, job, services, signals }: World): string | undefined {
  const { expression, kind } = alert;
  // A service's state is that of its measure.
  if (
    services?.view.subject &&
    services.view.measure &&
    !services.view.measure.has_fired &&
    !signals &&
    (expression?.isFresh ?? alert.isQuestion)
  )
    return undefined;
  if (!expression) {
    if (alert.hasExpression) return "the series of the alert's expression could not be read";
    // A runbook that the alert chose has read its symptom, unless the finding is of a pod or a job.
    const isRead = alert.isQuestion || (kind === 'resource' && !cluster && !job);
    return isRead ? undefined : 'the alert has no expression, so what it measures was not read';
  }
  const { move, isFresh, holds, spanMs } = expression;
  if (move && !move.isUsual) return movedBy(expression);
  if (!isFresh) return "the series of the alert's expression have ended";
  if (move !== undefined || holds === false) return undefined;
  return holds
    ? `the alert's expression still holds, and has not moved in the last ${formatSpan(spanMs)}`
    : "it is not known whether the alert's expression still holds";
}

function sayOf(
  world: World,
  ranked: readonly Ranked[],
  state: State,
): Pick<Conclusion, 'verdict' | 'summary'> {
  const [best] = ranked;
  // A fault on a replica's host or in its pod is told after the trail that led there.
  const above = ranked.find((one) => one !== best && one.route && one.isBlamed && !best?.route);
  const own = `${best?.origin ? 'A model suggests: ' : ''}${best?.title ?? ''}`;
  const title =
    above && world.observation.service?.focus
      ? `${above.route?.opening ?? above.title}. ${own}`
      : own;
  const shared = `${title}. ${best?.peers?.statement ?? ''}`;
  if (best?.isBlamed) return { verdict: 'identified', summary: isFleetWide(best) ? shared : title };
  if (isFleetWide(best))
    return {
      verdict: 'inconclusive',
      summary: `Load or a roll-out, and no fault of one host: ${shared}`,
    };

  const aside = ranked
    .filter((one) => one.also_seen && !one.consequence_of)
    .slice(0, MAX_ALSO_SEEN);
  const alsoSeen =
    aside.length > 0 ? `. Also seen: ${aside.map((one) => one.title).join('; ')}` : '';
  const isClear =
    state.isWell && !ranked.some(({ link, signs, follows }) => link && !signs && !follows);
  const doubt = isClear
    ? doubtOf(world)
    : state.tellsOfMeasure
      ? undefined
      : movedBy(world.alert.expression);
  if (isClear && doubt === undefined)
    return { verdict: 'no_fault', summary: `No fault found: ${state.statement}${alsoSeen}` };
  const lead =
    best?.link && (best.mark ? `${title}, but ${best.mark.statement}` : !best.culprit && title);
  const found =
    lead || (isClear ? `what was checked shows no cause: ${state.statement}` : state.statement);
  const said = doubt === undefined ? found : `${doubt}; ${found}`;
  return { verdict: 'inconclusive', summary: `Inconclusive: ${said}${alsoSeen}` };
}

/** Runs with one key are one incident: on one host, or on all the hosts of a job. */
function incidentOf(world: World, ranked: readonly Ranked[], state: State): Effects['fault'] {
  const [{ alert, observation }, [best]] = [world, ranked];
  const { host, entity, peers } = observation;
  const { name, pid, port, device } = (best?.isBlamed && best.culprit) || {};
  const keyed = (key: unknown[], isOfFleet?: true) => ({
    key: JSON.stringify(key),
    ongoing: best?.ongoing ?? true,
    isFleetWide: isOfFleet,
  });
  if (isFleetWide(best))
    return keyed([peers?.group, best?.isBlamed ? best.cause : null, name], true);
  // Whichever of its replicas was looked at, alerts that lead to one service are one incident.
  const { incident } =
    (world.observation.service?.focus && ranked.find((one) => one.route && one.isBlamed)) ?? {};
  if (best?.isBlamed && incident) return keyed(incident);
  if (best?.isBlamed && best.incident) return keyed(best.incident);
  if (best?.isBlamed)
    return (
      (best.signs ?? best.follows) &&
      keyed([host?.selector ?? entity?.labels, best.cause, name, pid, port, device])
    );
  // One alert on many hosts that are all well has one cause, somewhere else.
  const isElsewhere =
    state.isWell && alert.kind === 'symptom' && peers && peers.hosts.length >= FEWEST_PEERS;
  return isElsewhere ? keyed([peers.group, alert.name], true) : undefined;
}

export const conclude = (world: World, ranked: readonly Ranked[], state: State): Conclusion => ({
  ...sayOf(world, ranked, state),
  hypotheses: ranked.map(toHypothesis),
  fault: incidentOf(world, ranked, state),
});
