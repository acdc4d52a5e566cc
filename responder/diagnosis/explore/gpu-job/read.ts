// Reads a job's GPUs and hosts, with a few queries that are each of all of them.
import { hostNames } from '../../../../common/series/host-names.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { EvidenceRecord } from '../../../../contracts/evidence.ts';
import type { GpuRow, HostRow, JobView, ObservedJob } from '../../../../contracts/gpu-job.ts';
import { sealEvidence } from '../../../../contracts/hashing.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import { PrometheusUnavailable, QueryRefused } from '../../../sources/prometheus/answers.ts';
import { collectRange } from '../../../sources/prometheus/collect.ts';
import type { Sources } from '../context.ts';
import type { Job } from './find.ts';
import { gpuQueries, hostQueries, timelines } from './queries.ts';

export type JobDependencies = Pick<Sources, 'prometheus' | 'findHost' | 'clusters' | 'clock'>;

const HISTORY = { spanMs: 3 * 3_600_000, stepMs: 60_000 };
const LATELY = '[30m:1m]';
const MAX_HOSTS = 1024;

const matchersOf = (instances: string[]) => where({ instance: instances }).slice(1, -1);

/** The job that a record of `readJob` is of. */
export function jobReadIn({ query, result }: EvidenceRecord): Job {
  const [members = ''] = query.split('\n');
  const { name, is_slurm: isSlurm } = result as JobView;
  return { name, members, isSlurm, source: /^\(?DCGM_/.test(members) ? 'dcgm' : 'inquest' };
}

/** Nothing if it has had no GPU lately. */
export async function readJob(
  { prometheus, findHost, clusters, clock }: JobDependencies,
  { name, source, members, isSlurm }: Job,
  atMs: number,
): Promise<{ observed: ObservedJob; evidence: EvidenceRecord[] } | undefined> {
  const asked: string[] = [];
  async function rows(query: string) {
    const { series, warnings } = await prometheus.query(query, atMs);
    // A GPU that is missing from one answer would look like the odd one out.
    if (warnings[0])
      throw new PrometheusUnavailable(`Prometheus gave partial data: ${warnings[0]}`);
    return series.flatMap(({ labels, points: [[, value = NaN] = []] }) =>
      Number.isFinite(value) ? [{ labels, value: Number(value.toPrecision(4)) }] : [],
    );
  }
  const each = (
    queries: object,
    take: (measure: string, row: Awaited<ReturnType<typeof rows>>[number]) => void,
  ) =>
    Promise.all(
      (Object.entries(queries) as [string, string][]).map(async ([measure, query]) => {
        asked.push(query.replace(/instance=~"[^"]*"/g, 'instance=~"ITS HOSTS"'));
        for (const row of await rows(query)) take(measure, row);
      }),
    );

  const held = await rows(members);
  if (
    held.length === 0 &&
    (await rows(`count(last_over_time((${members})${LATELY}))`)).length === 0
  )
    return undefined;
  // Each cluster numbers its jobs from 1.
  const places = [...new Set(held.map(({ labels }) => labels[clusters.label]))];
  if (places.length > 1)
    throw new QueryRefused(
      `${places.length} clusters have a ${name}, so the label ${clusters.label} must say which: ${places.slice(0, 5).join(', ')}`,
    );
  const hosts = new Map<string, HostRow>();
  const byInstance = new Map<string | undefined, HostRow>();
  for (const { labels } of held) {
    const { instance = '', cluster, node, Hostname, hostname } = labels;
    if (hosts.has(instance) || hosts.size === MAX_HOSTS) continue;
    const own = Object.fromEntries(
      Object.entries({ instance, cluster, node, Hostname, hostname }).filter(([, one]) => one),
    ) as Record<string, string>;
    const found = await findHost(own);
    const view =
      found.outcome === 'found'
        ? (found.views.find(({ nodename }) => nodename) ?? found.views[0])
        : undefined;
    const host = {
      name: view?.nodename ?? hostNames(own)[0] ?? '',
      labels: own,
      ports: [],
      workloads: [],
    };
    hosts.set(instance, host);
    byInstance.set(view?.selector.instance ?? instance, host);
  }
  const gpus = new Map<string, GpuRow>(
    held.flatMap(({ labels: { instance = '', gpu = '', uuid, UUID, pci } }) => {
      const host = hosts.get(instance)?.name;
      return host === undefined
        ? []
        : [[`${instance} ${gpu}`, { host, gpu, uuid: uuid ?? UUID ?? '', pci }]];
    }),
  );

  const ofHosts = hostQueries(matchersOf([...byInstance.keys()].map(String)));
  const grid = { startMs: atMs - HISTORY.spanMs, endMs: atMs, stepMs: HISTORY.stepMs };
  const lines = timelines(source, members);
  const [use, power] = await Promise.all([
    collectRange(prometheus, lines.use, grid, clock()),
    collectRange(prometheus, lines.power, grid, clock()),
    ...(held.length === 0
      ? []
      : [
          each(gpuQueries(source, matchersOf([...hosts.keys()])), (measure, { labels, value }) => {
            const row = gpus.get(`${labels.instance ?? ''} ${labels.gpu ?? ''}`) as
              Record<string, unknown> | undefined;
            // There may be several series of one measure, such as the two reasons of heat.
            if (row) row[measure] = Math.max(value, Number(row[measure] ?? value));
          }),
          each(ofHosts.hosts, (measure, { labels, value }) =>
            Object.assign(byInstance.get(labels.instance) ?? {}, { [measure]: value }),
          ),
          each(
            ofHosts.ports,
            (measure, { labels: { instance, device = '', port = '' }, value }) => {
              const { ports = [] } = byInstance.get(instance) ?? {};
              const blank = { device, port };
              const own =
                ports.find((one) => one.device === device && one.port === port) ??
                (ports.push(blank), blank);
              Object.assign(own, { [measure]: value });
            },
          ),
          each(
            { workloads: ofHosts.workloads },
            (_, { labels: { instance, group = '', workload }, value }) =>
              byInstance
                .get(instance)
                ?.workloads.push({ name: workload ?? group, group, cores: value }),
          ),
        ]),
  ]);
  const view: JobView = {
    name,
    user: held[0]?.labels.user,
    is_slurm: isSlurm,
    groups: [...new Set(held.flatMap(({ labels }) => labels.group ?? []))],
    gpus: [...gpus.values()],
    hosts: [...hosts.values()],
  };
  const record = sealEvidence({
    source: 'gpu_job' as const,
    query: [members, ...asked].join('\n'),
    collected_at: toTimestamp(clock()),
    result: view,
  });
  return {
    observed: {
      name,
      evidence_id: record.evidence_id,
      use_id: use.evidence_id,
      power_id: power.evidence_id,
    },
    evidence: [record, use, power],
  };
}
