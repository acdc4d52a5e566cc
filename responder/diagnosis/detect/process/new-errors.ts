// Errors that servers began to log with the alert. Of those that follow from each other, the deepest is the fault.
import { formatSpan } from '../../../../common/reports/figures.ts';
import { counted } from '../../../../common/reports/words.ts';
import type { Process } from '../../../../contracts/inspection.ts';
import type { LoggedError } from '../../../../contracts/probes/logs.ts';
import type { InspectionView, Trail } from '../../graph/inspection.ts';
import { describeFrame } from '../log/explain.ts';
import { errorsSince, isNew, type Said } from '../log/last-lines.ts';
import { callsFrom, callsNamed, isFailedCall, namedBy, type ServerError } from './error-names.ts';
import type { Lead } from './inspected.ts';
import { called, clockTime } from './words.ts';

/** With no expression to say when the trouble began, an error must have begun this soon before the alert. */
export const BEFORE_ALERT_MS = 30 * 60_000;
/** An error is over once it has been missing for this long, and for this many of its usual gaps. */
const OVER = { ms: 15_000, gaps: 5 };
/** A caller repeats an error if it has this many of its words in a row. */
const SHARED_WORDS = 4;
const TIME_AND_PID = /^\[?\d{4}[-/][\d/:.,TZ +-]{14,}(?:UTC)?\]? *(?:\[\d+\] )?/;
const MAX_QUOTED_OF_EFFECT = 100;
const ROUGHLY_MS = 10_000;

export type NewError = ServerError & { error: LoggedError };

function goesOn({ count, first_at: first, last_at: last }: LoggedError, nowMs: number): boolean {
  const gapMs = (Date.parse(last) - Date.parse(first)) / count;
  return nowMs - Date.parse(last) < Math.max(OVER.ms, OVER.gaps * gapMs);
}

function beganBetween(error: LoggedError, fromMs: number, toMs: number, trail: Trail): boolean {
  const slackMs = trail.slackMs + (trail.alert.expression?.move?.slackMs ?? 0);
  return (
    Date.parse(error.first_at) >= fromMs - slackMs && Date.parse(error.not_before) <= toMs + slackMs
  );
}

/** An expression that has not moved has no onset, and nothing began with it. */
const onsetOf = ({ alert }: Trail) => alert.expression?.move?.onsetMs ?? NaN;

/** An earlier trouble may have moved the expression first, so it may have begun at any time until the alert fired. */
function beganWithAlert(error: LoggedError, trail: Trail): boolean {
  const { expression, startMs } = trail.alert;
  const fromMs = expression ? onsetOf(trail) : startMs - BEFORE_ALERT_MS;
  return beganBetween(error, fromMs, Math.max(fromMs, startMs), trail);
}

export const inspectedServers = (host: InspectionView, { processes }: Trail) =>
  [...processes].flatMap(([pid, own]) => {
    const server = host.process(pid);
    return own && server && host.isServer(server.workload) ? { server, own } : [];
  });

export const newErrors = (host: InspectionView, trail: Trail): NewError[] =>
  inspectedServers(host, trail).flatMap(({ server, own }) =>
    errorsSince(own.seen.logs, 0, trail.signatures).flatMap((said) => {
      const { error } = said;
      return error && isNew(error) && goesOn(error, own.nowMs) && beganWithAlert(error, trail)
        ? { server, own, said, error }
        : [];
    }),
  );

function repeats({ text }: Said, { line }: Said): boolean {
  const wordsOf = (some: string) => some.match(/\p{L}+/gu) ?? [];
  const all = wordsOf(text).join(' ');
  return wordsOf(line).some((_, at, words) => {
    const run = words.slice(at, at + SHARED_WORDS);
    return run.length === SHARED_WORDS && all.includes(run.join(' '));
  });
}

/** Two errors that only began together are two faults. */
function follows(host: InspectionView, effect: NewError, cause: NewError): boolean {
  const [caller, callee] = [effect.server.workload, cause.server.workload];
  const reaches = (from: string, to: string) => host.withDependencies(new Set([from])).has(to);
  if (!reaches(caller, callee) || reaches(callee, caller)) return false;
  const named = callsNamed(host, effect).map(({ server }) => host.workload(server) ?? '');
  // A database logs every client's mistakes, so a call that failed must name it.
  const isDatabase = (['postgresql', 'mysql', 'redis'] as const).some((kind) =>
    host.seen[kind]?.some(({ server }) => host.workload(server) === callee),
  );
  return (
    named.includes(callee) ||
    repeats(effect.said, cause.said) ||
    (named.length === 0 && !isDatabase && isFailedCall(effect.said))
  );
}

