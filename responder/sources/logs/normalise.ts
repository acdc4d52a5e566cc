// From lines as they were collected to the lines that the programs wrote.
import { levelIn, type Level } from '../../../common/logs/levels.ts';
import { MAX_TEXT } from '../../../common/logs/entries.ts';
import { printable, unwrap } from '../../../common/logs/unwrap.ts';
import { passagesOf } from './long-line.ts';
import { isFrame, learnPrefixes, type Stripped } from '../../../common/logs/prefixes.ts';
import type { Kept } from './sieve.ts';
import type { Compiled } from './signatures.ts';
import { timeIn } from '../../../common/logs/times.ts';

export interface Line extends Stripped, Omit<Kept, 'raw'> {
  level: Level | undefined;
  /** Its own time, or the last one before it. */
  atMs: number | undefined;
}

function withPassages(line: Line, signatures: readonly Compiled[]): Line[] {
  if (line.text.length <= MAX_TEXT) return [line];
  const isError = line.level === 'error' || line.level === 'fatal';
  const passages = passagesOf(line.text, signatures).map(({ text, level }) =>
    // What an error goes on to say is indented, so that it is of the same entry.
    isError && (level !== 'fatal' || line.level === 'fatal')
      ? { ...line, text: ` ${text}` }
      : { ...line, text, level: level ?? line.level },
  );
  return [{ ...line, text: line.text.slice(0, MAX_TEXT) }, ...passages];
}

export function normalise(
  kept: readonly Kept[],
  signatures: readonly Compiled[],
  year?: number,
): Line[] {
  let atMs: number | undefined;
  const lines = kept.flatMap(({ raw, ...place }) =>
    unwrap(raw).map((piece): Line => {
      const text = printable(piece.text);
      atMs = piece.atMs ?? timeIn(raw, year) ?? atMs;
      return { ...place, ...piece, text, atMs, level: piece.level ?? levelIn(text) };
    }),
  );
  const learned = learnPrefixes(lines.map(({ text }) => text.slice(0, MAX_TEXT)));
  for (const line of lines) {
    const prefix = learned?.exec(line.text)?.[0] ?? '';
    if (prefix) {
      line.text = line.text.slice(prefix.length);
      line.level = levelIn(line.text) ?? line.level;
      // srun -l and mpirun number their ranks, and Ray gives a pid.
      const [, rank, pid] =
        /^(?:\[\d+,)?\s*(\d{1,5})(?::|\]<std\w+>:)\s*$|\b(pid=\d+)/.exec(prefix) ?? [];
      line.writer = rank ? `rank ${rank}` : (pid ?? line.writer);
    }
    // Some collectors trim each line.
    if (/^(?:at|File) /.test(line.text) && isFrame(line.text)) line.text = `  ${line.text}`;
  }
  return lines.flatMap((line) => withPassages(line, signatures));
}
