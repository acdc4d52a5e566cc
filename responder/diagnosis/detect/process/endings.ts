// Who ended a process, and for an OOM kill, who took the memory.
import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import type { Hypothesis } from '../../../../contracts/diagnosis.ts';
import type { Ending, Party } from '../../../../contracts/inspection.ts';
import type { AlertFacts } from '../../graph/alert.ts';
import { has } from '../../causes/catalogue.ts';
import { called, clockTime, sentBy, timeOf, type Groundwork, type Lead } from './lead.ts';
import type { Scene } from '../../graph/inspection.ts';

/** A grower counts if it took this share of what the victim held, and this much in all. */
const GROWER = { ofVictim: 0.1, bytes: 16 * 2 ** 20 };
/** What a master or a service manager sends to end a process in the normal way. */
const ORDERLY = /^SIG(?:TERM|HUP|INT|QUIT)$/;
const RUN_BY_A_SHELL = /^(?:\S*\/)?(?:a|ba|da|k|z)?sh\s/;

const bytes = (amount: number) => formatFigure(amount, 'bytes');

/** A child that has given itself a name is known by that, as it is in the series of exits. */
function asNamed(scene: Scene, party: Party): Party {
  const parent = scene.party(party.parent_pid);
  const isRenamed =
    parent?.workload === party.workload &&
    parent.name !== party.name &&
    (party.role === undefined || (party.command === undefined && party.role === 'command'));
  return isRenamed ? { ...party, workload: party.name } : party;
}

function describeEnding(
  scene: Scene,
  { pid, oom, signal, killed_by: killedBy, exit_code: code, at }: Ending,
): string {
  const when = ` at ${clockTime(at, scene.nowMs)}`;
  if (oom) return `was killed for lack of memory${when}`;
  if (killedBy && signal?.sender === pid) return `died of its own ${killedBy}${when}`;
  if (killedBy && signal?.name === killedBy) return `was killed by ${sentBy(scene, signal)}`;
  const how = killedBy ? `died of ${killedBy}` : `exited with code ${code ?? ''}`;
  return signal ? `${how} after ${sentBy(scene, signal)}` : how + when;
}

/** Another workload that sent the signal. A service manager only does as it is told. */
function killerOf(scene: Scene, { pid, signal, oom }: Ending): Party | undefined {
  const sender = scene.party(signal?.sender);
  return !oom && sender?.pid !== 1 && sender?.workload !== scene.workload(pid) ? sender : undefined;
}

/** Who took the memory: by the last scans before the kill, or for a slower leak, by the series. */
function growerOf(
  scene: Scene,
  { oom }: Ending,
  within: string,
  hypotheses: readonly Hypothesis[],
) {
  const isWithin = (cgroup = '') => `${cgroup}/`.startsWith(`${within}/`);
  const seen = (oom?.growers ?? []).flatMap(({ pid, from_bytes: from, to_bytes: to, since }) => {
    const party = scene.party(pid);
    return party ? { culprit: scene.culprit(asNamed(scene, party)), from, to, since } : [];
  });
  const leaks = hypotheses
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
  scene: Scene,
  ending: Ending,
  victim: Party,
  hypotheses: readonly Hypothesis[],
): Lead[] {
  const isOfIt = ({ culprit, supporting, ...fault }: Hypothesis) =>
    has(fault, 'oom') &&
    (culprit?.kind === 'cgroup' || culprit?.name === victim.name) &&
    supporting.every(
      ({ labels: { cgroup } }) => !cgroup || `${victim.cgroup ?? cgroup}/`.startsWith(`${cgroup}/`),
    );
  const own = hypotheses.find(isOfIt);
  if (!own) return [];
  const limit = own.supporting.find(({ signal }) => signal === 'cgroup_memory_limit');
  // Under a cgroup's limit, only its own processes can have used the memory up.
  const grower = growerOf(scene, ending, limit?.labels.cgroup ?? '', hypotheses);
  const under = limit
    ? `, in ${limit.labels.cgroup ?? ''}, whose limit is ${bytes(limit.value)}`
    : '';
  const held = ending.oom?.victim_bytes ? `, which held ${bytes(ending.oom.victim_bytes)},` : '';
  const killed = `${called(victim)}${held} ${describeEnding(scene, ending)}${under}`;
  const explains = (one: Hypothesis) =>
    isOfIt(one) ||
    (has(one, 'restarts') && one.culprit?.name === victim.name) ||
    (has(one, 'memory') && one.culprit?.name === (grower?.culprit.name ?? victim.workload));
  if (!grower || grower.culprit.name === victim.workload) {
    const culprit = {
      ...own.culprit,
      ...scene.culprit(victim),
      cgroup: own.culprit?.cgroup ?? victim.cgroup,
    };
    return [{ cause: own.cause, title: killed, culprit, notes: [], advice: [], explains }];
  }
  const { culprit, from, to, since } = grower;
  const spanMs = Math.max(1000, Date.parse(ending.at) - Date.parse(since));
  return [
    {
      cause: own.cause,
      title: `${culprit.name}${culprit.pid ? ` (pid ${culprit.pid})` : ''} grew from ${bytes(from)} to ${bytes(to)} in ${formatSpan(spanMs)}, and ${killed}`,
      culprit,
      notes: [],
      fixes: [{ action: 'limit_memory' }],
      advice: [
        'The kernel kills the biggest process, and not the one that grew. Give the one that grew a limit of its own',
      ],
      explains,
    },
  ];
}

