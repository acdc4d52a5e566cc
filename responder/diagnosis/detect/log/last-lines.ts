// What a process has logged lately, read by the same diagnosis as any other log.
import type { Log, LoggedError } from '../../../../contracts/probes/logs.ts';
import { isError } from '../../../../common/logs/entries.ts';
import { explain, headlineOf, type Explanation } from './explain.ts';
import { levelIn } from '../../../../common/logs/levels.ts';
import { digestText } from '../../../sources/logs/read.ts';
import type { Compiled } from '../../../sources/logs/signatures.ts';

/** An error further from the end than this has been left behind. */
const LAST_LINES = 60;
/** A frame of Node.js or Java. At the start of a tail it has lost its error, and the frames that were nearer to that. */
const FRAME = /^\s+at /;
const NEW = { count: 3, expectedBefore: 8, calmMs: 15_000 };
const DYING_MS = 1000;
/** What a shell prints of a child that a signal has ended. */
const SHELL_OBITUARY = /(?:^|\d )\s*(?:Aborted|Segmentation fault|Bus error|Illegal instruction)/;

export interface Said extends Partial<Pick<Explanation, 'match' | 'trace' | 'culprit'>> {
  source: string;
  line: string;
  /** What the log diagnosis makes of it, if it knows it. */
  meaning: string | undefined;
  advice: string[];
  text: string;
  /** Its history, if the exporter could date the log's lines. */
  error?: LoggedError;
}

/** It is logged again and again, and would have shown in the log before it if it had always been. */
export const isNew = (error: LoggedError): boolean =>
  error.count >= NEW.count &&
  error.expected_before >= NEW.expectedBefore &&
  Date.parse(error.first_at) - Date.parse(error.calm_since) >= NEW.calmMs;

function errorsIn(source: string, text: string, signatures: readonly Compiled[]): Said[] {
  const digest = digestText(text, signatures);
  return (digest.errors > 0 ? digest.episodes.filter((one) => !one.is_minor) : []).flatMap(
    (episode) => {
      const [explained] = explain({ ...digest, episodes: [episode] }, '', signatures);
      const { title: meaning, advice = [], match, trace, culprit } = explained ?? {};
      const [said, line] = [episode.text, headlineOf(episode, signatures)];
      // A line that is only odd, or only says that a program ended, is for `dyingWords` to judge.
      return (meaning ?? isError({ text: said, level: levelIn(said) }))
        ? { source, text: said, line, meaning, advice, match, trace, culprit }
        : [];
    },
  );
}

function linesSince(text: string, sinceMs: number): string {
  const tail = text.split('\n').slice(-LAST_LINES);
  const lines = tail.slice(
    Math.max(
      0,
      tail.findIndex((line) => !FRAME.test(line)),
    ),
  );
  // A time with no zone is the host's, which we do not know.
  const isOld = (line: string) =>
    Date.parse(/^\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z| UTC|[+-]\d\d:?\d\d)/.exec(line)?.[0] ?? '') <
    sinceMs;
  return lines.slice(lines.findLastIndex(isOld) + 1).join('\n');
}

/** The detectors run again after each look. */
const read = new WeakMap<LoggedError, Said[]>();

/** The errors that were logged after `sinceMs`, however long before that they began. Those with a meaning come first. */
export function errorsSince(
  logs: readonly Log[] | undefined,
  sinceMs: number,
  signatures: readonly Compiled[],
): Said[] {
  const found = (logs ?? []).flatMap(({ source, text, written_at: at = '', errors }) => {
    if (Date.parse(at) < sinceMs) return [];
    if (!errors) return errorsIn(source, linesSince(text, sinceMs), signatures);
    return errors.flatMap((error) => {
      if (Date.parse(error.last_at) < sinceMs) return [];
      const known = read.get(error) ?? errorsIn(source, error.text, signatures).slice(0, 1);
      read.set(error, known);
      return known.map((said) => ({ ...said, error }));
    });
  });
  return found.sort((a, b) => Number(!a.meaning) - Number(!b.meaning));
}

export const beganBefore = ({ error }: Said, atMs: number): boolean =>
  error !== undefined && Date.parse(isNew(error) ? error.first_at : error.not_before) < atMs;

/** The best of the errors that were logged after `sinceMs`, and are not known to have been logged before. */
export const bestLine = (
  logs: readonly Log[] | undefined,
  sinceMs: number,
  signatures: readonly Compiled[],
): Said | undefined =>
  errorsSince(logs, sinceMs, signatures).find((said) => !beganBefore(said, sinceMs));

/** An abort or a failed assertion has no error word. What marks it is that nothing came after it. */
export function dyingWords(logs: readonly Log[] | undefined, endedMs: number): Said | undefined {
  const log = logs?.find(({ written_at: at = '' }) => endedMs - Date.parse(at) < DYING_MS);
  const line = log?.text.split('\n').findLast((one) => one.trim() && !SHELL_OBITUARY.test(one));
  return log && line
    ? { source: log.source, line: line.slice(0, 200), meaning: undefined, advice: [], text: line }
    : undefined;
}
