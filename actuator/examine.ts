import { messageOf } from '../config/input-error.ts';
import { checker, formatPath } from '../config/schema.ts';
import { ACTIONS, type ActionClass, type ActionName } from '../contracts/actions.ts';
import type { Step } from '../contracts/orders.ts';
import { Refusal, type Inspection, type Surroundings } from './action.ts';
import { actionNamed } from './actions/index.ts';
import { isAllowed } from './allow-list.ts';

export interface Examined extends Inspection<unknown> {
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
export async function examine(
  { action: name, target, parameters }: Step,
  surroundings: Surroundings,
): Promise<Examined> {
  const { allow } = surroundings.settings;
  if (!allow.some(({ actions }) => actions.includes(name)))
    throw new Refusal(`${name} is not on this host's allow-list`);
  const checked = checks.get(name)?.(parameters);
  if (checked && !checked.ok)
    throw new Refusal(
      `the parameter ${formatPath(checked.problem.path)} ${checked.problem.message}`,
    );
  const action = actionNamed(name);
  let inspection: Inspection<unknown>;
  try {
    inspection = await action.inspect({ target, parameters }, surroundings);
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
  };
}
