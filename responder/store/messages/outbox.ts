// Notifications that are waiting to be sent. Each is written with the artifact that it is about.
import { v7 as newId } from 'uuid';
import type { Store } from '../database/database.ts';
import type { Tables } from '../database/tables.ts';

export interface Message {
  receiver: string;
  body: string;
  notice: string;
}

export async function enqueue(
  transaction: Store,
  runId: string,
  messages: readonly Message[],
  now: number,
): Promise<void> {
  if (messages.length === 0) return;
  const rows = messages.map((message) => ({
    ...message,
    message_id: newId(),
    run_id: runId,
    created_at: now,
    due_at: now,
    attempts: 0,
  }));
  await transaction.insertInto('outbox').values(rows).execute();
}

/** A receiver's oldest message, if it is due. It is put off by `forMs`, so that nobody else sends it meanwhile. */
export async function takeOldest(
  store: Store,
  receiver: string,
  now: number,
  forMs: number,
): Promise<Tables['outbox'] | undefined> {
  const oldest = await store
    .selectFrom('outbox')
    .selectAll()
    .where('receiver', '=', receiver)
    .orderBy('message_id')
    .limit(1)
    .executeTakeFirst();
  if (!oldest || oldest.due_at > now) return undefined;
  return store
    .updateTable('outbox')
    .set({ due_at: now + forMs, attempts: oldest.attempts + 1 })
    .where('message_id', '=', oldest.message_id)
    .where('attempts', '=', oldest.attempts)
    .returningAll()
    .executeTakeFirst();
}

/** A receiver's oldest messages. */
export function listWaiting(store: Store, receiver: string, limit: number) {
  return store
    .selectFrom('outbox')
    .select(['message_id', 'notice'])
    .where('receiver', '=', receiver)
    .orderBy('message_id')
    .limit(limit)
    .execute();
}

export async function postpone(store: Store, messageId: string, dueAt: number): Promise<void> {
  await store
    .updateTable('outbox')
    .set({ due_at: dueAt })
    .where('message_id', '=', messageId)
    .execute();
}

export async function remove(store: Store, messageIds: readonly string[]): Promise<void> {
  await store.deleteFrom('outbox').where('message_id', 'in', messageIds).execute();
}

/** Returns how many went. This also clears what was meant for a receiver that is no longer configured. */
export async function dropOlderThan(store: Store, createdAt: number): Promise<number> {
  return Number(
    (await store.deleteFrom('outbox').where('created_at', '<', createdAt).executeTakeFirst())
      .numDeletedRows,
  );
}

export async function countWaiting(store: Store): Promise<number> {
  return Number(
    (
      await store
        .selectFrom('outbox')
        .select(({ fn }) => fn.countAll().as('count'))
        .executeTakeFirstOrThrow()
    ).count,
  );
}
