import type { StackOptions } from '../stack/stack.ts';

export interface Fault {
  /** What was done, such as "Drill: job-1f spins on every core". */
  description: string;
  /** Ends the fault by hand. */
  mend(): Promise<void>;
  /** Removes what would outlast the stack. */
  cleanUp?(): Promise<void>;
}

/** An incident that the demo can stage. */
export interface Scenario {
  /** What the stack needs for it. */
  stack: Partial<StackOptions>;
  /** Printed first. */
  caveat?: string | undefined;
  /** Said while all is well. */
  calm: string;
  cause(signal: AbortSignal): Promise<Fault>;
  alert: string;
  /** Why the alert may not have fired. */
  ifSilent: string;
  /** Said when the plan is not approved. */
  ifDeclined: string;
  /** What becomes of a fix that still holds its lease at the end. */
  ifLeased: { decision: 'undo' | 'keep'; outcome: string };
}
