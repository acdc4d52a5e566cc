import { HttpError } from '../../../common/http/replies.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { BodyOf } from '../../../contracts/api.ts';
import type { Control } from '../../../contracts/runs.ts';
import { appendAudit, recordAudit } from '../audit/audit.ts';
import type { Store } from '../database/database.ts';
import type { Identity } from './tokens.ts';

export async function readControl(store: Store): Promise<Control> {
  const { paused, breaker_opened_at: opened } = await store
    .selectFrom('control')
    .selectAll()
    .executeTakeFirstOrThrow();
  return {
    paused: JSON.parse(paused ?? 'null') as Control['paused'],
    breaker_opened_at: opened === null ? null : toTimestamp(opened),
  };
}

/** Until the transaction ends, no other can claim a host or move the breaker. */
export function takeTurn(transaction: Store) {
  return transaction
    .updateTable('control')
    .set((row) => ({ turn: row('turn', '+', 1) }))
    .returningAll()
    .executeTakeFirstOrThrow();
}

export interface BreakerLimits {
  windowMs: number;
  maxFailures: number;
}

/** Once open, the breaker stays so until a person has looked: time alone has fixed nothing. */
export async function tripBreaker(
  transaction: Store,
  { windowMs, maxFailures }: BreakerLimits,
  now: number,
): Promise<void> {
  const { breaker_opened_at: opened, resumed_at: resumed } = await takeTurn(transaction);
  const failures = await transaction
    .selectFrom('actions')
    .select('run_id')
    .where('failed', '=', 1)
    .where((row) =>
      row.or([
        row('released_at', 'is', null),
        row('released_at', '>', Math.max(resumed, now - windowMs)),
      ]),
    )
    .execute();
  if (opened !== null || failures.length < maxFailures) return;
  await transaction.updateTable('control').set({ breaker_opened_at: now }).execute();
  await appendAudit(
    transaction,
    [
      {
        actor: 'policy',
        action: 'breaker_opened',
        detail: { runs: failures.map(({ run_id: id }) => id) },
      },
    ],
    now,
  );
}

/** Stopping is safe, so any approver may. Starting again takes an admin. */
export async function setControl(
  store: Store,
  { name: actor, role }: Identity,
  { set, reason }: BodyOf<'postControl'>,
  now: number,
): Promise<Control> {
  if (set === 'resume' && role !== 'admin') {
    const refusal = `${actor} is an ${role}, and resuming needs the role admin`;
    await recordAudit(store, { actor, action: 'access_refused', detail: { refusal } }, now);
    throw new HttpError(403, refusal);
  }
  return store.transaction().execute(async (transaction) => {
    const change =
      set === 'pause'
        ? { paused: JSON.stringify({ actor, reason, at: toTimestamp(now) }) }
        : { paused: null, breaker_opened_at: null, resumed_at: now };
    await transaction.updateTable('control').set(change).execute();
    await appendAudit(
      transaction,
      [{ actor, action: set === 'pause' ? 'paused' : 'resumed', detail: { reason } }],
      now,
    );
    return readControl(transaction);
  });
}
