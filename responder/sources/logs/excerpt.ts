// What to show of a log, whether or not its cause is known: the place, and the rare or new lines before it.
import { maskSecrets } from '../../../common/masking/mask-secrets.ts';
import type { LogExcerpt, LogLine } from '../../../contracts/logs.ts';
import type { Log } from './events.ts';
import { maskedLines } from './masked-lines.ts';
import type { Line } from './normalise.ts';
import { templateOf } from '../../../common/logs/words.ts';

const AROUND = { before: 3, after: 2 };
const MAX_LISTED = 6;
const MAX_SHOWN_CHARACTERS = 240;
/** A rare line comes this seldom, or first comes in the last tenth of the way to the failure. */
const RARE = { count: 2, newShare: 0.1 };
const LOOK_BACK_MS = 15 * 60_000;

interface Template {
  log: Log;
  first: Line;
  count: number;
}

/** Frames are left out: their trace stands for them. */
export function templatesOf(logs: readonly Log[]): Map<string, Template> {
  const templates = new Map<string, Template>();
  for (const log of logs)
    for (const line of log.lines) {
      if (!/^\S/.test(line.text)) continue;
      const key = templateOf(line.text);
      const known = templates.get(key) ?? { log, first: line, count: 0 };
      const unseen = log.count > log.lines.length ? (line.tally?.count ?? 0) : 0;
      templates.set(key, { ...known, count: Math.max(known.count + 1, unseen) });
    }
  return templates;
}

const show = (log: Log, line: Line): LogLine => ({
  file: log.name,
  line: line.number,
  text: [maskSecrets(line.unit), maskSecrets(line.writer), maskedLines(log, [line])]
    .filter(Boolean)
    .join(': ')
    .slice(0, MAX_SHOWN_CHARACTERS),
});

/** What there is to explain in logs with no error that a good run lacks. One that hangs only stops short. */
export function firstDifference(
  logs: readonly Log[],
  templates: ReadonlyMap<string, Template>,
  baseline: ReadonlyMap<string, Template>,
) {
  const [, novel] = [...templates].find(([key]) => !baseline.has(key)) ?? [];
  if (novel)
    return { log: novel.log, root: novel.first, remark: 'The good run has no line like it' };
  const log = logs.at(-1);
  const root = log?.lines.findLast(({ text }) => text !== '');
  return log && root && [...baseline.keys()].some((key) => !templates.has(key))
    ? { log, root, remark: 'It ends here, and lacks lines of the good run' }
    : undefined;
}

export function excerptAt(
  { log, root }: { log: Log; root: Line },
  templates: ReadonlyMap<string, Template>,
  baseline: ReadonlyMap<string, Template> | undefined,
): Omit<LogExcerpt, 'remarks'> {
  const written = log.lines.filter(({ text }) => text !== '');
  const at = written.indexOf(root);
  const around = written
    .slice(Math.max(0, at - AROUND.before), at + AROUND.after + 1)
    .filter(({ place }) => Math.abs(place - root.place) <= 2 * AROUND.before);
  const isBefore = ({ log: own, first }: Template) => {
    const earlierMs = (root.atMs ?? NaN) - (first.atMs ?? NaN);
    return own === log ? first.place < root.place : earlierMs >= 0 && earlierMs < LOOK_BACK_MS;
  };
  // Where no line repeats, none is rare.
  const hasRoutine = [...templates.values()].some(({ count }) => count > 2 * RARE.count);
  const isRare = ({ log: own, first, count }: Template) =>
    hasRoutine &&
    (count <= RARE.count || (own === log && first.place > (1 - RARE.newShare) * root.place));
  const unusual = [...templates]
    .filter(([key, one]) => (baseline ? !baseline.has(key) : isRare(one)))
    .map(([, one]) => one)
    .filter((one) => isBefore(one) && !around.includes(one.first))
    .sort((a, b) => (a.log === b.log ? 0 : (a.first.atMs ?? 0) - (b.first.atMs ?? 0)))
    .slice(-MAX_LISTED);
  const missing = baseline && [...baseline].filter(([key]) => !templates.has(key));
  return {
    file: log.name,
    line: root.number,
    around: around.map((line) => show(log, line)),
    unusual: unusual.map((one) => show(one.log, one.first)),
    missing: missing?.slice(0, MAX_LISTED).map(([, one]) => show(one.log, one.first)),
  };
}
