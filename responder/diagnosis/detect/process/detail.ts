// Adds to the leading hypothesis what was seen inside its culprit.
import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import type { Culprit, Hypothesis } from '../../../../contracts/diagnosis.ts';
import type { HostChange } from '../../../../contracts/inspection.ts';
import type { Compiled } from '../../../sources/logs/signatures.ts';
import { has } from '../../causes/catalogue.ts';
import { describeActivity, describeJvm, describeOrigin } from './activity.ts';
import { changesBefore, describeChange } from './changes.ts';
import { describeClients } from './clients.ts';
import { timeOf, type Groundwork, type Lead } from './lead.ts';
import { bestLine, dyingWords, type Said } from '../log/last-lines.ts';
import type { Scene } from '../../graph/inspection.ts';

/** What a process said this long before a fault began may be about it. */
const SAID_BEFORE_MS = 60_000;

export interface Looked {
  host: Scene | undefined;
  /** The culprit's own inspection, or that of its lead's witness. */
  own: Scene | undefined;
  lead: Lead | undefined;
}

type Fact = string | false | undefined;

/** `clauses` go into the finding's sentence, and `facts` under it. */
interface Detail {
  clauses: Fact[];
  facts: Fact[];
}

interface Fault extends Pick<Hypothesis, 'cause' | 'traits' | 'title'> {
  culprit: Culprit;
  onsetMs: number;
  slackMs: number;
}

const quote = ({ source, line, meaning }: Said) =>
  `${source} says: ${line}${meaning ? ` (${meaning})` : ''}`;

function before(change: HostChange, onsetMs: number, { nowMs }: Scene): string {
  const earlierMs = onsetMs - Date.parse(change.at);
  const when = earlierMs >= 1000 ? `${formatSpan(earlierMs)} before` : 'about when';
  return `${describeChange(change, nowMs)}, ${when} the fault began`;
}

function fromInside(own: Scene, fault: Fault): Detail {
  const { title, culprit, onsetMs, slackMs } = fault;
  const { origin, jvm, threads = [], changes = [] } = own.seen;
  const party = own.party(culprit.pid);
  const activity = party && describeActivity(own.seen, fault, party.name);
  const recent = changesBefore(changes, onsetMs, slackMs);
  // A program that was written and then run has not changed under anybody.
  const change = recent.find(({ at, name }) => at > (origin?.at ?? '') && !title.includes(name));
  const tool = party?.role === 'tool' && !title.includes(party.name) && party.name;
  const script = culprit.kind === 'cgroup' && party?.workload !== party?.name && party?.workload;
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

function fromHost(host: Scene, fault: Fault): Detail {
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
      upgrade && describeChange(upgrade, host.nowMs),
    ],
    facts: [
      describeClients(host, culprit.name),
      // A file that the culprit uses is among its own changes. Any other has no path to the fault.
      ...changes.flatMap((one) =>
        one.kind === 'file' ? [] : `On the host, ${before(one, onsetMs, host)}`,
      ),
    ],
  };
}

export function withDetail(
  hypothesis: Hypothesis,
  { host, own, lead }: Looked,
  { alert, slackMs }: Groundwork,
  signatures: readonly Compiled[],
): Hypothesis {
  const { title, culprit } = hypothesis;
  if (!culprit) return hypothesis;
  const fault = {
    ...hypothesis,
    culprit,
    slackMs,
    onsetMs: timeOf(hypothesis.onset) ?? alert.startMs,
  };
  const details: [Scene, Detail][] = [];
  const inside = (lead?.witness?.workload ?? culprit.name) === culprit.name ? own : undefined;
  if (inside) details.push([inside, fromInside(inside, fault)]);
  const [lastError, said] = [lead?.lastLogs, inside?.seen.logs].map((logs) =>
    bestLine(logs, fault.onsetMs - SAID_BEFORE_MS, signatures),
  );
  const lastWords =
    lastError ?? (lead?.diedMs ? dyingWords(lead.lastLogs, lead.diedMs) : undefined);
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
      !isOfSession && `${!lead && title.startsWith(culprit.name) ? 'it' : culprit.name} ${started}`;
    details.push([own, { clauses: [clause], facts: [`${culprit.name} ${started}`] }]);
  }
  const notes = details.flatMap(([scene, { facts }]) =>
    facts.flatMap((fact) => (fact ? scene.note(fact) : [])),
  );
  return {
    ...hypothesis,
    title: [title, ...details.flatMap(([, { clauses }]) => clauses)].filter(Boolean).join('; '),
    notes: [...(hypothesis.notes ?? []), ...notes],
    advice: lastWords?.advice.length ? lastWords.advice : hypothesis.advice,
    profile_id: inside?.seen.profile && inside.party(culprit.pid) ? inside.evidenceId : undefined,
    is_waited_for: host?.isWaitedFor(culprit.name) || undefined,
  };
}
