// A host's series know a container by its id, and a pod by its UID. People know them by name.
import { workloadOf } from '../../../../common/linux/workload.ts';
import type { Culprit } from '../../../../contracts/diagnosis.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import type { Fault, Ranked } from '../../graph/fault.ts';
import { learn, read, type Explorer } from '../search.ts';

type Names = Pick<Culprit, 'container_name' | 'pod_name' | 'owner'>;
type Ask = (name: string, selector: string) => Promise<Record<string, string | undefined>>;

const own = (labels: Awaited<ReturnType<Ask>>, name: string) =>
  labels[`exported_${name}`] ?? labels[name];

async function inKubernetes(ask: Ask, uid: string, id: string | undefined): Promise<Names> {
  const [pod, container] = await Promise.all([
    ask('kube_pod_info', where({ uid })),
    id === undefined ? {} : ask('kube_pod_container_info', `{container_id=~".*//${id}.*"}`),
  ]);
  const [namespace, name] = [own(pod, 'namespace'), own(pod, 'pod')];
  if (!namespace || !name) return {};
  const { created_by_kind: kind = '<none>', created_by_name: parent = '' } = pod;
  const top =
    kind === 'ReplicaSet'
      ? await ask('kube_replicaset_owner', where({ replicaset: parent, owner_kind: 'Deployment' }))
      : {};
  return {
    pod_name: `${namespace}/${name}`,
    container_name: own(container, 'container'),
    owner: top.owner_name
      ? `Deployment/${top.owner_name}`
      : kind === '<none>'
        ? undefined
        : `${kind}/${parent}`,
  };
}

/** From our exporter, or else from cAdvisor. */
async function onHost(ask: Ask, id: string): Promise<Names> {
  const ours = await ask('inquest_container_info', where({ container_id: id }));
  const theirs = ours.container_name
    ? {}
    : await ask('container_memory_working_set_bytes', `{id=~".*[-/:]${id}.*"}`);
  const compose = ['project', 'service'].flatMap(
    (part) => theirs[`container_label_com_docker_compose_${part}`] ?? [],
  );
  const service = ours.compose_service ?? compose.join('/');
  return {
    container_name: ours.container_name ?? (theirs.pod ? theirs.container : theirs.name),
    pod_name: ours.pod_name ?? (theirs.pod && `${theirs.namespace ?? ''}/${theirs.pod}`),
    owner: service ? `Compose service ${service}` : undefined,
  };
}

async function namesOf(ask: Ask, { container, pod }: ReturnType<typeof workloadOf>) {
  // Only an id of this form goes into a pattern.
  const id = /^[0-9a-f]{12}$/.exec(container ?? '')?.[0];
  const names = pod === undefined ? {} : await inKubernetes(ask, pod, id);
  return names.pod_name || id === undefined ? names : onHost(ask, id);
}

const pathOf = ({ kind, name, cgroup }: Culprit) =>
  cgroup ?? (kind === 'cgroup' ? name : undefined);

function renamed(hypothesis: Ranked, culprit: Culprit, names: Names): Partial<Fault> {
  const { pod_name: pod, container_name: container, owner } = names;
  const name = pod ?? container;
  if (name === undefined) return {};
  const details = [pod && container && `container ${container}`, owner].filter(Boolean).join(', ');
  const whole = `${pod ? '' : 'the container '}${name}${details && ` (${details})`}`;
  const isCgroup = culprit.kind === 'cgroup';
  const path = pathOf(culprit);
  const reword = (text: string, as: string) =>
    path === undefined ? text : text.replaceAll(`cgroup ${path}`, path).replaceAll(path, () => as);
  const title = reword(hypothesis.title, whole);
  return {
    title: title.includes(name) ? title : `${title}; it runs in ${whole}`,
    culprit: { ...culprit, ...names, ...(isCgroup && { name, cgroup: path }) },
    supporting: hypothesis.supporting.map((one) => ({
      ...one,
      statement: reword(one.statement, name),
    })),
  };
}

export const nameContainers: Explorer = async (search) => {
  const { world, ranked } = search;
  const atMs = Date.parse(world.observation.range?.end ?? '');
  const ask: Ask = async (name, selector) => {
    const grid = { startMs: atMs, endMs: atMs, stepMs: 1000 };
    // The container may have gone since.
    const query = `topk(1, last_over_time(${name}${selector}[1h]))`;
    return (await read(search, "a container's name", query, grid))?.result[0]?.labels ?? {};
  };
  const naming = ranked.map(async (fault) => {
    const { culprit, signs, follows } = fault;
    if (!culprit || !(signs ?? follows)) return;
    const { container, pod } = { ...culprit, ...workloadOf(pathOf(culprit) ?? '') };
    const names = await namesOf(ask, { container, pod });
    if (container ?? pod)
      learn(search, fault, renamed(fault, { ...culprit, container, pod }, names));
  });
  await Promise.all(naming);
};
