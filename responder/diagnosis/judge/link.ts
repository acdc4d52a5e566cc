// Whether a fault, by itself, can have caused the alert. No link, no blame.
import { describeSubject } from '../../../common/kubernetes/subject.ts';
import type { Entity, Link } from '../../../contracts/diagnosis.ts';
import { has } from '../causes/catalogue.ts';
import type { Fault } from '../graph/fault.ts';
import { isSame } from '../graph/graph.ts';
import { processEntity } from '../graph/relations.ts';
import { subjectsOf, type World } from '../graph/world.ts';
import { linkByHarm } from './link-by-harm.ts';
import { linkBySigns } from './link-by-signs.ts';
import { reachesReplica } from './link-to-replica.ts';

/** How close a link comes to the alert. Of two faults that are blamed, the closer goes first, however plain the other is. */
export const CLOSENESS = [
  /** It is in the state of the alert's own subject, or stops a GPU of the alert's job. */
  'own',
  /** It shows in the work of the alert's job. */
  'work',
  /** The alert reads it, or something that the alert depends on was seen to wait for it. */
  'direct',
  'loose',
  /** It is a whole node, so a culprit that is found on the node says more. */
  'node',
  /** It is a whole service or a slice of one, so a culprit on its host or in its pod says more. */
  'service',
  /** A server is slow to reply, which any of the above may be the reason for. */
  'late',
  /** What was measured goes before what a text says, since only that can be acted on and verified. */
  'text',
  /** Only the calls to a program are known to have worsened, so even its log says more. */
  'workload',
  /** It is over, and only its time ties it to the alert. */
  'over',
  'suggested',
  /** By timing alone, for something that is not far from its normal, or has more against it than for it. That is too little to blame on. */
  'slight',
] as const;

export interface Bearing {
  link: Link;
  closeness: (typeof CLOSENESS)[number];
  /** Where its path leaves the alert's side. */
  through: Entity | undefined;
}

/** Many pods share a node, so a fault that is shut in another pod, or that the subject's own series have cleared, does not reach it. */
export function reachesSubject(fault: Fault, { kind }: Link, world: World): boolean {
  const [{ culprit, at }, { cluster, job, signals }] = [fault, world];
  if (!signals || !isSame(signals.entity, at) || !(fault.signs ?? fault.follows)) return true;
  if (!reachesReplica(fault, world)) return false;
  if (job?.rest && !has(fault, 'fatal')) return false;
  if (!cluster || cluster.view.subject.kind === 'Node') return true;
  if (culprit?.kind === 'cgroup') return false;
  if (culprit?.pod === undefined) return true;
  // A cgroup's limits and its share of CPU are judged from the subject's own series, which know whose they are.
  if (cluster.view.pods.some(({ uid }) => uid === culprit.pod)) return !has(fault, 'throttled');
  return !has(fault, 'confined') && (kind === 'resource_short' || kind === 'waits_for_it');
}

function ownLink({ at, culprit, origin, isRoutine }: Fault, world: World): Bearing | undefined {
  const { alert, cluster, job } = world;
  if (!at || isRoutine || !subjectsOf(world).some((subject) => isSame(subject, at)))
    return undefined;
  const [kind, opening] = alert.isQuestion
    ? (['asked', 'The question'] as const)
    : (['names_it', 'The alert'] as const);
  const bearing = (closeness: Bearing['closeness'], statement: string, more?: Partial<Link>) => ({
    ...{ closeness, through: at },
    link: { kind, statement, ...more },
  });
  if (origin) return bearing('suggested', 'A language model suggests it, from the evidence');
  if (at.kind === 'log') return bearing('text', `${opening} came with this error`);
  if (job && at.kind === 'gpu_job')
    return bearing('work', `The GPUs of ${job.named} were compared`, {
      kind: 'waits_for_it',
      evidence_id: job.evidenceId,
    });
  const about = `${opening} is about ${cluster ? describeSubject(cluster.view.subject) : at.name}`;
  return bearing(culprit?.kind === 'node' ? 'node' : 'own', about, {
    evidence_id: cluster?.evidenceId,
  });
}

export function bearingOf(fault: Fault, world: World): Bearing | undefined {
  const { signs, harm, follows, culprit, at, isRoutine, merits, route } = fault;
  const { alert, trail, job, services } = world;
  if (signs) {
    const link = linkBySigns(signs, culprit, alert);
    // Each diagnosis makes Inquest itself busy, so its timing says nothing.
    const isByChance = isRoutine ?? (culprit?.name.startsWith('inquest') && !signs.limit);
    if (!link || (isByChance && link.kind === 'began_with_alert')) return undefined;
    const isOutweighed =
      link.kind === 'began_with_alert' &&
      Number(merits?.contradicting) > Number(merits?.supporting);
    const isFaint = isOutweighed ? signs.limit !== 'host' : !signs.isFar && !signs.limit;
    const isSlight = signs.aim !== 'at_it' && isFaint;
    const direct = signs.aim === 'at_it' ? 'direct' : 'loose';
    const closeness = isSlight ? 'slight' : job && has(fault, 'fatal') ? 'own' : direct;
    return { link, closeness, through: at };
  }
  if (culprit?.kind === 'service' || route) {
    const { measure } = services?.view ?? {};
    const isByTiming = route?.beside ?? (services?.view.is_inferred && route?.callees.length === 1);
    const kind = isByTiming
      ? 'began_with_alert'
      : (route?.callees.length ?? 0) > 1 || route?.callers
        ? 'calls_it'
        : 'alert_reads_it';
    return route && (route.isStated ?? measure?.has_moved)
      ? {
          link: { kind, statement: route.statement, evidence_id: measure?.source?.evidence_id },
          closeness: route.isOfWorkload ? 'workload' : 'service',
          through: at,
        }
      : undefined;
  }
  if (!follows) return ownLink(fault, world);
  const view = trail?.host ?? trail?.filesystems[0];
  const { link, victim } = (harm && trail && view && linkByHarm(harm, culprit, view, trail)) ?? {};
  if (!link) return undefined;
  const through = victim ? processEntity(victim.workload) : at;
  // Nobody was seen to wait for what only a log tells of.
  if (fault.basis === 'matched')
    return { link: { ...link, kind: 'began_with_alert' }, closeness: 'text', through };
  if (harm?.isOver && trail?.worsened?.length) return { link, closeness: 'over', through };
  if (has(fault, 'unexplained')) return { link, closeness: 'late', through };
  return { link, closeness: link.kind === 'began_with_alert' ? 'loose' : 'direct', through };
}
