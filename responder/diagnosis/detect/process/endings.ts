// Who ended a process, and for an OOM kill, who took the memory.
import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import type { Ending, Process } from '../../../../contracts/inspection.ts';
import type { AlertFacts } from '../../graph/alert.ts';
import { has } from '../../causes/catalogue.ts';
import { timeOf, type InspectionView, type Trail } from '../../graph/inspection.ts';
import type { Ranked } from '../../graph/fault.ts';
import { withEntry } from '../entry.ts';
import type { Lead } from './inspected.ts';
import { called, clockTime, sentBy } from './words.ts';

/** A grower counts if it took this share of what the victim held, and this much in all. */
const GROWER = { ofVictim: 0.1, bytes: 16 * 2 ** 20 };
/** What a master or a service manager sends to end a process in the normal way. */
const ORDERLY = /^SIG(?:TERM|HUP|INT|QUIT)$/;
const RUN_BY_A_SHELL = /^(?:\S*\/)?(?:a|ba|da|k|z)?sh\s/;

const bytes = (amount: number) => formatFigure(amount, 'bytes');

/** A child that has given itself a name is known by that, as it is in the series of exits. */
function asNamed(view: InspectionView, process: Process): Process {
  const parent = view.process(process.parent_pid);
  const isRenamed =
    parent?.workload === process.workload &&
    parent.name !== process.name &&
    (process.role === undefined || (process.command === undefined && process.role === 'command'));
  return isRenamed ? { ...process, workload: process.name } : process;
}

function describeEnding(
  view: InspectionView,
  { pid, oom, signal, killed_by: killedBy, exit_code: code, at }: Ending,
): string {
  const when = ` at ${clockTime(at, view.nowMs)}`;
  if (oom) return `was killed for lack of memory${when}`;
  if (killedBy && signal?.sender === pid) return `died of its own ${killedBy}${when}`;
  if (killedBy && signal?.name === killedBy) return `was killed by ${sentBy(view, signal)}`;
  const how = killedBy ? `died of ${killedBy}` : `exited with code ${code ?? ''}`;
  return signal ? `${how} after ${sentBy(view, signal)}` : how + when;
}

/** Another workload that sent the signal. A service manager only does as it is told. */
function killerOf(view: InspectionView, { pid, signal, oom }: Ending): Process | undefined {
  const sender = view.process(signal?.sender);
  return !oom && sender?.pid !== 1 && sender?.workload !== view.workload(pid) ? sender : undefined;
}

/** Who took the memory: by the last scans before the kill, or for a slower leak, by the series. */
function growerOf(
  view: InspectionView,
  { oom }: Ending,
  within: string,
  suspects: readonly Ranked[],
) {
  const isWithin = (cgroup = '') => `${cgroup}/`.startsWith(`${within}/`);
  const seen = (oom?.growers ?? []).flatMap(({ pid, from_bytes: from, to_bytes: to, since }) => {
    const process = view.process(pid);
    return process ? { culprit: view.culprit(asNamed(view, process)), from, to, since } : [];
  });
  const leaks = suspects
    .filter((one) => has(one, 'memory'))
    .flatMap(({ culprit, onset: since, supporting: [figure] }) =>
      culprit && since && figure
        ? { culprit, from: figure.baseline ?? figure.value, to: figure.value, since }
        : [],
    );
  const least = Math.max(GROWER.bytes, GROWER.ofVictim * (oom?.victim_bytes ?? 0));
  return [...seen, ...leaks].find(
    ({ culprit, from, to }) => isWithin(culprit.cgroup) && to - from >= least,
  );
}

