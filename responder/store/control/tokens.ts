import { createHash, randomBytes } from 'node:crypto';
import { InputError } from '../../../common/config/input-error.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Decision } from '../../../contracts/remediation.ts';
import type { AccessRole } from '../../../contracts/runs.ts';
import { appendAudit } from '../audit/audit.ts';
import type { Store } from '../database/database.ts';

export interface Identity {
  name: string;
  role: AccessRole;
}

/** The audit log uses these for Inquest's own parts, so no person may have them. */
const RESERVED_NAMES = ['webhook', 'responder', 'policy', 'actuator', 'anonymous'];

export const isPersonName = (name: string): boolean =>
  /^[\p{L}\p{N}_][\p{L}\p{N} ._@+'|:-]{0,99}$/u.test(name) &&
  !RESERVED_NAMES.includes(name.toLowerCase());

// A token is 256 random bits, which no guessing reaches, so a fast hash is enough.
export const digest = (token: string) => createHash('sha256').update(token).digest('hex');

/** Makes a token for a person and returns it. Only its hash is kept. */
export function createToken(
  store: Store,
  { name, role }: Identity,
  actor: string,
  now: number,
): Promise<string> {
  if (!isPersonName(name)) {
    throw new InputError(
      `${JSON.stringify(name)} cannot name a token; use a person's name or address, of up to 100 characters`,
    );
  }
  const token = `inq_${randomBytes(32).toString('base64url')}`;
  return store.transaction().execute(async (transaction) => {
    if (
      await transaction
        .selectFrom('tokens')
        .select('name')
        .where('name', '=', name)
        .executeTakeFirst()
    ) {
      throw new InputError(`${name} already has a token; revoke it first`);
    }
    await transaction
      .insertInto('tokens')
      .values({ name, role, hash: digest(token), created_at: now })
      .execute();
    await appendAudit(
      transaction,
      [{ actor, action: 'token_created', detail: { name, role } }],
      now,
    );
    return token;
  });
}

/** Returns false if there was none. */
export function revokeToken(
  store: Store,
  name: string,
  actor: string,
  now: number,
): Promise<boolean> {
  return store.transaction().execute(async (transaction) => {
    const { numDeletedRows } = await transaction
      .deleteFrom('tokens')
      .where('name', '=', name)
      .executeTakeFirst();
    if (numDeletedRows > 0n)
      await appendAudit(transaction, [{ actor, action: 'token_revoked', detail: { name } }], now);
    return numDeletedRows > 0n;
  });
}

export function listTokens(store: Store): Promise<(Identity & { created_at: number })[]> {
  return store
    .selectFrom('tokens')
    .select(['name', 'role', 'created_at'])
    .orderBy('name')
    .execute();
}

export function findToken(store: Store, token: string): Promise<Identity | undefined> {
  return store
    .selectFrom('tokens')
    .select(['name', 'role'])
    .where('hash', '=', digest(token))
    .executeTakeFirst();
}

export async function tokenCreatedAt(store: Store, name: string): Promise<string | undefined> {
  const row = await store
    .selectFrom('tokens')
    .select('created_at')
    .where('name', '=', name)
    .executeTakeFirst();
  return row && toTimestamp(row.created_at);
}

/** Of these decisions, those whose token has been revoked since, whether or not its name has a new one. */
export async function revokedAmong(
  store: Store,
  decisions: readonly Decision[],
): Promise<Decision[]> {
  const revoked: Decision[] = [];
  for (const decision of decisions.filter(({ via }) => via === 'token')) {
    const { actor, token_created_at: used, decided_at: decided } = decision;
    const current = await tokenCreatedAt(store, actor);
    // Release 0.1.0 did not note the token.
    if (current === undefined || (used === undefined ? current > decided : current !== used))
      revoked.push(decision);
  }
  return revoked;
}

export interface Caller extends Identity {
  via: Decision['via'];
}
