// One look at a subject: its state from the API or else from kube-state-metrics, and the kubelet's series.
import { describeSubject } from '../../../../common/kubernetes/subject.ts';
import { maskStrings } from '../../../../common/masking/mask-secrets.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type {
  ClusterState,
  ClusterView,
  ObservedSubject,
  PodView,
  Subject,
} from '../../../../contracts/cluster.ts';
import type { Gap } from '../../../../contracts/diagnosis.ts';
import type { EvidenceRecord, PromqlEvidence } from '../../../../contracts/evidence.ts';
import { sealEvidence } from '../../../../contracts/hashing.ts';
import type { ApiLook } from '../../../sources/kubernetes/client.ts';
import {
  readEventsOfGone,
  readFromApi,
  readLastLog,
  readPod,
} from '../../../sources/kubernetes/from-api.ts';
import { readFromMetrics, readPodsNamed } from '../../../sources/kubernetes/from-metrics.ts';
import {
  createMetricReader,
  renamedIn,
  where,
  type MetricReader,
} from '../../../sources/kubernetes/metric-reader.ts';
import { PrometheusUnavailable, whyUnanswered } from '../../../sources/prometheus/answers.ts';
import { collectRange } from '../../../sources/prometheus/collect.ts';
import { isAlive } from '../../detect/kubernetes/freshness.ts';
import { readPace } from './pace.ts';
import { nodeInFocus } from '../../graph/cluster.ts';
import { isCurrent, type Sources } from '../context.ts';
import { signalsOf } from './signals.ts';

export type LookDependencies = Pick<Sources, 'prometheus' | 'clusters' | 'clock'>;

export interface Look {
  /** Absent if nothing knows the subject, and the last gap then says so. */
  observed: ObservedSubject | undefined;
  evidence: EvidenceRecord[];
  gaps: Gap[];
  /** On a second look that rests on kube-state-metrics: when that last told of the subject. */
  stateAtMs?: number | undefined;
}

type Named = Pick<PodView, 'namespace' | 'name'>;

/** The pods that a second look must read, however many others there are. */
export interface Watched {
  own: readonly Named[];
  neighbours: readonly Named[];
}

const USUAL_INTERVAL_MS = 30_000;
const MAX_LOGS = 3;
const NEIGHBOURS_EACH = 3;

/** The clusters whose kube-state-metrics is being scraped, each with the labels of one of its series. */
async function scrapedClusters({ prometheus, clusters }: LookDependencies, atMs: number) {
  const { series } = await prometheus.query(`topk by (${clusters.label}) (1, kube_pod_info)`, atMs);
  return new Map(series.map(({ labels }) => [labels[clusters.label] ?? '', labels]));
}

/** Of an alert that names no cluster, where Prometheus has several: those that have its subject. */
async function clustersHaving(
  { prometheus, clusters }: LookDependencies,
  { kind, name, namespace }: Subject,
  atMs: number,
) {
  const label = kind === 'Job' ? 'job_name' : kind.toLowerCase();
  const own = where({ namespace, [label]: name }, `__name__=~"kube_${kind.toLowerCase()}_.+"`);
  const { series } = await prometheus.query(`group by (${clusters.label}) (${own})`, atMs);
  return series.map(({ labels }) => labels[clusters.label] ?? '');
}

/** The pods on the node that have grown most, and the largest. */
function biggestUsers(records: readonly PromqlEvidence[]) {
  const users = records.flatMap(({ result }) => {
    const sized = result.map(({ labels: { namespace = '', pod = '' }, values }) => {
      const peak = Math.max(...values.map((value) => value ?? 0));
      return { namespace, name: pod, peak, growth: peak - (values[0] ?? 0) };
    });
    return (['peak', 'growth'] as const).flatMap((by) =>
      sized.toSorted((a, b) => b[by] - a[by]).slice(0, NEIGHBOURS_EACH),
    );
  });
  return [...new Map(users.map((one) => [`${one.namespace}/${one.name}`, one])).values()];
}

function readLogs(api: ApiLook, pods: readonly PodView[]) {
  const failed = pods.flatMap((pod) =>
    pod.containers
      .filter(({ ending, restarts }) => ending && (ending.exit_code !== 0 || restarts > 0))
      .map(({ name }) => ({ pod, container: name })),
  );
  return Promise.all(
    failed.slice(0, MAX_LOGS).map(async ({ pod, container }) => {
      const text = await readLastLog(api, pod, container);
      return text ? [{ pod: pod.name, container, text }] : [];
    }),
  ).then((logs) => logs.flat());
}

function apiGaps({ problems }: ApiLook): Gap[] {
  return [...new Set(problems.values())].map((why) => {
    const what = [...problems].flatMap(([one, its]) => (its === why ? one : []));
    return {
      kind: 'kubernetes_unavailable',
      detail: `Kubernetes's API could not be read for ${what.join(', ')}: ${why}`,
    };
  });
}

