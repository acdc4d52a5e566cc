// What is wrong with one pod. The order is that of its life: a later step says nothing until the earlier have passed.
import type { ContainerView, PodView } from '../../../../contracts/cluster.ts';
import { crowdedOut, throttled } from './cpu.ts';
import { crashed, failureOf } from './crashes.ts';
import { who, type PodFault } from './pod-fault.ts';
import type { Cluster } from '../../graph/cluster.ts';
import { killedForMemory } from './memory.ts';
import { evicted, isEvicted, nodeDown } from './nodes.ts';
import { killedByProbe, notReady, type ProbeFault } from './probes.ts';
import { unschedulable } from './scheduling.ts';
import { notStarting } from './starting.ts';
import { FREE, fullVolume } from './volumes.ts';

/** However long its runs were, a fix is judged after this. */
const LONGEST_SETTLE_MS = 30 * 60_000;

/** A probe that times out is often only the first to notice that its container gets no CPU. */
function behindProbe(cluster: Cluster, pod: PodView, probe: ProbeFault): PodFault {
  const held = probe.isTimeout ? throttled(cluster, pod) : undefined;
  const cause = held ?? (probe.isTimeout && crowdedOut(cluster, pod, true));
  if (!cause) return probe;
  const title = `${cause.title}${held ? ', and its probe times out' : ''}`;
  // A failing probe is no routine, however often it happens.
  return { ...cause, title, notes: [probe.title], usual: undefined };
}

function ended(cluster: Cluster, pod: PodView, container: ContainerView): PodFault | undefined {
  const ending = failureOf(cluster, pod, container);
  if (!ending) return undefined;
  const lifeMs = Date.parse(ending.at ?? '') - Date.parse(ending.started_at ?? '') || 0;
  const common = {
    onset: container.restarts <= 1 ? ending.at : undefined,
    ongoing: !pod.ready || container.restarts > 1,
    settleMs: Math.min(2 * lifeMs, LONGEST_SETTLE_MS),
  };
  if (ending.reason === 'OOMKilled')
    return { ...common, ...killedForMemory(cluster, pod, container, ending) };
  const probe = killedByProbe(cluster, pod, container, ending);
  if (probe) return { ...common, ...behindProbe(cluster, pod, probe) };
  const crash = crashed(cluster, pod, container, ending);
  const volume = pod.claims.map((claim) => fullVolume(cluster, claim, FREE.full)).find(Boolean);
  // A volume may be full by design, so a log that tells another story stands.
  return volume && (!crash.notes?.length || /space|ENOSPC|disk full/i.test(crash.notes.join()))
    ? { ...common, ...volume, notes: [crash.title], title: `${volume.title}, which fails` }
    : { ...common, ...crash };
}

function running(cluster: Cluster, pod: PodView): PodFault | undefined {
  const { concern } = cluster;
  if (concern === 'state' || !pod.ready) return undefined;
  const held = throttled(cluster, pod);
  // Many containers are throttled all day, and that explains no alert that began today.
  if (held && (held.isNew || concern !== 'symptom')) return held;
  return concern === 'throttling'
    ? undefined
    : (pod.claims.map((claim) => fullVolume(cluster, claim, FREE.full)).find(Boolean) ??
        crowdedOut(cluster, pod, false));
}

export function faultOfPod(cluster: Cluster, pod: PodView): PodFault | undefined {
  const { view, concern } = cluster;
  if (pod.phase === 'Succeeded') return undefined;
  if (isEvicted(pod)) return evicted(cluster, pod);
  const node = view.nodes.find(({ name }) => name === pod.node);
  const down = node && !pod.ready && nodeDown(node, pod);
  if (down) return down;
  if (pod.is_deleting) return undefined;
  const containers = pod.containers.toSorted(
    (a, b) =>
      Number(b.name === view.subject.container) - Number(a.name === view.subject.container) ||
      Number(a.ready) - Number(b.ready),
  );
  const first = (find: (container: ContainerView) => PodFault | undefined) =>
    containers.map(find).find(Boolean);
  return (
    (concern === 'throttling' ? throttled(cluster, pod) : undefined) ??
    unschedulable(cluster, pod) ??
    notStarting(cluster, pod) ??
    first((container) => ended(cluster, pod, container)) ??
    first((container) => {
      const probe = notReady(cluster, pod, container);
      return probe && behindProbe(cluster, pod, probe);
    }) ??
    running(cluster, pod)
  );
}

/** What can be said of a pod that is not ready, and has no fault that we know. */
export function stateOf(pod: PodView): string {
  const waiting = pod.containers.find((one) => one.waiting)?.waiting?.reason;
  const init = pod.containers.find(({ is_init: isInit, state }) => isInit && state === 'running');
  const state = pod.is_deleting
    ? 'is being deleted'
    : pod.unschedulable !== undefined
      ? 'waits for a node that is being added'
      : init
        ? `is still in its init container ${init.name}`
        : `is ${pod.phase === 'Running' ? 'running and not ready yet' : pod.phase}${waiting ? ` (${waiting})` : ''}`;
  return `${who(pod)} ${state}`;
}
