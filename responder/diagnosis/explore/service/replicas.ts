// The targets of each service, which of them went down or away at the onset, and which were started or upgraded then.
import { hostName } from '../../../../common/series/host-names.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import type { Series } from '../../../../contracts/evidence.ts';
import type { Change, Replica } from '../../../../contracts/services.ts';
import type { PrometheusClient } from '../../../sources/prometheus/client.ts';
import { present } from '../../normal/statistics.ts';
import type { Frame } from './frame.ts';
import type { Answer, Meter } from './meter.ts';
import type { Names } from './names.ts';
import type { Scope } from './scope.ts';

const PLACE = 'job, instance, namespace, pod';
/** Each with the labels that may hold the version. */
const VERSIONS: [query: string, labels: string[]][] = [
  [
    '{__name__=~".+_(build|version|app)_info|build_info|app_info|target_info",__name__!~"(go|nodejs|python|jvm)_.*"}',
    ['version', 'service_version', 'app_version', 'revision', 'commit'],
  ],
  ['kube_pod_container_info', ['image']],
];
/** A job that serves one of these watches a host or an address. */
const WATCHERS = [
  'probe_success',
  'node_uname_info',
  'inquest_exporter_build_info',
  'machine_cpu_cores',
  'kube_node_info',
  'DCGM_FI_DEV_GPU_TEMP',
];
export const REPLICA_METRICS = [
  'up',
  'process_start_time_seconds',
  'kube_pod_container_info',
  ...WATCHERS,
];
/** A change counts if it came within so many scrapes before the onset. */
const LEAD_SCRAPES = 12;

const timesOf = ({ values }: Series, { grid }: Answer) =>
  values.flatMap((value, index) => (value === null ? [] : grid.startMs + index * grid.stepMs));

export async function readReplicas(meter: Meter, frame: Frame, scope: Scope, names: Names) {
  const answer = await meter.read('the targets', scope.within('up'), frame.grid);
  if (!answer) return [];
  const { startMs, stepMs } = answer.grid;
  const watching = WATCHERS.filter(scope.has).map((metric) => `group by (job) (${metric})`);
  const watchers =
    watching.length > 0 ? await meter.rows('the targets', watching.join(' or ')) : [];
  for (const { labels } of watchers) names.addWatcher(labels.job ?? '');
  const replicas = answer.series.flatMap((series) => {
    const { __name__: _, ...labels } = series.labels;
    const service = names.ownerOf(labels);
    if (!service) return [];
    names.addPlace(names.addService(service), labels);
    if (!names.isWatcher(labels.job)) names.addAddress(service, labels.instance ?? '');
    const at = (holds: (timeMs: number) => boolean) =>
      series.values.filter((__, index) => holds(startMs + index * stepMs));
    const [before, since] = [at(frame.isCalm), at(frame.isDuring)];
    const wasUp = before.filter((value) => value === 1).length > present(before).length / 2;
    const mostly = (value: number | null) =>
      since.filter((one) => one === value).length >= since.length / 2;
    const isNew = present(before).length === 0;
    const state =
      since.length === 0
        ? undefined
        : (wasUp || isNew) && mostly(0)
          ? 'down'
          : wasUp && before.at(-1) === 1 && mostly(null)
            ? 'gone'
            : undefined;
    const lately = at((timeMs) => timeMs >= frame.onsetMs - frame.windowMs);
    const returns = lately.filter((value, index) => value === 1 && lately[index - 1] === 0).length;
    const replica: Replica = { service, labels, state, ...(state && { returns }) };
    return [{ series, replica }];
  });
  const lost = replicas.filter(({ replica }) => replica.state);
  const id =
    lost.length > 0
      ? meter.keep(
          answer,
          lost.map(({ series }) => series),
        )
      : undefined;
  for (const { replica } of lost) {
    const hostOf = ({ labels }: Replica) => hostName(labels.instance ?? '');
    const others = replicas.filter(
      (one) =>
        one.replica !== replica &&
        hostOf(one.replica) === hostOf(replica) &&
        one.series.values.at(-1) !== null,
    );
    replica.evidence_id = id;
    replica.beside = {
      all: others.length,
      up: others.filter(({ series }) => series.values.at(-1) === 1).length,
    };
  }
  return replicas.map(({ replica }) => replica);
}