/** The API's account stands, unless it lacks the pods and the series have them. */
async function readState(
  subject: Subject,
  api: ApiLook | undefined,
  fromMetrics: () => Promise<ClusterState | undefined>,
  atMs: number,
): Promise<(ClusterState & Pick<ClusterView, 'sources'>) | undefined> {
  const own = api && (await readFromApi(api, subject, atMs));
  const isWhole = ![...(api?.problems.keys() ?? [])].some((what) => !/^(?:Event|Hor)/.test(what));
  if (own && isWhole) return { ...own, sources: ['api'] };
  const [scraped, events] = await Promise.all([
    fromMetrics(),
    api && !own && isWhole && subject.kind === 'Pod' ? readEventsOfGone(api, subject) : [],
  ]);
  if (!own) return scraped && { ...scraped, events, sources: ['kube-state-metrics'] };
  if (!scraped) return { ...own, sources: ['api'] };
  const known = new Set(own.pods.map(({ name }) => name));
  const lacksPods = api.problems.has('Pods') || !own.workload;
  return {
    pods: [...own.pods, ...scraped.pods.filter(({ name }) => lacksPods && !known.has(name))],
    pod_count: Math.max(own.pod_count, scraped.pod_count),
    workload: own.workload
      ? { ...own.workload, rollout: own.workload.rollout ?? scraped.workload?.rollout }
      : scraped.workload,
    nodes: own.nodes.length > 0 ? own.nodes : scraped.nodes,
    events: own.events,
    sources: ['api', 'kube-state-metrics'],
  };
}

/** Only the first few of a workload's pods are measured, so the watched go first. */
async function withFirst<State extends ClusterState>(
  state: State,
  watched: readonly Named[],
  read: (pods: readonly Named[]) => Promise<(PodView | null | undefined)[] | undefined>,
): Promise<State> {
  const isIn = (pods: readonly Named[], { name }: Named) => pods.some((one) => one.name === name);
  const more = await read(watched.filter((one) => !isIn(state.pods, one)));
  const isFirst = (pod: PodView) => Number(isIn(watched, pod) && isAlive(pod));
  const pods = [...state.pods, ...(more ?? []).flatMap((pod) => pod ?? [])];
  return { ...state, pods: pods.sort((a, b) => isFirst(b) - isFirst(a)) };
}

/** A series that has stopped can answer for five minutes more, so its samples' own times are read. */
async function readStateTime(
  { rows, of }: MetricReader,
  { kind, name, namespace }: Subject,
  { pods }: ClusterState,
  atMs: number,
): Promise<number> {
  const [metric, label, names] =
    kind === 'Node'
      ? ['kube_node_status_condition', 'node', [name]]
      : ['kube_pod_status_ready', 'pod', pods.filter(isAlive).map((pod) => pod.name)];
  const times = await rows(`timestamp(${metric}${of({ namespace, [label]: names })})`, atMs);
  const newest = (one: string) =>
    Math.max(0, ...times.flatMap(({ labels, value }) => (labels[label] === one ? value : [])));
  return Math.min(atMs, ...names.map((one) => 1000 * newest(one)));
}

