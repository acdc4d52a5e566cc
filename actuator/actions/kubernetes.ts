// Only ever this host's own node, and the pods on it.
import { randomUUID } from 'node:crypto';
import { cgroupOf, workloadOf } from '../../system/workload.ts';
import { Refusal, type Action, type Surroundings } from '../action.ts';
import { procFile } from '../processes.ts';
import { callService, configured } from '../service-call.ts';

/** Marks a cordon as ours, so that the undo lifts nobody else's. */
const MARK = 'inquest/cordon';

interface Metadata {
  name: string;
  namespace: string;
  uid: string;
  resourceVersion: string;
  annotations?: Record<string, string>;
  ownerReferences?: { kind: string }[];
}

function cluster({ settings }: Surroundings) {
  const service = configured(settings.kubernetes, 'kubernetes');
  const path = `/api/v1/nodes/${encodeURIComponent(service.node)}`;
  return {
    service,
    getNode: async () =>
      (await callService(service, 'GET', path)) as {
        metadata: Metadata;
        spec: { unschedulable?: boolean };
      },
    /** The version makes the server refuse this if the node has changed since it was read. */
    setCordon: ({ resourceVersion }: Metadata, mark: string | null) =>
      callService(service, 'PATCH', path, {
        metadata: { resourceVersion, annotations: { [MARK]: mark } },
        spec: { unschedulable: mark !== null },
      }),
  };
}

export const cordonNode: Action<'cordon_node', { mark: string }> = {
  outlivesBoot: true,
  async inspect(_, surroundings) {
    const {
      service: { node },
      getNode,
    } = cluster(surroundings);
    if ((await getNode()).spec.unschedulable)
      throw new Refusal(`the node ${node} is already cordoned`);
    return {
      subject: { node },
      resource: 'node',
      changes: [{ what: `spec.unschedulable of the node ${node}`, from: 'false', to: 'true' }],
      state: { mark: randomUUID() },
    };
  },
  async apply({ mark }, surroundings) {
    const { getNode, setCordon } = cluster(surroundings);
    const { metadata, spec } = await getNode();
    if (spec.unschedulable) throw new Error('somebody else has just cordoned the node');
    await setCordon(metadata, mark);
    return undefined;
  },
  async undo({ mark }, surroundings) {
    const { getNode, setCordon } = cluster(surroundings);
    const { metadata, spec } = await getNode();
    if (metadata.annotations?.[MARK] !== mark)
      return spec.unschedulable
        ? [`the node ${metadata.name} was left cordoned, because somebody else has cordoned it`]
        : [];
    await setCordon(metadata, null);
    return [];
  },
};

export const evictPod: Action<'evict_pod', Pick<Metadata, 'name' | 'namespace' | 'uid'>> = {
  async inspect({ target }, surroundings) {
    const { service } = cluster(surroundings);
    const query = new URLSearchParams({ fieldSelector: `spec.nodeName=${service.node}` });
    const { items } = (await callService(service, 'GET', `/api/v1/pods?${query.toString()}`)) as {
      items: { metadata: Metadata }[];
    };
    const pod = items.find(({ metadata }) => metadata.uid === target.pod)?.metadata;
    if (!pod) throw new Refusal(`no pod on ${service.node} has the UID ${target.pod ?? ''}`);
    const { name, namespace, uid, ownerReferences: owners = [] } = pod;
    const label = `${namespace}/${name}`;
    if (
      uid === workloadOf(cgroupOf(procFile(process.pid, 'cgroup')) ?? '').pod ||
      name.startsWith('inquest-')
    )
      throw new Refusal(`${label} is part of Inquest, and is never touched`);
    if (owners.length === 0)
      throw new Refusal(`${label} has no controller, so nothing would replace it`);
    if (owners.some(({ kind }) => kind === 'DaemonSet' || kind === 'Node'))
      throw new Refusal(`${label} belongs to this node, and would only come back`);
    return {
      subject: { pod: label, node: service.node },
      resource: `pod:${uid}`,
      changes: [
        { what: `the pod ${label}`, from: null, to: 'evicted, if its disruption budget allows' },
      ],
      state: { name, namespace, uid },
    };
  },
  async apply({ name, namespace, uid }, surroundings) {
    await callService(
      cluster(surroundings).service,
      'POST',
      `/api/v1/namespaces/${encodeURIComponent(namespace)}/pods/${encodeURIComponent(name)}/eviction`,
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
