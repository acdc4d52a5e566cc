import { ACTIONS } from '../../contracts/actions.ts';
import type { Culprit, Hypothesis, ObservedHost } from '../../contracts/diagnosis.ts';
import type { Step } from '../../contracts/orders.ts';
import type { HarmCheck, RecoveryCheck } from '../../contracts/remediation.ts';
import type { HypothesisRule } from '../../contracts/runbook.ts';
import { concerns, measure, readingsFrom, scopeOf, type Readings } from '../diagnosis/readings.ts';
import { fillTemplate } from '../diagnosis/wording.ts';
import { isDestructive } from '../policy/destructive.ts';
import { expandQuery } from '../prometheus/promql.ts';
import type { Library } from '../runbooks/load.ts';
import type { Stage } from './stage.ts';

const asValues = (fields: object) =>
  new Map(
    Object.entries(fields).map(([name, value]) => [
      name,
      value === undefined ? undefined : String(value),
    ]),
  );

type Values = ReturnType<typeof asValues>;

/** What an action would be done to, in words, or nothing if the culprit has no such thing. */
function targetName(
  needs: (typeof ACTIONS)[Step['action']]['needs'],
  target: Culprit,
): string | undefined {
  if (needs === null) return '';
  if (needs === 'pid')
    return target.pid === undefined
      ? undefined
      : `${target.process ?? target.name} (pid ${target.pid})`;
  // A scope, such as a login session, is no service that could be started again.
  return needs === 'unit' && !target.unit?.endsWith('.service') ? undefined : target[needs];
}

function toSteps(
  proposals: HypothesisRule['proposals'] = [],
  target: Culprit,
  values: Values,
): Step[] {
  return proposals.flatMap(({ action, parameters: written = {} }) => {
    const { needs, does, undo, class: actionClass } = ACTIONS[action];
    // A parameter that is one whole {name} takes that value. The actuator checks its type.
    const filled = Object.entries(written).map(([name, value]) => {
      const [, from] = /^\{([\w.]+)\}$/.exec(String(value)) ?? [];
      return [name, from === undefined ? value : values.get(from)?.slice(0, 1000)] as const;
    });
    const named = targetName(needs, target);
    if (named === undefined || filled.some(([, value]) => value === undefined)) return [];
    const parameters = Object.fromEntries(filled) as Step['parameters'];
    const description = fillTemplate(does, asValues({ ...parameters, target: named }));
    return [{ action, class: actionClass, target, parameters, description, undo }];
  });
}

const sorted = (advice: readonly string[]) => ({
  advice: advice.filter((step) => !isDestructive(step)),
  destructive_advice: advice.filter(isDestructive),
});

function harmChecks({ signals }: Library, host: ObservedHost): HarmCheck[] {
  return [...signals].flatMap(([name, signal]) => {
    const [scope, { title, unit, harm: rise }] = [scopeOf(host, signal), signal];
    return scope && rise !== undefined
      ? [{ signal: name, title, unit, rise, query: expandQuery(signal.query, scope) }]
      : [];
  });
}

function recoveryCheck(
  { recovery }: HypothesisRule,
  { supporting }: Hypothesis,
  readings: Readings,
): RecoveryCheck | null {
  const reading = readings.signals.get(recovery.signal);
  const [figure] = supporting;
  const series = reading?.series.find(({ labels }) => concerns(labels, figure?.labels ?? {}));
  if (!reading || !series || !figure) return null;
  const index = Math.round((Date.parse(figure.at) - readings.startMs) / readings.stepMs);
  const during =
    supporting.find(({ signal }) => signal === recovery.signal) ??
    measure(reading, series, index, 1);
  const reverted =
    during && recovery.reverts_by !== undefined
      ? during.value - (during.value - (during.baseline ?? 0)) * recovery.reverts_by
      : undefined;
  return {
    signal: recovery.signal,
    title: reading.signal.title,
    unit: reading.signal.unit,
    query: expandQuery(reading.signal.query, { ...reading.scope, culprit: series.labels }),
    labels: series.labels,
    below: recovery.below ?? reverted,
    above: recovery.above,
    before: during?.value,
    may_level_off: recovery.may_level_off,
    absent_is_recovered: ['group', 'xid', 'cgroup', 'peer'].some((label) => label in series.labels),
  };
}

/** Turns the leading hypothesis into typed actions and advice. Only an identified culprit gets an action. */
export const propose: Stage<'remediation_proposal'> = {
  kind: 'remediation_proposal',
  role: 'planner',
  replayable: true,
  async run({ input, library, evidence, run, alert }) {
    const {
      verdict,
      hypotheses: [best],
      model,
    } = input('root_cause_hypothesis').payload;
    const modelSteps = model?.steps?.map((step) => `A model suggests: ${step}`) ?? [];
    const rule =
      best &&
      !best.origin &&
      library()
        .runbooks.get(best.runbook)
        ?.hypotheses.find(({ cause }) => cause === best.cause);
    if (!rule || !best.culprit || verdict !== 'identified') {
      const advice = [...(best?.advice ?? []), ...modelSteps];
      const summary =
        advice.length > 0
          ? 'There is only advice, which is never run'
          : 'Nothing to propose, since no culprit was identified';
      return {
        outcome: 'write',
        payload: { summary, proposals: [], ...sorted(advice), recovery: null, harm: [] },
      };
    }
    const observation = input('observation_summary').payload;
    const readings = readingsFrom(observation, await evidence(), library());
    const values = asValues({
      ...best.supporting[0]?.labels,
      ...best.culprit,
      ...Object.fromEntries(
        Object.entries(alert.labels).map(([name, value]) => [`alert.${name}`, value]),
      ),
    });
    const { joined_run_id: leader } = run.row;
    const isOver = !best.ongoing || best.culprit.exited === true;
    // A model's pick goes last, and is aimed at the culprit that we found.
    const picked =
      model?.action && !rule.proposals?.some(({ action }) => action === model.action?.action)
        ? [model.action]
        : [];
    const ofModel = toSteps(picked, best.culprit, new Map()).map((step): Step => ({
      ...step,
      origin: 'model',
      description: `${step.description} (a model's suggestion)`,
    }));
    const proposals =
      leader || isOver ? [] : [...toSteps(rule.proposals, best.culprit, values), ...ofModel];
    const why = isOver
      ? 'The fault is over, or its process is gone'
      : 'No action applies to this culprit';
    const none = leader
      ? `This is the same fault as run ${leader}, which holds the proposal`
      : `${why}, so there is only advice`;
    return {
      outcome: 'write',
      payload: {
        summary: proposals[0]?.description ?? none,
        proposals,
        ...sorted([
          ...(rule.advice ?? []).map((line) => fillTemplate(line, values)),
          ...modelSteps,
        ]),
        recovery: readings ? recoveryCheck(rule, best, readings) : null,
        harm: observation.host ? harmChecks(library(), observation.host) : [],
      },
    };
  },
};