/** Prometheus keeps only the error of each target's last scrape. */
export async function addScrapeErrors(prometheus: PrometheusClient, replicas: readonly Replica[]) {
  const down = replicas.filter(({ state }) => state === 'down');
  const targets = down.length > 0 ? await prometheus.targets().catch(() => []) : [];
  for (const replica of down)
    replica.error = targets.find(({ labels }) =>
      ['job', 'instance'].every((name) => labels[name] === replica.labels[name]),
    )?.lastError;
}

export async function readChanges(meter: Meter, frame: Frame, scope: Scope, names: Names) {
  const { onsetMs, windowMs, grid } = frame;
  const isNear = (atMs: number) =>
    atMs >= onsetMs - LEAD_SCRAPES * meter.pace.intervalMs - grid.stepMs &&
    atMs <= onsetMs + windowMs + grid.stepMs;
  const placeOf = ({ job, instance, namespace, pod }: Labels) =>
    Object.fromEntries(
      Object.entries({ job, instance, namespace, pod }).filter(([, one]) => one),
    ) as Labels;
  const changes: Change[] = [];
  function add(answer: Answer, series: Series, change: Omit<Change, 'replicas' | 'evidence_id'>) {
    const same = changes.find(
      ({ service, kind, version }) =>
        service === change.service && kind === change.kind && version === change.version,
    );
    if (same) same.replicas.push(placeOf(series.labels));
    else
      changes.push({
        ...change,
        replicas: [placeOf(series.labels)],
        evidence_id: meter.keep(answer, [series]),
      });
  }

  const ofVersions = VERSIONS.map(async ([selector, labels]) => {
    const isOfPods = labels.includes('image');
    if (isOfPods && !scope.has(selector)) return;
    const query = `group by (${isOfPods ? 'namespace, pod, container' : PLACE}, ${labels.join(', ')}) (${scope.within(selector)})`;
    const answer = await meter.read('the versions of services', query, grid);
    if (!answer) return;
    const all = answer.series.map((series) => ({
      ...{ series, times: timesOf(series, answer), service: names.ownerOf(series.labels) },
      version: labels.map((label) => series.labels[label]).find(Boolean),
    }));
    for (const { series, times, service, version } of all) {
      const atMs = times.find(
        (one, index) => isNear(one) && (times[index - 1] ?? 0) < one - 1.5 * answer.grid.stepMs,
      );
      if (!service || !version || atMs === undefined || atMs === answer.grid.startMs) continue;
      const earlier = all
        .filter(
          (one) =>
            one.service === service && one.series.labels.container === series.labels.container,
        )
        .map((one) => ({ ...one, lastMs: one.times.findLast((time) => time < atMs) ?? 0 }))
        .filter(({ lastMs }) => lastMs > 0)
        .sort(
          (a, b) =>
            Number(b.series.labels.instance === series.labels.instance) -
              Number(a.series.labels.instance === series.labels.instance) || b.lastMs - a.lastMs,
        );
      const previous = earlier[0]?.version;
      if (previous !== undefined && previous !== version && (times.at(-1) ?? 0) > onsetMs)
        add(answer, series, { service, kind: 'version', version, previous, at_ms: atMs });
    }
  });
  const query = `max by (${PLACE}) (${scope.within('process_start_time_seconds')})`;
  const [starts] = await Promise.all([
    scope.has('process_start_time_seconds')
      ? meter.read('the starts of services', query, { ...grid, startMs: grid.endMs })
      : undefined,
    ...ofVersions,
  ]);
  for (const series of starts?.series ?? []) {
    const [service, atMs] = [names.ownerOf(series.labels), 1000 * (series.values[0] ?? 0)];
    if (starts && service && isNear(atMs))
      add(starts, series, { service, kind: 'start', at_ms: atMs });
  }
  return changes;
}