/** Those that follow from no other, each with those that follow from it. */
export function deepest(host: InspectionView, all: readonly NewError[]) {
  return all
    .filter((one) => !all.some((other) => follows(host, one, other)))
    .map((root) => {
      const chain = new Set([root]);
      for (const cause of chain)
        for (const effect of all) if (follows(host, effect, cause)) chain.add(effect);
      return { root, effects: [...chain].slice(1) };
    });
}

/** The servers that the deepest errors so far may come from. */
export function serversBehind(host: InspectionView, trail: Trail): Process[] {
  const seen = new Set([...trail.processes.keys()].map((pid) => host.workload(pid)));
  const callees = deepest(host, newErrors(host, trail)).flatMap(({ root }) => {
    const named = callsNamed(host, root);
    if (namedBy(host, root)?.culprit?.path) return [];
    return (named.length > 0 ? named : callsFrom(host, root.server.workload)).flatMap(
      ({ server }) => host.process(server) ?? [],
    );
  });
  return callees.filter(({ workload }) => !seen.has(workload) && seen.add(workload));
}

function quoted({ line }: Said, most = Infinity): string {
  const text = line.replace(TIME_AND_PID, '');
  return `"${text.length > most ? `${text.slice(0, most)}...` : text}"`;
}

function describeError({ server, own, said, error }: NewError, isExplained: boolean): string {
  const [from, to] = [error.not_before, error.first_at].map((at) => clockTime(at, own.nowMs));
  const isClose = Date.parse(error.first_at) - Date.parse(error.not_before) < ROUGHLY_MS;
  const frame = said.trace?.frames.find(({ isOwn }) => isOwn);
  const more = said.match ? said.meaning : frame && `from ${describeFrame(frame)}`;
  return `${called(server)} began to log ${quoted(said)}${more && !isExplained ? ` (${more})` : ''} ${isClose ? 'at about' : `between ${from ?? ''} and`} ${to ?? ''}`;
}

const noteOn = ({ own, said, error }: NewError) =>
  own.note(
    `${said.source} has this at least ${counted(error.count, 'time')}, and not in what was read of the ${formatSpan(Date.parse(error.first_at) - Date.parse(error.calm_since))} before: ${said.line}`,
  );

export function newErrorLead(
  host: InspectionView,
  { root, effects }: ReturnType<typeof deepest>[number],
  trail: Trail,
): Lead {
  const { server, own, said, error } = root;
  const [named, [effect]] = [namedBy(host, root), effects];
  const secondFacts = [
    effect,
    named?.culprit,
    said.trace,
    host.namedBy(trail.alert.labels).has(server.workload),
  ].filter(Boolean).length;
  const isAtOnset = beganBetween(error, onsetOf(trail), onsetOf(trail), trail);
  const isBlamed = (named?.culprit ?? !isFailedCall(said)) && (isAtOnset || secondFacts > 0);
  const clauses = [
    describeError(root, named?.culprit?.path !== undefined),
    named?.clause,
    effect &&
      `${effect.server.workload}, which depends on it, logs ${quoted(effect.said, MAX_QUOTED_OF_EFFECT)}`,
  ];
  return {
    cause: isBlamed ? 'new_error' : 'logs_errors',
    title: clauses.filter(Boolean).join('; '),
    culprit: named?.culprit ?? host.culprit(server),
    merits: { supporting: Number(isAtOnset) + secondFacts / 2 },
    notes: [root, ...effects.slice(0, 3)].map(noteOn),
    advice: said.advice.length > 0 ? said.advice : undefined,
    ...(isBlamed && {
      harm: {
        victims: [server],
        how: 'logs an error that it did not log before',
        relation: named?.culprit && named.culprit.name !== server.workload ? 'uses' : undefined,
        sinceMs: Math.min(Date.parse(error.first_at), own.nowMs),
      },
    }),
  };
}
