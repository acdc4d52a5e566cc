// Series name a group of processes or a cgroup, never a pid. The host's exporter says which process
// it is, and its flight recorder says which it was.
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Culprit, Hypothesis } from '../../../../contracts/diagnosis.ts';
import type { ExporterEvidence } from '../../../../contracts/evidence.ts';
import type { ProcessRow, ProcessSort } from '../../../../contracts/host-evidence.ts';
import type { ExporterAnswer, ExporterClient, QueryParameters } from '../../../sources/exporter.ts';
import { columnText } from '../../../store/database/database.ts';
import { ruleOf } from '../../causes/load.ts';
import { faultId } from '../../graph/fault.ts';
import { learn, type Explorer } from '../search.ts';

const MAX_LOOKUPS = 5;
/** Start times are whole seconds after boot, and two machines' clocks differ a little. */
const CLOCK_SLACK_MS = 5000;
/** Long enough to hold a snapshot at the recorder's slowest pace. */
const SNAPSHOT_REACH_MS = 25_000;

const AMOUNTS: Record<ProcessSort, (row: ProcessRow) => number | undefined> = {
  cpu: (row) => row.cpu_cores,
  memory: (row) => row.resident_bytes,
  memory_growth: (row) => row.resident_growth_bytes_per_second,
  io: (row) => (row.read_bytes_per_second ?? 0) + (row.written_bytes_per_second ?? 0),
  writes: (row) => row.write_call_bytes_per_second,
  descriptors: (row) => row.descriptors,
  threads: (row) => row.threads,
};

/** One host's exporter. Every answer is kept as evidence. */
function questioner(exporters: ExporterClient, url: string) {
  const evidence: ExporterEvidence[] = [];
  const kept = <Value>({ value, record }: ExporterAnswer<Value>) => (evidence.push(record), value);
  return {
    evidence,
    processes: (parameters: QueryParameters) => exporters.processes(url, parameters).then(kept),
    listeners: () => exporters.listeners(url).then(kept),
    gpus: () => exporters.gpus(url).then(kept),
    async records(kind: string[], untilMs: number, reachMs = SNAPSHOT_REACH_MS) {
      const [since, until] = [toTimestamp(untilMs - reachMs), toTimestamp(untilMs)];
      const limit = kind[0] === 'snapshot' ? 1 : 50;
      const answer = await exporters.records(url, { since, until, newest: true, kind, limit });
      // A recorder that is turned off is no gap: it only makes the choice among namesakes cruder.
      return answer.value ? (kept(answer)?.records ?? []) : [];
    },
  };
}

type Questioner = ReturnType<typeof questioner>;

function withProcess(culprit: Culprit, row: ProcessRow, bootId: string | undefined): Culprit {
  const { pid, start_ticks, started_at, command, cgroup, unit, container, pod } = row;
  const process = { pid, start_ticks, boot_id: bootId, started_at, command };
  return culprit.kind === 'process'
    ? {
        ...culprit,
        ...process,
        cgroup,
        unit,
        container,
        pod,
        process: row.group === culprit.name ? undefined : row.name,
      }
    : { ...culprit, ...process, process: row.name };
}

/** Where the fault is of one port or GPU, only the process that has it will do. Undefined if any will. */
async function holderOf(
  ask: Questioner,
  { name, port, kind }: Culprit,
  labels: Record<string, string>,
): Promise<number | undefined> {
  if (kind !== 'process') return undefined;
  if (labels.port)
    return (
      (await ask.listeners())?.listeners.find(
        (one) =>
          one.port === port &&
          [one.workload, one.name].includes(name) &&
          one.netns === (labels.netns ?? one.netns),
      )?.pid ?? NaN
    );
  if (!labels.pci) return undefined;
  const users = (await ask.gpus())?.gpus
    .find(({ pci }) => pci === labels.pci)
    ?.processes.filter(({ group }) => group === name);
  return users?.sort((a, b) => (b.memory_bytes ?? 0) - (a.memory_bytes ?? 0))[0]?.pid ?? NaN;
}

