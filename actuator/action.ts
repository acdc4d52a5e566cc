import type { ActionClass, ActionName, ParametersOf } from '../contracts/actions.ts';
import type { Culprit } from '../contracts/diagnosis.ts';
import type { Change } from '../contracts/orders.ts';
import type { Subject } from './guards/allow-list.ts';
import type { Reach } from './guards/protection.ts';
import type { Services } from './targets/services.ts';
import type { ActuatorSettings } from './settings.ts';

/** The kernel's drm-ras family, by the names in its spec. */
export interface RasFamily {
  supports(operation: string): boolean;
  dump(operation: string, values?: Record<string, number>): Promise<Record<string, unknown>[]>;
  do(operation: string, values: Record<string, number>): Promise<unknown>;
  close(): void;
}

export interface ActionContext {
  settings: ActuatorSettings;
  openRas: () => Promise<RasFamily>;
}

/** An undo must work while the actuator's file does not, so it has only what the journal keeps. */
export interface UndoContext {
  settings: Services;
}

export interface Inspection<State> {
  /** What the allow-list is asked about. */
  subject: Subject;
  /** All that it would reach, which is checked against what is protected. */
  touches: Reach;
  /** No two leases may hold the same one. */
  resource: string;
  changes: Change[];
  /** All that `apply` and `undo` need, the prior values among it. It is journaled as JSON first. */
  state: State;
  /** Only an operator's command says these for itself. */
  declared?: { class: ActionClass; reversible: boolean };
}

/** Output to keep, perhaps with the parts of the work that could not be done. */
export type Applied = undefined | string | { output: string; lacks: string[] };

export interface Action<Name extends ActionName, State> {
  /** Checks the preconditions and works out the change. It changes nothing, and is the dry run. */
  inspect(
    request: { target: Culprit; parameters: ParametersOf<Name> },
    context: ActionContext,
  ): Inspection<State> | Promise<Inspection<State>>;
  apply(state: State, context: ActionContext): Applied | Promise<Applied>;
  /**
   * Must be safe to repeat, and to call after an `apply` that did only part of its work or none.
   * Returns what it left alone because somebody else had changed it.
   */
  undo?(state: State, context: UndoContext): string[] | Promise<string[]>;
  /**
   * Reads the change back from the host, and returns what is no longer as it was applied.
   * Throws a `Refusal` if its target has gone.
   */
  drift?(state: State, context: UndoContext): string[] | Promise<string[]>;
  /** How often `drift` is asked, where that is a call to a server or a driver. */
  driftEveryMs?: number;
  /** The change is kept elsewhere than in the kernel, so it needs undoing after a reboot too. */
  outlivesBoot?: boolean;
}

export const changedByOthers = (what: string, now: string): string =>
  `${what} was left at ${now}, because somebody else has changed it`;

export const drifted = (what: string, now: string, applied: string): string[] =>
  now === applied ? [] : [`${what} is ${now}, and was set to ${applied}`];

export const REMOTE_DRIFT_MS = 30_000;