export function endingLead(scene: Scene, ending: Ending, victim: Party): Lead {
  const killer = killerOf(scene, ending);
  const blamed = killer ?? victim;
  const times = ending.count > 1 ? `, and has ended so ${ending.count} times` : '';
  return {
    cause: killer ? 'process_killed' : 'process_exited',
    title: `${called(victim)} ${describeEnding(scene, ending)}${times}`,
    culprit: { ...scene.culprit(blamed), ...(!killer && { exited: true }) },
    notes: killer?.command ? [scene.note(`The sender ran: ${killer.command}`)] : [],
    fixes: [],
    advice: [
      killer
        ? `Find out why ${killer.workload} sends that signal`
        : `Read the last lines that ${victim.workload} logged`,
    ],
    // A process that has gone cannot be looked at, but its parent shows who started it.
    witness: blamed.exited ? scene.party(blamed.parent_pid) : blamed,
    lastLogs: ending.logs,
    diedMs: ending.killed_by && !killer ? timeOf(ending.at) : undefined,
  };
}

/**
 * Whether a failure is only a way of saying no: from a command that a script tries until it works,
 * or from the child that a running server forks for each connection.
 */
function isAnAnswer(scene: Scene, ending: Ending, victim: Party, { labels }: AlertFacts): boolean {
  const parent = scene.party(victim.parent_pid);
  const { workload, role, name } = victim;
  if (role === 'tool') return !scene.isServer(workload);
  if (ending.killed_by || !parent || parent.exited) return false;
  if (parent.name === name) return scene.isServer(parent.workload);
  return (
    RUN_BY_A_SHELL.test(parent.command ?? '') &&
    !scene.isServer(workload) &&
    !scene.namedBy(labels).has(workload)
  );
}

export function endingLeads(scene: Scene, { hypotheses, alert }: Groundwork): Lead[] {
  const endings = (scene.seen.endings ?? [])
    .toSorted((a, b) => b.at.localeCompare(a.at))
    .flatMap((ending) => {
      const party = scene.party(ending.pid);
      return party ? { ending, victim: asNamed(scene, party) } : [];
    });
  const ofLoops = hypotheses.flatMap((loop): Lead[] => {
    const last = endings.find(
      ({ ending, victim }) => ending.count > 1 && !ending.oom && victim.name === loop.culprit?.name,
    );
    if (!has(loop, 'restarts') || !last) return [];
    const lead = endingLead(scene, last.ending, last.victim);
    const isRoutine = isAnAnswer(scene, last.ending, last.victim, alert);
    const cause = lead.cause === 'process_killed' ? lead.cause : loop.cause;
    return [{ ...lead, cause, isRoutine, fixes: undefined, explains: (one) => one === loop }];
  });
  const lastKill = endings.find(({ ending }) => ending.oom);
  const ofOthers = endings.flatMap(({ ending, victim }): Lead[] => {
    const lead = endingLead(scene, ending, victim);
    const isOrderly =
      ending.exit_code === 0 || ORDERLY.test(ending.signal?.name ?? ending.killed_by ?? '');
    if (victim.role === 'tool' || (isOrderly && lead.cause !== 'process_killed')) return [];
    const victims = [{ ...victim, workload_started_at: undefined }];
    return [{ ...lead, harm: { victims, how: 'ended', sinceMs: timeOf(ending.at), isOver: true } }];
  });
  return [
    ...(lastKill ? oomLead(scene, lastKill.ending, lastKill.victim, hypotheses) : []),
    ...ofLoops,
    ...ofOthers,
  ];
}