async function findProcess(
  ask: Questioner,
  { supporting: [figure], onset, ongoing }: Hypothesis,
  culprit: Culprit,
  member: ProcessSort | 'parent' | 'exited',
): Promise<Culprit> {
  if (!figure) return culprit;
  const atMs = Date.parse(figure.at);
  if (member === 'exited') {
    const ends = await ask.records(['oom_kill', 'exit'], atMs + CLOCK_SLACK_MS, 3 * 60_000);
    const last = ends.findLast((record) => 'name' in record && record.name === culprit.name);
    return last && 'pid' in last ? { ...culprit, pid: last.pid, exited: true } : culprit;
  }
  const sort = member === 'parent' ? 'threads' : member;
  const belongs = (row: ProcessRow) =>
    culprit.kind === 'process'
      ? [row.workload, row.group].includes(culprit.name)
      : `${row.cgroup ?? ''}/`.startsWith(`${culprit.name}/`);
  const snapshotAt = async (timeMs: number) =>
    (await ask.records(['snapshot'], timeMs)).flatMap((record) =>
      'processes' in record ? [record] : [],
    )[0];
  const holder = await holderOf(ask, culprit, figure.labels);
  const filter = holder
    ? { pid: holder }
    : { [culprit.kind === 'process' ? 'workload' : 'cgroup']: culprit.name };
  const live = Number.isNaN(holder)
    ? undefined
    : await ask.processes({ ...filter, sort, limit: 20 });
  // One that started after the fault was measured is a successor, however alike it looks.
  const living =
    live?.processes.filter(
      (row) => belongs(row) && Date.parse(row.started_at) <= atMs + CLOCK_SLACK_MS,
    ) ?? [];

  if (member === 'parent') {
    const parentPid = living.find(({ state }) => state === 'Z')?.parent_pid;
    const [parent] = parentPid
      ? ((await ask.processes({ pid: parentPid, sort }))?.processes ?? [])
      : [];
    return parent
      ? withProcess({ ...culprit, name: parent.workload ?? parent.group }, parent, live?.boot_id)
      : culprit;
  }
  const then =
    holder === undefined && (!ongoing || living.length === 0) ? await snapshotAt(atMs) : undefined;
  const recorded = then?.processes.filter(belongs) ?? [];
  const rows = recorded.length > 0 ? recorded : living;
  // Of several namesakes, the one that changed and not the biggest.
  const before = rows.length > 1 && onset ? await snapshotAt(Date.parse(onset) - 2000) : undefined;
  const amount = (row: ProcessRow | undefined) => (row && AMOUNTS[sort](row)) ?? 0;
  const change = (row: ProcessRow) =>
    amount(row) - amount(before?.processes.find(({ pid }) => pid === row.pid));
  const [row] = rows.toSorted((a, b) => change(b) - change(a));
  if (!row) return culprit;
  const found = withProcess(culprit, row, (live ?? then)?.boot_id);
  return living.some(({ pid, start_ticks: start }) => pid === row.pid && start === row.start_ticks)
    ? found
    : { ...found, exited: true };
}

export const identifyProcesses: Explorer = async (search) => {
  const { context, world, ranked, gaps } = search;
  const { host } = world.observation;
  const wanted = ranked
    .filter(
      ({ signs, consequence_of: cause, culprit }) =>
        signs && !cause && ['process', 'cgroup'].includes(culprit?.kind ?? ''),
    )
    .slice(0, MAX_LOOKUPS);
  if (wanted.length === 0 || !host) return;
  const unknown = (why: string) =>
    void gaps.push({ kind: 'exporter_unavailable', detail: `the pid is unknown, because ${why}` });
  const url = host.exporter_url;
  if (!url)
    return unknown(
      "this host's exporter is neither among Prometheus's targets nor under exporters.hosts",
    );

  const ask = questioner(context.exporters, url);
  await Promise.all(
    wanted.map(async (fault) => {
      if (!fault.culprit) return;
      const member = ruleOf(world.library, fault)?.culprit.member ?? 'cpu';
      const culprit = await findProcess(ask, fault, fault.culprit, member);
      const busiest =
        culprit.process && culprit.kind === 'cgroup'
          ? `; its busiest process is ${culprit.process}`
          : '';
      const named =
        culprit.name === fault.culprit.name ? busiest : `; their parent is ${culprit.name}`;
      learn(search, fault, { culprit, title: fault.title + named });
    }),
  );
  search.evidence.push(...ask.evidence);
  const error = ask.evidence.find((record) => record.error)?.error;
  if (error) unknown(`the exporter at ${url} could not be read: ${error}`);
  search.exporter = {
    host: columnText(host.nodename ?? context.run.row.host),
    exporter_url: url,
    cursor: ask.evidence.findLast((record) => !record.error)?.collected_at ?? null,
    read_at: context.clock(),
    error: error ? columnText(error) : null,
  };
};

/** What the first finding knew of its culprits, and what it lacked. */
export const recallProcesses: Explorer = ({ context, world, gaps }) => {
  const first = context.input('root_cause_hypothesis').payload;
  gaps.push(...first.gaps);
  for (const one of first.hypotheses.filter((stored) => ruleOf(world.library, stored)))
    world.learnt.push([
      faultId(one),
      { culprit: one.culprit, title: one.title, supporting: one.supporting },
    ]);
};
