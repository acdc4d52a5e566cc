// Which job an alert may be about, and which series say what its GPUs are.
import type { ClusterView } from '../../../../contracts/cluster.ts';
import type { ObservedHost } from '../../../../contracts/diagnosis.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import type { PrometheusClient } from '../../../sources/prometheus/client.ts';
import type { Source } from './queries.ts';

export interface Job {
  name: string;
  source: Source;
  /** A query with a series for each of its GPUs. */
  members: string;
  isSlurm: boolean;
}

const OURS = 'inquest_gpu_process_memory_bytes';
const THEIRS = 'DCGM_FI_DEV_FB_USED';
/** More than a context that is only open takes, in MiB. */
const IN_USE = 1024;
const SLURM_LABELS = ['slurm_job', 'slurm_job_id', 'slurmjobid', 'hpc_job'];

/** As `slurm/ID`, where an alert's labels name one. */
export function jobNamedBy(labels: Readonly<Record<string, string>>): string | undefined {
  const id = SLURM_LABELS.map((name) => labels[name]).find(Boolean);
  return id ? `slurm/${id}` : labels.gpu_job?.startsWith('slurm/') ? labels.gpu_job : undefined;
}

/** Each is the job, if its `members` has any series. */
export function slurmJob(job: string, scope: Record<string, string>): Job[] {
  const id = job.slice('slurm/'.length);
  const common = { name: `Slurm job ${id}`, isSlurm: true };
  return [
    { ...common, source: 'inquest', members: OURS + where({ ...scope, gpu_job: job }) },
    { ...common, source: 'dcgm', members: THEIRS + where({ ...scope, hpc_job: id }) },
  ];
}

/** A workload's pods are one job. Only some of them are kept in its view, so they are known by how their names begin. */
export function podsJob({ subject, workload, selector }: ClusterView): Job[] {
  const { namespace = '' } = subject;
  const stem = (workload?.name ?? subject.name).replaceAll('.', '[.]');
  if (!/^[\w[\].-]+$/.test(stem + namespace)) return [];
  const pods = workload ? `${stem}-([a-z0-9]+-)?[a-z0-9]+` : stem;
  const common = {
    name: `${workload?.kind ?? 'pod'} ${namespace}/${workload?.name ?? subject.name}`,
    isSlurm: false,
  };
  const theirs = (prefix: string) =>
    THEIRS + where({ ...selector, [`${prefix}namespace`]: namespace }, `${prefix}pod=~"${pods}"`);
  return [
    {
      ...common,
      source: 'inquest',
      members: OURS + where(selector, `gpu_job=~"pod/${namespace}/${pods}"`),
    },
    { ...common, source: 'dcgm', members: `(${theirs('exported_')} or ${theirs('')})` },
  ];
}

/** The job that holds most of a host's GPUs. Only Slurm's names mean the same on other hosts. */
export async function jobOnHost(
  prometheus: PrometheusClient,
  { selector, other_selectors: others, nodename, names }: ObservedHost,
  scope: Record<string, string>,
  atMs: number,
): Promise<Job[]> {
  const largest = async (query: string, by: string) =>
    (await prometheus.query(`topk(1, count by (${by}) (${query}))`, atMs)).series[0]?.labels;
  const host = nodename ?? names[0] ?? '';
  const ours = await largest(`${OURS}${where(selector)} > ${IN_USE * 2 ** 20}`, 'gpu_job, group');
  if (ours?.gpu_job?.startsWith('slurm/')) return slurmJob(ours.gpu_job, scope);
  if (ours) {
    const members = OURS + where({ ...selector, gpu_job: ours.gpu_job ?? '', group: ours.group });
    return [
      {
        name: `${ours.gpu_job ?? ours.group ?? ''} on ${host}`,
        source: 'inquest',
        members,
        isSlurm: false,
      },
    ];
  }
  const inUse = others.dcgm && `(${THEIRS}${where(others.dcgm)} > ${IN_USE})`;
  const theirs = inUse && (await largest(inUse, 'hpc_job'));
  if (!inUse || !theirs) return [];
  return theirs.hpc_job
    ? slurmJob(`slurm/${theirs.hpc_job}`, scope)
    : [{ name: `the work on ${host}'s GPUs`, source: 'dcgm', members: inUse, isSlurm: false }];
}
