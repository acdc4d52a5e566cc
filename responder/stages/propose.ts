import { withGroup } from '../../common/series/labels.ts';
import { fillTemplate } from '../../common/reports/template.ts';
import { THROTTLES } from '../../contracts/actions.ts';
import { KUBERNETES } from '../../contracts/cluster.ts';
import { GPU_JOB } from '../../contracts/gpu-job.ts';
import type { Step } from '../../contracts/orders.ts';
import { readingsFrom } from '../diagnosis/normal/readings.ts';
import { withSizes } from '../diagnosis/recovery/limit-sizes.ts';
import { harmChecks, recoveryCheck } from '../diagnosis/recovery/signals.ts';
import { ruleOf, type Library } from '../diagnosis/causes/load.ts';
import { asValues, sortAdvice, toSteps } from '../remediation/steps.ts';
import { defineStage } from '../store/runs/stage.ts';

/** Turns the leading hypothesis into typed actions and advice. Only an identified culprit gets an action. */
export const propose = defineStage<'remediation_proposal', { library: () => Library }>(
  { kind: 'remediation_proposal', role: 'planner', replayable: true },
  async ({ input, library, evidence, run, alert }) => {
    const { verdict, hypotheses, model, log } = input('root_cause_hypothesis').payload;
    const [best] = hypotheses;
    const modelSteps = model?.steps?.map((step) => `A model suggests: ${step}`) ?? [];
    const rule = best && ruleOf(library(), best);
    if (!best?.culprit || !(rule ?? best.fixes) || verdict !== 'identified') {
      const unexplained =
        log && !best && modelSteps.length === 0
          ? [
              `Look up the words of line ${log.line} in that program's documentation or source`,
              ...(log.missing ? [] : ['Compare with the log of a good run: --baseline good.log']),
            ]
          : [];
      const advice = [...(best?.advice ?? unexplained), ...modelSteps];
      const summary =
        advice.length > 0
          ? 'There is only advice, which is never run'
          : 'Nothing to propose, since no culprit was identified';
      return {
        outcome: 'write',
        payload: { summary, proposals: [], ...sortAdvice(advice), recovery: null, harm: [] },
      };
    }
    const observation = input('observation_summary').payload;
    const readings = readingsFrom(observation, await evidence(), library());
    const values = asValues({
      ...withGroup(best.supporting[0]?.labels ?? {}),
      ...best.culprit.slice,
      ...best.culprit,
      ...Object.fromEntries(
        Object.entries(alert.labels).map(([name, value]) => [`alert.${name}`, value]),
      ),
    });
    const { joined_run_id: leader } = run.row;
    const isOver = !best.ongoing || best.culprit.exited === true;
    // A model's pick goes last, and is aimed at the culprit that we found.
    const picked =
      model?.action && !rule?.proposals?.some(({ action }) => action === model.action?.action)
        ? [model.action]
        : [];
    const ofModel = toSteps(picked, best.culprit, new Map()).map((step): Step => ({
      ...step,
      origin: 'model',
      description: `${step.description} (a model's suggestion)`,
    }));
    const fitting = rule?.proposals?.filter(
      ({ when }) => when === undefined || best.supporting.some(({ signal }) => signal === when),
    );
    const own = withSizes(best.fixes ?? fitting ?? [], best.culprit, readings);
    const steps = leader || isOver ? [] : [...toSteps(own, best.culprit, values), ...ofModel];
    const proposals = steps.filter(
      ({ action }) => !(best.is_waited_for && THROTTLES.includes(action)),
    );
    const why = isOver
      ? `The fault is over, or its ${best.culprit.kind === 'pod' ? 'pod' : 'process'} is gone`
      : 'No action applies to this culprit';
    const none = leader
      ? `This is the same fault as run ${leader}, which holds the proposal`
      : `${why}, so there is only advice`;
    return {
      outcome: 'write',
      payload: {
        summary: proposals[0]?.description ?? none,
        proposals,
        ...sortAdvice([
          ...(best.advice?.length
            ? best.advice
            : (rule?.advice ?? []).map((line) => fillTemplate(line, values))),
          ...(proposals.length < steps.length
            ? [`No limit is proposed, since others are waiting for ${best.culprit.name}`]
            : []),
          ...modelSteps,
        ]),
        recovery:
          readings && ![KUBERNETES, GPU_JOB].includes(best.runbook)
            ? recoveryCheck(library(), hypotheses, readings)
            : null,
        harm: observation.host ? harmChecks(library(), observation.host) : [],
      },
    };
  },
);
