import type { Plan } from '../../contracts/orders.ts';
import type { Decision } from '../../contracts/remediation.ts';
import { claimHost, readFleet, type Claim } from '../store/control/actions.ts';
import type { Store } from '../store/database/database.ts';
import type { RunRow } from '../store/database/tables.ts';
import { revokedAmong } from '../store/control/tokens.ts';
import { holdOf } from './policy/limits.ts';
import type { Limits } from './policy/policy.ts';

/** The one way in which a stage writes to the store itself: claiming a host before it acts. */
export function createLedger(store: Store) {
  const findHold = async (from: Store, plan: Plan, limits: Limits, size: number, now: number) => {
    const fleet = await readFleet(from, now - Math.max(limits.windowMs, limits.cooldownMs));
    return holdOf(plan, { ...fleet, size }, limits, now);
  };
  return {
    /** A first look, which costs little and promises nothing. */
    hold: (plan: Plan, limits: Limits, now: number) => findHold(store, plan, limits, Infinity, now),
    revokedAmong: (decisions: readonly Decision[]) => revokedAmong(store, decisions),
    claim: (run: RunRow, claim: Claim & { limits: Limits; fleetSize: number }, now: number) =>
      claimHost(
        store,
        run,
        claim,
        (transaction) => findHold(transaction, claim.plan, claim.limits, claim.fleetSize, now),
        now,
      ),
  };
}

export type Ledger = ReturnType<typeof createLedger>;
