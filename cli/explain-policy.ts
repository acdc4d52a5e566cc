// What the policy, and a host's actuator, would do with an action.
import { preflight } from '../actuator/guards/preflight.ts';
import { bootId, readStat } from '../actuator/targets/processes.ts';
import type { ActuatorSettings } from '../actuator/settings.ts';
import { facetsIn } from '../actuator/guards/allow-list.ts';
import { messageOf } from '../common/config/input-error.ts';
import { describeChange } from '../common/reports/run-report.ts';
import { ACTIONS, type ActionName } from '../contracts/actions.ts';
import type { Step } from '../contracts/orders.ts';
import { GenericFamily } from '../exporter/sources/netlink/family.ts';
import { drmRasSpec } from '../exporter/sources/ras/drm-ras.ts';
import { gate, mismatch } from '../responder/remediation/policy/gate.ts';
import type { Policy } from '../responder/remediation/policy/policy.ts';

export interface Question {
  labels: Record<string, string>;
  confidence: number;
  parameters: Step['parameters'];
  pid: number | undefined;
  unit: string | undefined;
}

function stepOf(action: ActionName, { pid, unit, parameters }: Question): Step {
  const stat = pid === undefined ? undefined : readStat(pid);
  const process = pid !== undefined && {
    pid,
    start_ticks: stat?.startTicks ?? 0,
    boot_id: bootId(),
  };
  const target = { kind: 'process' as const, name: stat?.name ?? '', unit, ...process };
  return { action, class: ACTIONS[action].class, target, parameters, description: '', undo: null };
}

export function verdictOn(
  action: ActionName,
  question: Question,
  policy: Policy,
  step = stepOf(action, question),
): string {
  const verdict = gate({ ...question, step, evidenceAgeMs: 0 }, policy);
  if (verdict.outcome === 'blocked') return `blocked, because ${verdict.why}`;
  const mode = verdict.dry_run ? 'as a dry run' : 'for real';
  return `${verdict.outcome === 'allowed' ? 'runs unasked' : 'runs once approved'}, ${mode}: ${verdict.why}`;
}

async function askActuator(step: Step, settings: ActuatorSettings): Promise<string[]> {
  const { action, target } = step;
  const { needs } = ACTIONS[action];
  const rules = settings.allow.filter(({ actions }) => actions.includes(action));
  if (rules.length > 0 && needs !== null && target[needs] === undefined)
    return [
      'Actuator: allows it on',
      ...rules.map(
        (rule) =>
          `  ${facetsIn(rule)
            .map((facet) => `${facet} ${rule[facet]?.join(' or ') ?? ''}`)
            .join(', and ')}`,
      ),
      ...(needs === 'pid' || needs === 'unit'
        ? [`Give --${needs} to try a target on this machine.`]
        : []),
    ];
  const openRas = async () => GenericFamily.open(await drmRasSpec());
  return preflight(step, { settings, openRas }).then(
    ({ changes }) => ['Actuator: would do it', ...changes.map((one) => `  ${describeChange(one)}`)],
    (error: unknown) => [`Actuator: refuses, because ${messageOf(error)}`],
  );
}

export async function explain(
  action: ActionName,
  question: Question,
  policy: Policy,
  actuator: ActuatorSettings | undefined,
): Promise<string[]> {
  const declared = actuator?.commands.find(({ name }) => name === question.parameters.command);
  const step = {
    ...stepOf(action, question),
    ...(action === 'run_command' && declared && { class: declared.class }),
  };
  const reasons = policy.rules.map((rule) => mismatch(rule, { ...question, step }));
  const deciding = reasons.indexOf(undefined);
  return [
    `${action} is ${step.class}.`,
    ...reasons
      .slice(0, deciding < 0 ? undefined : deciding + 1)
      .map((why, index) => `Rule ${index + 1} ${why ? `does not match: ${why}` : 'matches'}.`),
    `Policy: ${verdictOn(action, question, policy, step)}`,
    ...(actuator ? await askActuator(step, actuator) : []),
  ];
}