export async function lookAt(
  dependencies: LookDependencies,
  asked: Subject,
  { startMs, atMs, watched }: { startMs: number; atMs: number; watched?: Watched },
): Promise<Look> {
  const { prometheus, clusters, clock } = dependencies;
  const gaps: Gap[] = [];
  let isOut = !clusters.asksPrometheus;
  /** Prometheus too costs only its own evidence, and is not waited for twice. */
  async function fromPrometheus<Value>(read: () => Promise<Value>): Promise<Value | undefined> {
    try {
      return isOut ? undefined : await read();
    } catch (error) {
      const detail = whyUnanswered(error);
      if (!isOut) gaps.push({ kind: 'prometheus_unavailable', detail });
      isOut ||= error instanceof PrometheusUnavailable;
      return undefined;
    }
  }
  const unknown = (detail: string): Look => ({
    observed: undefined,
    evidence: [],
    gaps: [...gaps, { kind: 'unknown_subject', detail }],
  });

  const scraped = await fromPrometheus(() => scrapedClusters(dependencies, atMs));
  const names = [...(scraped?.keys() ?? [])];
  let subject = asked;
  if (asked.cluster === undefined && names.length > 1) {
    const having = (await fromPrometheus(() => clustersHaving(dependencies, asked, atMs))) ?? [];
    if (having.length !== 1)
      return unknown(
        `the alert has no label ${clusters.label}, and ${describeSubject(asked)} is in ${having.length === 0 ? 'none of the clusters' : `each of ${having.join(', ')}`}`,
      );
    subject = { ...asked, cluster: having[0] };
  }
  const { selector, configuredAs, ...cluster } = clusters.of(subject, names);
  const sample = scraped?.get(selector[clusters.label] ?? names[0] ?? '');
  const reader: MetricReader | undefined =
    sample && createMetricReader(prometheus, { selector, renamed: renamedIn(sample) });
  const api = isCurrent(dependencies, atMs) ? cluster.api?.() : undefined;
  const fromMetrics = async () =>
    reader && fromPrometheus(() => readFromMetrics(reader, subject, atMs));
  const found = await readState(subject, api, fromMetrics, atMs);
  if (!found) {
    gaps.push(...(api ? apiGaps(api) : []));
    const where = [
      api?.problems.size === 0 && "in Kubernetes's API",
      reader && "in kube-state-metrics's series",
    ].filter(Boolean);
    return unknown(
      where.length > 0
        ? `there is no ${describeSubject(subject)} ${where.join(' or ')}`
        : `nothing is known of ${describeSubject(subject)}, for lack of the API and of fresh series of kube-state-metrics`,
    );
  }

  const fromApi = async (pods: readonly Named[]) =>
    api && Promise.all(pods.map((one) => readPod(api, one.namespace, one.name)));
  const fromSeries = (pods: readonly Named[], whenMs: number) =>
    fromPrometheus(async () => reader && readPodsNamed(reader, pods, whenMs));
  const isScraped = found.sources.includes('kube-state-metrics');
  const state =
    watched && subject.kind !== 'Pod'
      ? await withFirst(found, watched.own, (pods) =>
          isScraped ? fromSeries(pods, atMs) : fromApi(pods),
        )
      : found;
  const stateAtMs =
    watched && isScraped && reader
      ? await fromPrometheus(() => readStateTime(reader, subject, state, atMs))
      : undefined;

  const first = state.pods.find(({ node }) => node === nodeInFocus(subject, state) && node);
  const endMs = Date.parse(state.pods[0]?.last_seen_at ?? '') || atMs;
  const measure = async () => {
    const pod = first && { ...selector, namespace: first.namespace, pod: first.name };
    const intervalMs = (pod && (await readPace(prometheus, pod, endMs))) ?? USUAL_INTERVAL_MS;
    const times = { intervalMs, startMs: Math.min(startMs, endMs), atMs: endMs };
    const read = signalsOf(subject, state, selector, times).map(async ({ name, query, grid }) => {
      const keeping = name.startsWith('pod_') ? {} : { only: () => true };
      return { name, record: await collectRange(prometheus, query, grid, clock(), keeping) };
    });
    return { intervalMs, series: await Promise.all(read) };
  };
  const [{ intervalMs = USUAL_INTERVAL_MS, series = [] } = {}, logs] = await Promise.all([
    fromPrometheus(measure),
    api && subject.kind !== 'Node' ? readLogs(api, state.pods) : [],
  ]);
  const users = [
    ...(watched?.neighbours ?? []),
    ...biggestUsers(
      series.flatMap(({ name, record }) => (name.startsWith('pod_') ? [record] : [])),
    ),
  ];
  const neighbours = await (reader ? fromSeries(users, endMs) : fromApi(users));
  // Whether one eviction was enough shows in the node's other pods.
  const onNode =
    api && first?.reason === 'Evicted' && subject.kind !== 'Node'
      ? await readFromApi(api, { kind: 'Node', name: first.node ?? '' }, atMs)
      : undefined;
  const view: ClusterView = {
    ...state,
    subject,
    at: toTimestamp(atMs),
    selector,
    interval_seconds: intervalMs / 1000,
    neighbours: [...(onNode?.pods ?? []), ...(neighbours ?? []).flatMap((pod) => pod ?? [])],
    logs,
  };
  const record = sealEvidence({
    source: 'kubernetes' as const,
    query: [...new Set([...(api?.asked ?? []), ...(reader?.asked ?? [])])].join('\n'),
    collected_at: toTimestamp(clock()),
    result: maskStrings(view),
  });
  const records = series.map((one) => one.record);
  const troubles = [
    ...(reader?.warnings ?? []),
    ...records.flatMap(({ warnings, error }) => error ?? warnings),
  ];
  if (troubles[0]) gaps.push({ kind: 'partial_data', detail: `Prometheus said: ${troubles[0]}` });
  return {
    observed: {
      ...subject,
      evidence_id: record.evidence_id,
      configured_as: configuredAs,
      series: series.map(({ name, record: { evidence_id: id } }) => ({ name, evidence_id: id })),
    },
    evidence: [record, ...records],
    gaps: [...gaps, ...(api ? apiGaps(api) : [])],
    stateAtMs,
  };
}
