// Whose series can show that a fault has gone: those that showed it, or those of the pods that took their pods' place.
import type { PodView } from '../../../contracts/cluster.ts';
import { throttled } from '../detect/kubernetes/cpu.ts';
import { labelOf, type PodFault } from '../detect/kubernetes/pod-fault.ts';
import { isAlive, isFresh, isMeasured } from '../detect/kubernetes/freshness.ts';
import { nodeInFocus, type Cluster, type SignalName } from '../graph/cluster.ts';
import { faultOfPod } from '../detect/kubernetes/pods.ts';
import { MAX_MEASURED_PODS } from '../explore/cluster/signals.ts';

/** A series that showed the fault. */
export interface Witness {
  signal: SignalName;
  labels: Record<string, string>;
  value: number;
  /** The subject's pod that had the fault. */
  sufferer: PodView | undefined;
  /** The pod that the series is of, if that is another. */
  neighbour: Pick<PodView, 'namespace' | 'name'> | undefined;
}

/** `ofAll` takes in the workload's other pods that had the same fault. */
export function witnessesOf(
  before: Cluster,
  fault: PodFault | undefined,
  ofAll: boolean,
): Witness[] {
  const { pods, subject } = before.view;
  const signalOf = (one: PodFault | undefined) => one?.supporting?.[0]?.signal;
  const cases = (subject.kind === 'Node' ? [] : ofAll ? pods : pods.slice(0, 1))
    .map((pod) => ({ pod, own: faultOfPod(before, pod) }))
    .filter(({ own }) => signalOf(own) === signalOf(fault));
  return (cases.length > 0 ? cases : [{ pod: undefined, own: fault }]).flatMap(({ pod, own }) =>
    (own?.supporting ?? [])
      // A probe that has never failed has no such series, and the pod's state tells.
      .filter(({ signal }) => signal !== 'probe_failures')
      .map(({ signal, labels, value }) => {
        const { pod: name, namespace = subject.namespace ?? '' } = labels;
        const isOwn = name === undefined || (name === pod?.name && namespace === pod.namespace);
        const neighbour = isOwn ? undefined : { namespace, name };
        return { signal: signal as SignalName, labels, value, sufferer: pod, neighbour };
      }),
  );
}

/** The pod if it is still there. Otherwise the pods made since, or the other revision that has taken over from it. */
function successors(before: Cluster, { view }: Cluster, pod: PodView): PodView[] {
  const alive = view.pods.slice(0, MAX_MEASURED_PODS).filter(isAlive);
  return [
    alive.filter(({ name }) => name === pod.name),
    alive.filter(({ created_at: at }) => Date.parse(at ?? '') > before.atMs),
    alive.filter(({ revision }) => revision !== pod.revision),
  ].reduce((found, next) => (found.length > 0 ? found : next));
}

function silenceOf(before: Cluster, now: Cluster, witness: Witness): string | undefined {
  const { signal, labels, sufferer, neighbour } = witness;
  const { view } = now;
  const lacking = `Prometheus has no fresh samples of ${signal.replaceAll('_', ' ')}`;
  if (labels.pod === undefined) return isFresh(now, signal, labels) ? undefined : lacking;
  // A neighbour that has left the node needs no replacement.
  const pods = neighbour
    ? [...view.pods, ...view.neighbours]
        .filter((one) => labelOf(one) === labelOf(neighbour))
        .slice(0, 1)
        .filter(isAlive)
    : sufferer
      ? successors(before, now, sufferer)
      : [];
  if (pods.length === 0 && !neighbour && !view.workload?.job)
    return `${labels.pod} has gone, and no pod has taken its place`;
  const silent = pods
    // One that is not running is not ready either, and its state says so.
    .filter(({ ready, phase }) => (neighbour ? phase === 'Running' : ready))
    // The pods are compared on only one node.
    .filter(({ node }) => !signal.startsWith('pod_') || node === nodeInFocus(view.subject, view))
    .find((pod) => !isMeasured(now, signal, pod, labels.container));
  return silent && `${lacking} of ${labelOf(silent)}`;
}

/** Why finding no fault now shows no recovery, if that is so. */
export function whyUnseen(
  before: Cluster,
  now: Cluster,
  witnesses: readonly Witness[],
): string | undefined {
  const { subject, workload, pods } = now.view;
  const needsPods = !['Node', 'PersistentVolumeClaim'].includes(subject.kind) && !workload?.job;
  return needsPods && !pods.some(isAlive)
    ? `${subject.name} has no pod left to judge by`
    : witnesses.map((one) => silenceOf(before, now, one)).find(Boolean);
}

/** An application's alert is put down only to throttling that is new. A replacement's never is, so it is held against the fault's level. */
export function stillThrottled(
  before: Cluster,
  now: Cluster,
  witnesses: readonly Witness[],
): PodFault | undefined {
  if (now.concern !== 'symptom') return undefined;
  return witnesses
    .flatMap(({ signal, labels: { container }, value, sufferer }) => {
      if (signal !== 'throttling' || !sufferer) return [];
      const view = { ...now.view, subject: { ...now.view.subject, container } };
      return successors(before, now, sufferer)
        .map((pod) => throttled({ ...now, view }, pod))
        .filter((held) => (held?.supporting?.[0]?.value ?? 0) > value / 2);
    })
    .at(0);
}
