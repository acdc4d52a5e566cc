import type { ActionClass, ActionName, ParametersOf } from '../contracts/actions.ts';
import type { Facet } from '../contracts/actuator-config.ts';
import type { Culprit } from '../contracts/diagnosis.ts';
import type { Change } from '../contracts/orders.ts';
import type { ActuatorSettings } from './settings.ts';

/** A precondition does not hold, and nothing has been changed. */
export class Refusal extends Error {}

/** The kernel's drm-ras family, by the names in its spec. */
export interface RasFamily {
  supports(operation: string): boolean;
  dump(operation: string, values?: Record<string, number>): Promise<Record<string, unknown>[]>;
  do(operation: string, values: Record<string, number>): Promise<unknown>;
  close(): void;
}

export interface Surroundings {
  settings: ActuatorSettings;
  openRas: () => Promise<RasFamily>;
}

export type Subject = Partial<Record<Facet, string | undefined>>;

export interface Inspection<State> {
  /** What the allow-list is asked about. */
  subject: Subject;
  /** No two leases may hold the same one. */
  resource: string;
  changes: Change[];
  /** All that `apply` and `undo` need, the prior values among it. It is journaled as JSON first. */
  state: State;
  /** Only an operator's command says these for itself. */
  declared?: { class: ActionClass; reversible: boolean };
}

export interface Action<Name extends ActionName, State> {
  /** Checks the preconditions and works out the change. It changes nothing, and is the dry run. */
  inspect(
    request: { target: Culprit; parameters: ParametersOf<Name> },
    surroundings: Surroundings,
  ): Inspection<State> | Promise<Inspection<State>>;
  /** May return output to keep. */
  apply(state: State, surroundings: Surroundings): undefined | string | Promise<undefined | string>;
  /**
   * Must be safe to repeat, and to call after an `apply` that did only part of its work or none.
   * Returns what it left alone because somebody else had changed it.
   */
  undo?(state: State, surroundings: Surroundings): string[] | Promise<string[]>;
  /** The change is kept elsewhere than in the kernel, so it needs undoing after a reboot too. */
  outlivesBoot?: boolean;
}

export const changedByOthers = (what: string, now: string): string =>
  `${what} was left at ${now}, because somebody else has changed it`;
