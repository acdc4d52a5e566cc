// Adds to the leading fault what was seen inside its culprit.
import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import type { Culprit } from '../../../../contracts/diagnosis.ts';
import type { HostChange } from '../../../../contracts/inspection.ts';
import { has } from '../../causes/catalogue.ts';
import { describeActivity, describeJvm, describeOrigin } from './activity.ts';
import { changesBefore, describeChange } from './changes.ts';
import { describeClients } from './clients.ts';
import { timeOf, type InspectionView, type Trail } from '../../graph/inspection.ts';
import type { Fault, Ranked } from '../../graph/fault.ts';
import { bestLine, dyingWords, type Said } from '../log/last-lines.ts';

/** From this nice value up, the scheduler gives a process only the CPU that others leave. */
const YIELDS_FROM = 10;
/** What a process said this long before a fault began may be about it. */
const SAID_BEFORE_MS = 60_000;

type Fact = string | false | undefined;

/** `clauses` go into the finding's sentence, and `facts` under it. */
interface Detail {
  clauses: Fact[];
  facts: Fact[];
}

type Leader = Ranked & { culprit: Culprit; onsetMs: number; slackMs: number };

const quote = ({ source, line, meaning }: Said) =>
  `${source} says: ${line}${meaning ? ` (${meaning})` : ''}`;

function before(change: HostChange, onsetMs: number, { nowMs }: InspectionView): string {
  const earlierMs = onsetMs - Date.parse(change.at);
  const when = earlierMs >= 1000 ? `${formatSpan(earlierMs)} before` : 'about when';
  return `${describeChange(change, nowMs)}, ${when} the fault began`;
}

function fromInside(own: InspectionView, fault: Leader): Detail {
  const { title, culprit, onsetMs, slackMs } = fault;
  const { origin, jvm, threads = [], changes = [] } = own.seen;
  const process = own.process(culprit.pid);
  const activity = process && describeActivity(own.seen, fault, process.name);
  const recent = changesBefore(changes, onsetMs, slackMs);
  // A program that was written and then run has not changed under anybody.
  const change = recent.find(({ at, name }) => at > (origin?.at ?? '') && !title.includes(name));
  const tool = process?.role === 'tool' && !title.includes(process.name) && process.name;
  const script =
    culprit.kind === 'cgroup' && process?.workload !== process?.name && process?.workload;
  const busiest = threads
    .slice(0, 3)
    .map(
      ({ name, count, cpu_cores: cores }) =>
        `${name}${count > 1 ? ` (${count} threads)` : ''} ${formatFigure(cores, 'cores')}`,
    );
  return {
    clauses: [
      tool && `its busiest process is ${tool}`,
      script && `that process runs ${script}`,
      activity,
      change && describeChange(change, own.nowMs),
    ],
    facts: [
      activity && `Of ${culprit.name}, ${activity}`,
      jvm && !activity?.includes('garbage') && `Of its JVM, ${describeJvm(jvm)}`,
      busiest.length > 1 && `Its busiest threads: ${busiest.join(', ')}`,
      ...recent.map((one) => `Of its own, ${before(one, onsetMs, own)}`),
    ],
  };
}

function fromHost(host: InspectionView, fault: Leader): Detail {
  const { culprit, onsetMs, slackMs } = fault;
  const stuck = host.seen.waits?.find(
    ({ pid, kind }) => kind === 'kernel' && host.workload(pid) === culprit.name,
  );
  const changes = changesBefore(host.seen.changes ?? [], onsetMs, slackMs);
  const upgrade = changes.find(
    ({ kind, name }) =>
      kind === 'package' &&
      name.length > 2 &&
      culprit.name.startsWith(name.replace(/-[\d.]+$/, '')),
  );
  return {
    clauses: [
      has(fault, 'in_kernel') && stuck && `they wait in ${stuck.object}`,
      has(fault, 'held_up') && describeClients(host, culprit.name, 'connections'),
      upgrade && describeChange(upgrade, host.nowMs),
    ],
    facts: [
      describeClients(host, culprit.name, 'per_second'),
      // A file that the culprit uses is among its own changes. Any other has no path to the fault.
      ...changes.flatMap((one) =>
        one.kind === 'file' ? [] : `On the host, ${before(one, onsetMs, host)}`,
      ),
    ],
  };
}

/** A job that only takes spare CPU began with the alert by chance. */
export function yielding(suspect: Ranked, { processes, host }: Trail): Partial<Fault> | undefined {
  const { pid = 0, name } = suspect.culprit ?? {};
  const view = processes.get(pid);
  const nice = view?.process(pid)?.nice ?? 0;
  return view && has(suspect, 'cpu') && nice >= YIELDS_FROM && !host?.isServer(name)
    ? {
        isRoutine: true,
        notes: [view.note(`It runs at nice ${nice}, and so gives way to other work`)],
      }
    : undefined;
}

/** `own` is the culprit's own inspection, or that of the fault's witness. */
export function detailOf(
  leader: Ranked,
  own: InspectionView | undefined,
  trail: Trail,
): Partial<Fault> {
  const { title, culprit, witness, lastLogs, diedMs, follows } = leader;
  const { host, alert, slackMs, signatures } = trail;
  if (!culprit) return {};
  const fault = { ...leader, culprit, slackMs, onsetMs: timeOf(leader.onset) ?? alert.startMs };
  const details: [InspectionView, Detail][] = [];
  const inside = (witness?.workload ?? culprit.name) === culprit.name ? own : undefined;
  if (inside) details.push([inside, fromInside(inside, fault)]);
  const [lastError, said] = [lastLogs, inside?.seen.logs].map((logs) =>
    bestLine(logs, fault.onsetMs - SAID_BEFORE_MS, signatures),
  );
  const lastWords = lastError ?? (diedMs ? dyingWords(lastLogs, diedMs) : undefined);
  if (host && lastWords)
    details.push([host, { clauses: [`it logged "${lastWords.line}"`], facts: [quote(lastWords)] }]);
  else if (inside && said) details.push([inside, { clauses: [], facts: [quote(said)] }]);
  if (host) details.push([host, fromHost(host, fault)]);
  const { origin } = own?.seen ?? {};
  if (own && origin && (inside || origin.kind !== 'process')) {
    const started = `was ${describeOrigin(origin, own.nowMs)}`;
    // Of a database, the session's client is who started it.
    const isOfSession = has(fault, 'in_session') && host?.isServer(culprit.name);
    const clause =
      !isOfSession &&
      `${!follows && title.startsWith(culprit.name) ? 'it' : culprit.name} ${started}`;
    details.push([own, { clauses: [clause], facts: [`${culprit.name} ${started}`] }]);
  }
  const notes = details.flatMap(([view, { facts }]) =>
    facts.flatMap((fact) => (fact ? view.note(fact) : [])),
  );
  return {
    title: [title, ...details.flatMap(([, { clauses }]) => clauses)].filter(Boolean).join('; '),
    notes: [...(leader.notes ?? []), ...notes],
    advice: lastWords?.advice.length ? lastWords.advice : leader.advice,
    profile_id: inside?.seen.profile && inside.process(culprit.pid) ? inside.evidenceId : undefined,
    is_waited_for: host?.isWaitedFor(culprit.name) || undefined,
  };
}
