import { setTimeout as sleep } from 'node:timers/promises';
import { isSizedByAutoscaler } from '../../../common/kubernetes/managers.ts';
import {
  conditionOf,
  controllerOf,
  ownerOf,
  parseQuantity,
  pathOf,
  type Pod,
  type Resources,
} from '../../../common/kubernetes/objects.ts';
import { cgroupOf, workloadOf } from '../../../common/linux/workload.ts';
import type { Culprit } from '../../../contracts/diagnosis.ts';
import { changedByOthers, REMOTE_DRIFT_MS, type Action, type UndoContext } from '../../action.ts';
import { allPids, procFile } from '../../targets/processes.ts';
import { Refusal } from '../../guards/refusal.ts';
import { callService } from '../../targets/service-call.ts';
import { apiOf, ensureNotVital, withoutConflict, type Identity } from './api.ts';

const podOf = (pid: number) => workloadOf(cgroupOf(procFile(pid, 'cgroup')) ?? '').pod;

/** The plan's pod, with what the allow-list and the protection are asked about. */
async function findPod({ pod: uid = '', pod_name: label = '' }: Culprit, context: UndoContext) {
  const api = apiOf(context);
  const { node: own } = api.service;
  const [namespace = '', name = ''] = label.split('/');
  const pod =
    own === undefined
      ? await api.need<Pod>({ kind: 'Pod', namespace, name, uid })
      : (await api.list<Pod>('Pod', undefined, { fieldSelector: `spec.nodeName=${own}` })).find(
          ({ metadata }) => metadata.uid === uid,
        );
  if (!pod) throw new Refusal(`no pod on ${own ?? ''} has the UID ${uid}`);
  const { metadata, spec } = pod;
  ensureNotVital(metadata, own === undefined);
  const identity: Identity = {
    kind: 'Pod',
    namespace: metadata.namespace,
    name: metadata.name,
    uid,
  };
  const names = [metadata.name, ownerOf(metadata)?.name].flatMap((one) => one ?? []);
  const [podLabel = '', workload] = names.map((one) => `${metadata.namespace}/${one}`);
  return {
    pod,
    identity,
    label: podLabel,
    reach: {
      subject: { pod: podLabel, namespace: metadata.namespace, workload, node: spec.nodeName },
      touches: {
        names: [podLabel, ...names, ...(workload ? [workload] : [])],
        pids: own === undefined ? [] : allPids().filter((pid) => podOf(pid) === uid),
      },
      resource: `pod:${uid}`,
    },
  };
}

export const evictPod: Action<'evict_pod', Omit<Identity, 'kind'>> = {
  async inspect({ target }, context) {
    const { pod, identity, label, reach } = await findPod(target, context);
    const owner = controllerOf(pod.metadata);
    if (!owner) throw new Refusal(`${label} has no controller, so nothing would replace it`);
    if (owner.kind === 'DaemonSet' || owner.kind === 'Node')
      throw new Refusal(`${label} belongs to this node, and would only come back`);
    const to = 'evicted, if its disruption budget allows';
    return { ...reach, changes: [{ what: `the pod ${label}`, from: null, to }], state: identity };
  },
  async apply({ name, namespace, uid }, context) {
    await callService(
      apiOf(context).service,
      'POST',
      `${pathOf('Pod', namespace, name)}/eviction`,
      {
        apiVersion: 'policy/v1',
        kind: 'Eviction',
        metadata: { name, namespace },
        deleteOptions: { preconditions: { uid } },
      },
    );
    return undefined;
  },
};

interface Amount {
  part: keyof Resources;
  resource: string;
  from: string;
  to: string;
}

interface Resize {
  identity: Identity;
  container: string;
  amounts: Amount[];
}

/** The kubelet resizes at its next sync of the pod. */
const RESIZE_WITHIN_MS = 90_000;

const named = <One extends { name: string }>(all: One[] | undefined, name: string) =>
  all?.find((one) => one.name === name);
const whatOf = ({ identity, container }: Omit<Resize, 'amounts'>, { part, resource }: Amount) =>
  `${part}.${resource} of ${container} in ${identity.namespace}/${identity.name}`;
const valueIn = (resources: Resources | undefined, { part, resource }: Amount) =>
  resources?.[part]?.[resource] ?? 'nothing';
/** The server writes a quantity in its own way: 1024Mi comes back as 1Gi. */
const holds = (resources: Resources | undefined, amount: Amount, side: 'from' | 'to') =>
  parseQuantity(valueIn(resources, amount)) === parseQuantity(amount[side]);

function setAmounts(
  context: UndoContext,
  { metadata }: Pod,
  { identity, container, amounts }: Resize,
  side: 'from' | 'to',
) {
  const resources: Resources = {};
  for (const amount of amounts) (resources[amount.part] ??= {})[amount.resource] = amount[side];
  const body = {
    metadata: { resourceVersion: metadata.resourceVersion },
    spec: { containers: [{ name: container, resources }] },
  };
  return apiOf(context).patch(identity, '/resize', body, 'strategic-merge');
}

