// Series name a group of processes, never a pid. The host's exporter says which process it is.
import type { Culprit, Gap, Hypothesis, ObservationSummary } from '../../contracts/diagnosis.ts';
import type { ExporterEvidence } from '../../contracts/evidence.ts';
import type { ProcessEvidence, ProcessRow } from '../../contracts/host-evidence.ts';
import { columnText } from '../store/database.ts';
import type { Effects } from '../store/progress.ts';
import type { StageContext } from './stage.ts';

const MAX_LOOKUPS = 4;
/** Start times are whole seconds after boot, and two machines' clocks differ a little. */
const CLOCK_SLACK_MS = 5000;

interface Identified extends Pick<Effects, 'evidence' | 'exporter'> {
  hypotheses: Hypothesis[];
  gaps: Gap[];
}

function withProcess(culprit: Culprit, row: ProcessRow, { boot_id }: ProcessEvidence): Culprit {
  const { pid, start_ticks, started_at, command, cgroup, unit, container, pod } = row;
  return {
    ...culprit,
    pid,
    start_ticks,
    boot_id,
    started_at,
    command,
    cgroup,
    unit,
    container,
    pod,
  };
}

/** Where the fault is of one port or GPU, which process of the group has it. */
async function findHolders(
  { exporters }: StageContext,
  url: string,
  { name, port }: Culprit,
  labels: Record<string, string>,
) {
  if (port) {
    const { value, record } = await exporters.listeners(url);
    return {
      record,
      pid: value?.listeners.find(
        (one) =>
          one.port === port && one.name === name && one.netns === (labels.netns ?? one.netns),
      )?.pid,
    };
  }
  if (!labels.pci) return undefined;
  const { value, record } = await exporters.gpus(url);
  const users = value?.gpus
    .find(({ pci }) => pci === labels.pci)
    ?.processes.filter(({ group }) => group === name);
  return {
    record,
    pid: users?.sort((a, b) => (b.memory_bytes ?? 0) - (a.memory_bytes ?? 0))[0]?.pid,
  };
}

export async function identifyProcesses(
  context: StageContext,
  { host }: ObservationSummary,
  hypotheses: Hypothesis[],
): Promise<Identified> {
  const wanted = hypotheses
    .filter(({ culprit }) => culprit?.kind === 'process')
    .slice(0, MAX_LOOKUPS);
  const url = host?.exporter_url;
  if (wanted.length === 0) return { hypotheses, gaps: [] };
  if (!url) {
    const detail =
      "the pid is unknown, because this host's exporter is neither among Prometheus's targets nor under exporters.hosts";
    return { hypotheses, gaps: [{ kind: 'exporter_unavailable', detail }] };
  }

  const evidence: ExporterEvidence[] = [];
  let cursor: string | null = null;
  async function identify(hypothesis: Hypothesis): Promise<Hypothesis> {
    const {
      culprit,
      supporting: [figure],
    } = hypothesis;
    if (!culprit || !figure || !url || !wanted.includes(hypothesis)) return hypothesis;
    const rule = context
      .library()
      .runbooks.get(hypothesis.runbook)
      ?.hypotheses.find(({ cause }) => cause === hypothesis.cause);
    const holders = await findHolders(context, url, culprit, figure.labels);
    const members = await context.exporters.processes(url, [
      ['group', culprit.name],
      ['sort', rule?.culprit.member ?? 'cpu'],
      ['limit', holders ? '200' : '10'],
    ]);
    evidence.push(members.record, ...(holders ? [holders.record] : []));
    if (!members.value) return hypothesis;
    cursor = members.value.time;
    // One that started after the fault was measured is a successor, however alike it looks.
    const row = members.value.processes.find(
      ({ pid, started_at }) =>
        (!holders || pid === holders.pid) &&
        Date.parse(started_at) <= Date.parse(figure.at) + CLOCK_SLACK_MS,
    );
    return row ? { ...hypothesis, culprit: withProcess(culprit, row, members.value) } : hypothesis;
  }

  const identified = await Promise.all(hypotheses.map(identify));
  const error = evidence.find((record) => record.error)?.error;
  return {
    hypotheses: identified,
    evidence,
    gaps: error
      ? [
          {
            kind: 'exporter_unavailable',
            detail: `the pid is unknown, because the exporter at ${url} could not be read: ${error}`,
          },
        ]
      : [],
    exporter: {
      host: columnText(host.nodename ?? context.run.row.host),
      exporter_url: url,
      cursor,
      read_at: context.clock(),
      error: error ? columnText(error) : null,
    },
  };
}
