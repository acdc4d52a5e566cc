// Whether a fault on a host reaches the replica that a service's trail led to. Sharing its host is not enough.
import type { Fault } from '../graph/fault.ts';
import type { World } from '../graph/world.ts';

export function reachesReplica({ signs, harm, follows, culprit }: Fault, world: World): boolean {
  const { observation, services, trail, alert } = world;
  if (!services?.view.subject) return true;
  const { measure, splits, changes } = services.view;
  const rollOut = changes.find(
    ({ kind, replicas }) =>
      kind === 'version' &&
      replicas.some(({ instance }) => instance && instance === alert.labels.instance),
  );
  // A roll-out itself ends the old process.
  if (
    rollOut &&
    harm?.isOver &&
    (harm.sinceMs ?? Infinity) <= rollOut.at_ms + (trail?.slackMs ?? 0)
  )
    return false;
  if (!observation.service?.focus) return true;

  const own = trail?.host?.withDependencies(trail.host.namedBy(alert.labels));
  const isOwn = (workload: string | undefined) =>
    own?.has(workload) ?? workload === alert.labels.job;
  if (isOwn(culprit?.name) || harm?.victims.some(({ workload }) => isOwn(workload))) return true;
  if (!signs) return trail?.suspects.some(({ id, link }) => link && follows?.includes(id)) ?? false;
  // A resource that is short makes every request slow.
  const isOfSomeRequests = splits.some(
    ({ outcome, labels }) => outcome !== 'alike' && !labels.instance && !labels.pod,
  );
  return signs.limit !== undefined && measure?.kind !== 'errors' && !isOfSomeRequests;
}
