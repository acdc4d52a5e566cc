// Whether an approved plan may start now. None of this is ever asked of an undo.
import { formatDuration } from '../../../common/config/units.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import { isStanding, type Plan } from '../../../contracts/orders.ts';
import type { Fleet } from '../../store/control/actions.ts';
import type { Limits } from './policy.ts';

export interface Hold {
  reason: 'paused' | 'breaker_open' | 'host_busy' | 'cooldown' | 'fleet_budget';
  why: string;
}

export function holdOf(
  plan: Plan,
  fleet: Fleet & { size: number },
  limits: Limits,
  now: number,
): Hold | undefined {
  const { paused, breaker_opened_at: opened, actions } = fleet;
  if (paused)
    return {
      reason: 'paused',
      why: `${paused.actor} has paused all actions${paused.reason ? `: ${paused.reason}` : ''}`,
    };
  if (actions.some(({ host, released_at: released }) => host === plan.host && released === null))
    return { reason: 'host_busy', why: `another action on ${plan.host} has not been verified yet` };
  if (plan.step.class === 'read_only') return undefined;
  if (opened)
    return {
      reason: 'breaker_open',
      why: `the breaker opened at ${opened}, after too many failed actions`,
    };

  const changes = actions.filter(
    (action) => action.class !== 'read_only' && action.state !== 'refused',
  );
  // A run's next proposal is exempt: the one before it has been undone, and there are only a few.
  const last = Math.max(
    ...changes.map((one) =>
      one.host === plan.host && one.run_id !== plan.run_id ? (one.released_at ?? 0) : 0,
    ),
  );
  if (now < last + limits.cooldownMs)
    return {
      reason: 'cooldown',
      why: `${plan.host} is cooling down from an action until ${toTimestamp(last + limits.cooldownMs)}`,
    };

  const held = changes.filter(
    ({ state, released_at: released }) =>
      released === null || (isStanding(state) && state !== 'kept'),
  );
  const hosts = new Set([plan.host, ...held.map(({ host }) => host)]);
  // Rounded up and never below one, or a share would stop the first action in a small fleet.
  const most = Math.min(limits.maxHosts, Math.max(1, Math.ceil(fleet.size * limits.maxFleetShare)));
  if (hosts.size > most)
    return {
      reason: 'fleet_budget',
      why: `the fleet's budget of ${most} ${most === 1 ? 'host' : 'hosts'} under action at once is in use`,
    };
  if (
    changes.filter(({ started_at: started }) => started > now - limits.windowMs).length >=
    limits.maxActions
  )
    return {
      reason: 'fleet_budget',
      why: `the fleet's budget of ${limits.maxActions} actions in ${formatDuration(limits.windowMs)} is spent`,
    };
  return undefined;
}
