import { ACTIONS } from '../../contracts/actions.ts';
import type { Culprit, Hypothesis } from '../../contracts/diagnosis.ts';
import type { RecoveryCheck, Step } from '../../contracts/remediation.ts';
import type { HypothesisRule } from '../../contracts/runbook.ts';
import { concerns, measure, readingsFrom, type Readings } from '../diagnosis/readings.ts';
import { fillTemplate } from '../diagnosis/wording.ts';
import { expandQuery } from '../prometheus/promql.ts';
import type { Stage } from './stage.ts';

const asValues = (fields: object) =>
  new Map(
    Object.entries(fields).map(([name, value]) => [
      name,
      value === undefined ? undefined : String(value),
    ]),
  );

function toSteps(rule: HypothesisRule, target: Culprit): Step[] {
  return (rule.proposals ?? []).flatMap(({ action, parameters = {} }) => {
    const { needs, does, undo, class: actionClass } = ACTIONS[action];
    // A scope, such as a login session, is no service that could be started again.
    if (needs === 'unit' ? !target.unit?.endsWith('.service') : target[needs] === undefined)
      return [];
    const named =
      needs === 'unit' ? target.unit : `${target.process ?? target.name} (pid ${target.pid ?? ''})`;
    return [
      {
        action,
        class: actionClass,
        target,
        parameters,
        description: fillTemplate(does, asValues({ ...parameters, target: named })),
        undo,
      },
    ];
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
    absent_is_recovered: ['group', 'xid', 'cgroup', 'peer'].some((label) => label in series.labels),
  };
}

/** Turns the leading hypothesis into typed actions and advice. Only an identified culprit gets an action. */
export const propose: Stage<'remediation_proposal'> = {
  kind: 'remediation_proposal',
  role: 'planner',
  replayable: true,
  async run({ input, library, evidence, run }) {
    const {
      verdict,
      hypotheses: [best],
    } = input('root_cause_hypothesis').payload;
    const rule =
      best &&
      library()
        .runbooks.get(best.runbook)
        ?.hypotheses.find(({ cause }) => cause === best.cause);
    if (!rule || !best.culprit || verdict !== 'identified') {
      return {
        outcome: 'write',
        payload: {
          summary: 'Nothing to propose, since no culprit was identified',
          proposals: [],
          advice: [],
          recovery: null,
        },
      };
    }
    const readings = readingsFrom(
      input('observation_summary').payload,
      await evidence(),
      library(),
    );
    const { joined_run_id: leader } = run.row;
    const isOver = !best.ongoing || best.culprit.exited === true;
    const proposals = leader || isOver ? [] : toSteps(rule, best.culprit);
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
        advice: (rule.advice ?? []).map((line) =>
          fillTemplate(line, asValues({ ...best.supporting[0]?.labels, ...best.culprit })),
        ),
        recovery: readings ? recoveryCheck(rule, best, readings) : null,
      },
    };
  },
};