/**
 * Why the kubelet will not resize the pod. Its answer to an earlier resize lingers until its next sync,
 * and before Kubernetes 1.34 only the words tell the two apart.
 */
function objectionTo(pod: Pod, before: Pod): string | undefined {
  const [pending, earlier] = [pod, before].map((one) => conditionOf(one, 'PodResizePending'));
  if (!pending) return undefined;
  const isEarlier = pending.observedGeneration
    ? pending.observedGeneration <= (before.metadata.generation ?? 0)
    : earlier !== undefined && earlier.message === pending.message;
  return isEarlier ? undefined : (pending.message ?? pending.reason ?? '');
}

export const resizePod: Action<'resize_pod', Resize> = {
  outlivesBoot: true,
  async inspect({ target, parameters: { container, millicores, memory_mib: mib } }, context) {
    const { pod, identity, label, reach } = await findPod(target, context);
    const spec = named(pod.spec.containers, container);
    if (!spec) throw new Refusal(`${label} has no container ${container} that can be resized`);
    if (isSizedByAutoscaler(pod.metadata))
      throw new Refusal(`a VerticalPodAutoscaler sizes ${label}, and would undo this`);
    // The kubelet would report the new size, and leave the pod's own cgroup at the old (kubernetes/kubernetes#138760).
    if (!named(pod.status?.containerStatuses, container)?.state?.running)
      throw new Refusal(`${container} is not running, and Kubernetes resizes only one that is`);
    const wanted = { cpu: millicores && `${millicores}m`, memory: mib && `${mib}Mi` };
    const amounts = Object.entries(wanted).flatMap(([resource, to]): Amount[] => {
      if (!to) return [];
      const from = spec.resources?.limits?.[resource];
      if (!((parseQuantity(from) ?? Infinity) < (parseQuantity(to) ?? 0)))
        throw new Refusal(
          `the ${resource} limit of ${container} is ${from ?? 'not set'}, and this action only raises one`,
        );
      if (
        spec.resizePolicy?.some(
          (one) => one.resourceName === resource && one.restartPolicy === 'RestartContainer',
        )
      )
        throw new Refusal(`the resizePolicy of ${container} would restart it`);
      // A pod may not change its class, and a Guaranteed one has requests that equal its limits.
      const parts =
        pod.status?.qosClass === 'Guaranteed'
          ? (['limits', 'requests'] as const)
          : (['limits'] as const);
      return parts.map((part) => ({ part, resource, from: from ?? '', to }));
    });
    if (amounts.length === 0) throw new Refusal('give millicores or memory_mib');
    const state = { identity, container, amounts };
    const changes = amounts.map((one) => ({
      what: whatOf(state, one),
      from: one.from,
      to: one.to,
    }));
    return { ...reach, changes, state };
  },
  async apply(state, context) {
    const { identity, container, amounts } = state;
    const read = () => apiOf(context).need<Pod>(identity);
    const before = await withoutConflict(async () => {
      const pod = await read();
      const { resources } = named(pod.spec.containers, container) ?? {};
      if (!amounts.every((one) => holds(resources, one, 'from')))
        throw new Error('somebody else has just resized the pod');
      await setAmounts(context, pod, state, 'to');
      return pod;
    });
    // The server accepts a size that the node has no room for, so only the kubelet's word counts.
    for (
      const end = performance.now() + RESIZE_WITHIN_MS;
      performance.now() < end;
      await sleep(500)
    ) {
      const pod = await read();
      const objection = objectionTo(pod, before);
      if (objection !== undefined) throw new Error(`the node cannot give it that: ${objection}`);
      const status = named(pod.status?.containerStatuses, container);
      if (!status?.state?.running) throw new Error(`${container} ended before it was resized`);
      if (amounts.every((one) => holds(status.resources, one, 'to'))) return undefined;
    }
    throw new Error(`the kubelet did not resize it within ${RESIZE_WITHIN_MS / 1000} s`);
  },
  driftEveryMs: REMOTE_DRIFT_MS,
  async drift(state, context) {
    const { spec } = await apiOf(context).need<Pod>(state.identity);
    const { resources } = named(spec.containers, state.container) ?? {};
    return state.amounts
      .filter((one) => !holds(resources, one, 'to'))
      .map(
        (one) => `${whatOf(state, one)} is ${valueIn(resources, one)}, and was set to ${one.to}`,
      );
  },
  undo: (state, context) =>
    withoutConflict(async () => {
      const pod = await apiOf(context).find<Pod>(state.identity);
      if (!pod) return [];
      const { resources } = named(pod.spec.containers, state.container) ?? {};
      const others = state.amounts.filter(
        (one) => !holds(resources, one, 'to') && !holds(resources, one, 'from'),
      );
      // A limit and its request go back together, or not at all.
      if (others.length === 0 && state.amounts.some((one) => holds(resources, one, 'to')))
        await setAmounts(context, pod, state, 'from');
      return others.map((one) => changedByOthers(whatOf(state, one), valueIn(resources, one)));
    }),
};
