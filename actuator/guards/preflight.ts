import { messageOf } from '../../common/config/input-error.ts';
import { checker, formatPath } from '../../common/config/schema.ts';
import { maskStrings } from '../../common/masking/mask-secrets.ts';
import { ACTIONS, type ActionClass, type ActionName } from '../../contracts/actions.ts';
import type { Step } from '../../contracts/orders.ts';
import type { ActionContext, Inspection } from '../action.ts';
import { actionNamed } from '../actions/index.ts';
import { isAllowed } from './allow-list.ts';
import { bootId, findProcess } from '../targets/processes.ts';
import { ensureUnprotected } from './protection.ts';
import { Refusal } from './refusal.ts';

export interface Preflight extends Inspection<unknown> {
  class: ActionClass;
  reversible: boolean;
}

const checks = new Map<ActionName, ReturnType<typeof checker>>(
  Object.entries(ACTIONS).map(([name, { parameters }]) => [
    name as ActionName,
    checker(parameters),
  ]),
);

/** Everything that decides whether a step may be done here. It changes nothing, and throws a `Refusal`. */
export async function preflight(
  { action: name, target, parameters }: Step,
  context: ActionContext,
): Promise<Preflight> {
  const { allow, protect } = context.settings;
  if (!allow.some(({ actions }) => actions.includes(name)))
    throw new Refusal(`${name} is not on this host's allow-list`);
  const checked = checks.get(name)?.(parameters);
  if (checked && !checked.ok)
    throw new Refusal(
      `the parameter ${formatPath(checked.problem.path)} ${checked.problem.message}`,
    );
  if (target.boot_id !== undefined && target.boot_id !== bootId())
    throw new Refusal('this host has rebooted since the diagnosis, or is another host');
  const action = actionNamed(name);
  let inspection: Inspection<unknown>;
  try {
    // The target comes first, so that no other refusal reads as if it could have been acted on.
    if (ACTIONS[name].needs === 'pid')
      await ensureUnprotected({ pids: [findProcess(target).pid] }, protect);
    inspection = await action.inspect({ target, parameters }, context);
    await ensureUnprotected(inspection.touches, protect);
  } catch (error) {
    throw new Refusal(messageOf(error));
  }
  if (!isAllowed(allow, name, inspection.subject)) {
    const known = Object.entries<string | undefined>(inspection.subject).flatMap(
      ([facet, value]) => (value === undefined ? [] : [`${facet} ${value}`]),
    );
    throw new Refusal(`this host's allow-list does not let ${name} touch ${known.join(', ')}`);
  }
  return {
    class: ACTIONS[name].class,
    reversible: action.undo !== undefined,
    ...inspection.declared,
    ...inspection,
    changes: maskStrings(inspection.changes),
  };
}
