// The parts of a log that are read: its end, and samples from further and further back, since a busy log's end may all be of the incident.
import { execFile } from 'node:child_process';
import type { Stats } from 'node:fs';
import { promisify } from 'node:util';
import { timeIn } from '../../../common/logs/times.ts';
import { WINDOW_MS } from '../briefing.ts';
import type { ProbeContext } from '../context.ts';
import type { Sizes } from '../log-sizes.ts';
import { readAt } from '../root.ts';

const FILE = { endBytes: 512 * 1024, sampleBytes: 96 * 1024, samples: 8, reachBytes: 2 ** 30 };
const JOURNAL = { endLines: 3000, sampleLines: 500, minutesBack: [1, 4, 15, 60, 240] };
const MAX_JOURNAL_BYTES = 2 * 2 ** 20;

export interface Stretch {
  text: string;
  /** Its place in the file. */
  offset: number;
  /** It may begin in the middle of an entry. */
  isCut: boolean;
}

/** The stretches are in order, and the last is the log's end. */
export interface Reading {
  stretches: Stretch[];
  sizes?: Sizes | undefined;
  /** It is known to hold all that was logged since then. */
  keptSinceMs?: number | undefined;
  /** No line is older than this, or newer than that. */
  bornMs?: number;
  writtenMs?: number;
}

export function readFileStretches(fd: number, status: Stats, sizes?: Sizes): Reading {
  const { size, birthtimeMs: bornMs, mtimeMs: writtenMs } = status;
  const isShort = size <= FILE.endBytes + FILE.samples * FILE.sampleBytes;
  const ratio = (Math.min(size, FILE.reachBytes) / FILE.endBytes) ** (1 / FILE.samples);
  const starts = Array.from({ length: isShort ? 1 : FILE.samples + 1 }, (_, step) =>
    isShort ? 0 : Math.max(0, size - Math.round(FILE.endBytes * ratio ** step)),
  );
  const stretches = starts.map((offset, step) => {
    const later = starts[step - 1];
    const bytes = later === undefined ? size - offset : Math.min(FILE.sampleBytes, later - offset);
    return { offset, text: readAt(fd, offset, bytes).toString(), isCut: offset > 0 };
  });
  // A file that is smaller than it was has been emptied since.
  const isValid = size >= (sizes?.at(-1)?.[1] ?? 0);
  return { stretches: stretches.reverse(), sizes: isValid ? sizes : undefined, bornMs, writtenMs };
}

export async function readJournalStretches(
  { paths, complain, spareMs }: ProbeContext,
  unit: string,
  isEndEnough: boolean,
): Promise<Reading> {
  const deadlineMs = Date.now() + WINDOW_MS + spareMs;
  // Only backwards does every version give the last lines before a time.
  async function read(count: number, untilMs?: number): Promise<Stretch> {
    const { stdout, isCut } = await promisify(execFile)(
      'journalctl',
      [
        ...(paths.rootfs ? [`--root=${paths.rootfs}`] : []),
        ...(untilMs ? [`--until=@${Math.floor(untilMs / 1000)}`] : []),
        ...[`--unit=${unit}`, `--lines=${count}`, '--reverse'],
        ...['--output=short-iso-precise', '--quiet'],
      ],
      {
        timeout: Math.max(1, deadlineMs - Date.now()),
        killSignal: 'SIGKILL',
        maxBuffer: MAX_JOURNAL_BYTES,
      },
    ).then(
      (output) => ({ ...output, isCut: false }),
      (error: unknown) => {
        const { code, stdout: part = '' } = error as { code?: unknown; stdout?: string };
        if (!part && !untilMs) complain(`journalctl failed: ${String(code)}`);
        return { stdout: part.slice(0, part.lastIndexOf('\n') + 1), isCut: true };
      },
    );
    // The later lines of one message are indented.
    const messages = stdout.split(/(?<=\n)(?=\S)/).reverse();
    return { text: messages.join(''), offset: 0, isCut: isCut || messages.length >= count };
  }
  const stretches = [await read(isEndEnough ? JOURNAL.sampleLines : JOURNAL.endLines)];
  for (const minutes of isEndEnough ? [] : JOURNAL.minutesBack) {
    const [[first], untilMs] = [stretches, Date.now() - minutes * 60_000];
    if (first?.isCut && untilMs < (timeIn(first.text) ?? 0))
      stretches.unshift(await read(JOURNAL.sampleLines, untilMs));
  }
  return { stretches: stretches.filter(({ text }) => text !== '') };
}
