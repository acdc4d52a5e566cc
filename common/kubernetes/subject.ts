// What an alert is about in Kubernetes. A target's own namespace, pod and container fill in where
// a series has none, so they may name only the exporter that reported it.
import type { Alert } from '../../contracts/alerts.ts';
import type { Subject } from '../../contracts/cluster.ts';
import { metricsIn } from '../series/syntax.ts';

const BY_LABEL = [
  ['persistentvolumeclaim', 'PersistentVolumeClaim'],
  ['job_name', 'Job'],
  ['deployment', 'Deployment'],
  ['statefulset', 'StatefulSet'],
  ['daemonset', 'DaemonSet'],
  ['horizontalpodautoscaler', 'HorizontalPodAutoscaler'],
  ['poddisruptionbudget', 'PodDisruptionBudget'],
] as const;

const REPORTER = /kube-state-metrics|(?:node|inquest|dcgm|process)[-_]exporter|cadvisor/;
const OF_A_POD = /(?:^|:)(?:kube_pod|container|prober)_/;
const OF_A_HOST = /^(?:node|inquest|namedprocess|DCGM)_\w+$/;

export function subjectOf(
  { name, labels, expression = '' }: Pick<Alert, 'name' | 'labels' | 'expression'>,
  clusterLabel = 'cluster',
): Subject | undefined {
  const own = (label: string) => labels[`exported_${label}`] || labels[label] || undefined;
  const [namespace, pod, node] = [own('namespace'), own('pod'), own('node')];
  const cluster = labels[clusterLabel] || undefined;
  const reads = (family: RegExp) => metricsIn(expression).some((metric) => family.test(metric));
  const readsPods =
    (name === '' && pod !== undefined && !('job' in labels)) ||
    'exported_pod' in labels ||
    reads(OF_A_POD) ||
    /^Kube(?:rnetes)?(?:Pod|Container)|^CPUThrottling/.test(name);
  const isOfHost = !readsPods && reads(OF_A_HOST);
  const isReporters = !readsPods && (isOfHost || REPORTER.test(`${labels.job ?? ''} ${pod ?? ''}`));
  const ofPod: Subject | undefined =
    namespace && pod && !isReporters
      ? { kind: 'Pod', namespace, name: pod, container: own('container'), cluster }
      : undefined;
  if (ofPod && readsPods && !('persistentvolumeclaim' in labels)) return ofPod;
  for (const [label, kind] of namespace && !isOfHost ? BY_LABEL : []) {
    const found = own(label);
    if (found) return { kind, namespace, name: found, cluster };
  }
  if (namespace && labels.resourcequota) return { kind: 'Namespace', name: namespace, cluster };
  if (labels.persistentvolume && reads(/^kube_persistentvolume_/))
    return { kind: 'PersistentVolume', name: labels.persistentvolume, cluster };
  if (labels.kube_node && name === '') return { kind: 'Node', name: labels.kube_node, cluster };
  if (node && (reads(/(?:^|:)kube_node_/) || /^Kube(?:rnetes)?Node|^Kubelet/.test(name)))
    return { kind: 'Node', name: node, cluster };
  return ofPod;
}

/** What a run about it is listed under, where another has its host. */
export const subjectLabel = ({ namespace, name }: Subject): string =>
  namespace === undefined ? name : `${namespace}/${name}`;

export const describeSubject = (subject: Subject): string =>
  `${subject.kind === 'PersistentVolumeClaim' ? 'claim' : subject.kind.replace(/^(?:Pod|Node)$/, (kind) => kind.toLowerCase())} ${subjectLabel(subject)}`;