function oomLead(
  view: InspectionView,
  ending: Ending,
  victim: Process,
  suspects: readonly Ranked[],
): Lead[] {
  const isOfIt = ({ culprit, supporting, ...fault }: Ranked) =>
    has(fault, 'oom') &&
    (culprit?.kind === 'cgroup' || culprit?.name === victim.name) &&
    supporting.every(
      ({ labels: { cgroup } }) => !cgroup || `${victim.cgroup ?? cgroup}/`.startsWith(`${cgroup}/`),
    );
  const own = suspects.find(isOfIt);
  if (!own) return [];
  const limit = own.supporting.find(({ signal }) => signal === 'cgroup_memory_limit');
  // Under a cgroup's limit, only its own processes can have used the memory up.
  const grower = growerOf(view, ending, limit?.labels.cgroup ?? '', suspects);
  const under = limit
    ? `, in ${limit.labels.cgroup ?? ''}, whose limit is ${bytes(limit.value)}`
    : '';
  const held = ending.oom?.victim_bytes ? `, which held ${bytes(ending.oom.victim_bytes)},` : '';
  const killed = `${called(victim)}${held} ${describeEnding(view, ending)}${under}`;
  const isBehind = (one: Ranked) =>
    isOfIt(one) ||
    (has(one, 'restarts') && one.culprit?.name === victim.name) ||
    (has(one, 'memory') && one.culprit?.name === (grower?.culprit.name ?? victim.workload));
  if (!grower || grower.culprit.name === victim.workload) {
    const culprit = {
      ...own.culprit,
      ...view.culprit(victim),
      cgroup: own.culprit?.cgroup ?? victim.cgroup,
    };
    return [{ cause: own.cause, title: killed, culprit, isBehind }];
  }
  const { culprit, from, to, since } = grower;
  const spanMs = Math.max(1000, Date.parse(ending.at) - Date.parse(since));
  return [
    {
      cause: own.cause,
      title: `${culprit.name}${culprit.pid ? ` (pid ${culprit.pid})` : ''} grew from ${bytes(from)} to ${bytes(to)} in ${formatSpan(spanMs)}, and ${killed}`,
      culprit,
      fixes: [{ action: 'limit_memory' }],
      advice: [
        'The kernel kills the biggest process, and not the one that grew. Give the one that grew a limit of its own',
      ],
      isBehind,
    },
  ];
}

export function endingLead(view: InspectionView, ending: Ending, victim: Process): Lead {
  const killer = killerOf(view, ending);
  const blamed = killer ?? victim;
  const times = ending.count > 1 ? `, and has ended so ${ending.count} times` : '';
  return {
    cause: killer ? 'process_killed' : 'process_exited',
    title: `${called(victim)} ${describeEnding(view, ending)}${times}`,
    culprit: { ...view.culprit(blamed), ...(!killer && { exited: true }) },
    notes: killer?.command ? [view.note(`The sender ran: ${killer.command}`)] : [],
    // A process that has gone cannot be looked at, but its parent shows who started it.
    witness: blamed.exited ? view.process(blamed.parent_pid) : blamed,
    lastLogs: ending.logs,
    diedMs: ending.killed_by && !killer ? timeOf(ending.at) : undefined,
  };
}

/**
 * Whether a failure is only a way of saying no: from a command that a script tries until it works,
 * or from the child that a running server forks for each connection.
 */
function isAnAnswer(
  view: InspectionView,
  ending: Ending,
  victim: Process,
  { labels }: AlertFacts,
): boolean {
  const parent = view.process(victim.parent_pid);
  const { workload, role, name } = victim;
  if (role === 'tool') return !view.isServer(workload);
  if (ending.killed_by || !parent || parent.exited) return false;
  if (parent.name === name) return view.isServer(parent.workload);
  return (
    RUN_BY_A_SHELL.test(parent.command ?? '') &&
    !view.isServer(workload) &&
    !view.namedBy(labels).has(workload)
  );
}

export function endingFaults(view: InspectionView, { suspects, alert }: Trail): Lead[] {
  const endings = (view.seen.endings ?? [])
    .toSorted((a, b) => b.at.localeCompare(a.at))
    .flatMap((ending) => {
      const process = view.process(ending.pid);
      return process ? { ending, victim: asNamed(view, process) } : [];
    });
  const ofLoops = suspects.flatMap((loop): Lead[] => {
    const last = endings.find(
      ({ ending, victim }) => ending.count > 1 && !ending.oom && victim.name === loop.culprit?.name,
    );
    if (!has(loop, 'restarts') || !last) return [];
    const lead = endingLead(view, last.ending, last.victim);
    const isRoutine = isAnAnswer(view, last.ending, last.victim, alert);
    const cause = killerOf(view, last.ending) ? lead.cause : loop.cause;
    return [
      {
        ...lead,
        cause,
        advice: withEntry(lead).advice,
        isRoutine,
        isBehind: (one) => one === loop,
      },
    ];
  });
  const lastKill = endings.find(({ ending }) => ending.oom);
  const ofOthers = endings.flatMap(({ ending, victim }): Lead[] => {
    const lead = endingLead(view, ending, victim);
    const isOrderly =
      ending.exit_code === 0 || ORDERLY.test(ending.signal?.name ?? ending.killed_by ?? '');
    if (victim.role === 'tool' || (isOrderly && !killerOf(view, ending))) return [];
    const victims = [{ ...victim, workload_started_at: undefined }];
    return [{ ...lead, harm: { victims, how: 'ended', sinceMs: timeOf(ending.at), isOver: true } }];
  });
  return [
    ...(lastKill ? oomLead(view, lastKill.ending, lastKill.victim, suspects) : []),
    ...ofLoops,
    ...ofOthers,
  ];
}
