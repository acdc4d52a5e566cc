// Whether a subject in Kubernetes or a GPU job has recovered, by its own state.
import type { Clock } from '../../common/time/clock.ts';
import { CONTAINMENTS } from '../../contracts/actions.ts';
import type { SubjectState } from '../../contracts/cluster.ts';
import type { VerificationResult } from '../../contracts/remediation.ts';
import type { StageContext, Waiting, Written } from '../store/runs/stage.ts';
import type { ActionRow } from '../store/database/tables.ts';
import { insufficient } from './verification.ts';

export interface SubjectWatch {
  /** Given the time of a fix, only what has failed since counts. */
  recheckSubject: (sinceMs?: number) => Promise<SubjectState>;
}

/** Past its settling: five minutes of back-off, and as long again for a roll-out. */
const PATIENCE_MS = 10 * 60_000;
const POLL_MS = { least: 2000, most: 30_000 };

export async function measureSubject(
  { recheckSubject, clock, input, retryDelayMs }: StageContext & SubjectWatch & { clock: Clock },
  action: ActionRow | undefined,
): Promise<Written<'verification_result'> | Waiting> {
  const { created_at: executedAt, payload } = input('execution_result');
  const wasFixed = action !== undefined || payload.reason === 'fixed_by_hand';
  const [sinceMs, nowMs] = [Date.parse(executedAt), clock()];
  if (action?.state === 'undone')
    return insufficient('the action was undone before its effect could be measured');
  const { state, statement, evidence, settleMs } = await recheckSubject(
    wasFixed ? sinceMs : undefined,
  );
  const name = action && input('execution_plan').payload.plan?.step.action;
  const isOpen = state === 'settling' || state === 'unknown';
  if (wasFixed && nowMs < sinceMs + settleMs + (isOpen ? PATIENCE_MS : 0)) {
    const pollMs = Math.min(Math.max(settleMs / 4, POLL_MS.least), POLL_MS.most);
    return { outcome: 'wait', until: nowMs + pollMs };
  }
  if (state === 'unknown') return { ...insufficient(statement, retryDelayMs), evidence };
  const [verdict, opening]: [VerificationResult['verdict'], string] =
    state === 'well'
      ? ['confirmed', 'The fault is gone']
      : name && CONTAINMENTS.includes(name)
        ? ['partial', 'New work is kept away, but the fault is still there']
        : state === 'faulty'
          ? ['contradicted', 'The fault is still there']
          : wasFixed
            ? ['contradicted', 'It has not recovered']
            : ['insufficient_evidence', 'Insufficient evidence'];
  return { outcome: 'write', evidence, payload: { verdict, summary: `${opening}: ${statement}` } };
}
