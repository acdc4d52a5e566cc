// What a process has logged lately, read by the same diagnosis as any other log.
import type { Log } from '../../../../contracts/probes/logs.ts';
import { isError as isErrorLine } from '../../../sources/logs/entries.ts';
import { explain, headlineOf } from './explain.ts';
import { levelIn } from '../../../sources/logs/levels.ts';
import { digestText } from '../../../sources/logs/read.ts';
import type { Compiled } from '../../../sources/logs/signatures.ts';

/** An error further from the end than this has been left behind. */
const LAST_LINES = 60;
/** A frame of Node.js or Java. At the start of a tail it has lost its error, and the frames that were nearer to that. */
const FRAME = /^\s+at /;
const DYING_MS = 1000;
/** What a shell prints of a child that a signal has ended. */
const SHELL_OBITUARY = /(?:^|\d )\s*(?:Aborted|Segmentation fault|Bus error|Illegal instruction)/;

export interface Said {
  source: string;
  line: string;
  /** What the log diagnosis makes of it, if it knows it. */
  meaning: string | undefined;
  advice: string[];
  text: string;
}

/** The best line of the logs that were written after `sinceMs`. */
export function bestLine(
  logs: readonly Log[] | undefined,
  sinceMs: number,
  signatures: readonly Compiled[],
): Said | undefined {
  const found = (logs ?? []).flatMap(({ source, text, written_at: at }): Said[] => {
    const writtenMs = at === undefined ? undefined : Date.parse(at);
    if ((writtenMs ?? Infinity) < sinceMs) return [];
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
    const digest = digestText(lines.slice(lines.findLastIndex(isOld) + 1).join('\n'), signatures);
    // A tail may begin in the middle of a stack trace, which then reads as an error with no meaning.
    return (digest.errors > 0 ? digest.episodes.filter((one) => !one.is_minor) : []).map(
      (episode) => {
        const [explained] = explain({ ...digest, episodes: [episode] }, '', signatures);
        return {
          source,
          text: episode.text,
          line: headlineOf(episode, signatures),
          meaning: explained?.title,
          advice: explained?.advice ?? [],
        };
      },
    );
  });
  // A line that is only odd, or only says that a program ended, is for `dyingWords` to judge.
  const isError = ({ text }: Said) => isErrorLine({ text, level: levelIn(text) });
  return found.find(({ meaning }) => meaning) ?? found.find(isError);
}

/** An abort or a failed assertion has no error word. What marks it is that nothing came after it. */
export function dyingWords(logs: readonly Log[] | undefined, endedMs: number): Said | undefined {
  const log = logs?.find(({ written_at: at = '' }) => endedMs - Date.parse(at) < DYING_MS);
  const line = log?.text.split('\n').findLast((one) => one.trim() && !SHELL_OBITUARY.test(one));
  return log && line
    ? { source: log.source, line: line.slice(0, 200), meaning: undefined, advice: [], text: line }
    : undefined;
}
