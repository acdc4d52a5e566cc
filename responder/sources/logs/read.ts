import { setImmediate as breathe } from 'node:timers/promises';
import { fileProblem, InputError } from '../../../common/config/input-error.ts';
import type { LogDigest } from '../../../contracts/logs.ts';
import { digestLogs } from './digest.ts';
import type { Log } from './events.ts';
import { Refused, type Bytes, type Chunks } from './input/bytes.ts';
import type { LogSource } from './input/files.ts';
import { asLines } from './input/records.ts';
import { asText } from './input/text.ts';
import { TooLarge, unpack } from './input/unpack.ts';
import { normalise } from './normalise.ts';
import { createSieve, MAX_LINE_BYTES, type Sifted } from './sieve.ts';
import type { Compiled } from './signatures.ts';
import { COMMON_WORDS } from '../../../common/logs/words.ts';

/** Of all the files together. A long one keeps some thousands. */
const MAX_KEPT_LINES = 500_000;
const MAX_NAMED = 20;

const keywordsOf = new WeakMap<readonly Compiled[], string[]>();

function sieveFor(signatures: readonly Compiled[]) {
  const all = keywordsOf.get(signatures) ?? [
    ...COMMON_WORDS,
    ...new Set(signatures.flatMap(({ keywords }) => keywords)),
  ];
  keywordsOf.set(signatures, all);
  return createSieve(all, COMMON_WORDS.length);
}

const label = (name: string) => name || 'the log';

/** What a limit kept from being read. */
const unreadOf = (name: string, { cutLine, hasUnreadShapes }: Sifted): string[] => [
  ...(cutLine === undefined
    ? []
    : [
        `only the first ${MAX_LINE_BYTES / 1024} KiB of line ${cutLine} of ${label(name)} were read`,
      ]),
  ...(hasUnreadShapes
    ? [
        `${label(name)} has too many kinds of line to read each, so some were only searched for keywords; give a shorter part of it`,
      ]
    : []),
];

/** A limit is worth telling where no error was found, since one may lie beyond it. */
const withDamage = (digest: LogDigest, damage: string[], unread: string[]): LogDigest => ({
  ...digest,
  damage:
    [...damage, ...(digest.errors === 0 ? unread : [])].slice(0, MAX_NAMED).join('; ') || undefined,
});

export function digestText(text: string, signatures: readonly Compiled[]): LogDigest {
  const sieve = sieveFor(signatures);
  sieve.write(Buffer.from(text.includes('\n') ? text : text.replaceAll('\r', '\n')));
  const found = sieve.end();
  const log = { name: undefined, count: found.lines, lines: normalise(found.kept, signatures) };
  return withDamage(digestLogs([log], signatures, { isFile: false }), [], unreadOf('', found));
}

async function readLogs(sources: readonly LogSource[], signatures: readonly Compiled[]) {
  const read: (Sifted & { name: string })[] = [];
  const [damage, skipped, refusals]: [string[], string[], string[]] = [[], [], []];
  let keptLines = 0;

  async function readOne(name: string, open: () => Bytes, isNamed: boolean): Promise<void> {
    const sieve = sieveFor(signatures);
    let failure: unknown;
    try {
      for await (const chunk of await asLines(open(), asText)) sieve.write(chunk);
    } catch (error) {
      if (error instanceof TooLarge) throw error;
      failure = error;
    }
    const found = sieve.end();
    if (found.lines > 0) read.push({ name, ...found });
    if ((keptLines += found.kept.length) > MAX_KEPT_LINES)
      throw new TooLarge(
        `with the files before it, over ${MAX_KEPT_LINES.toLocaleString('en')} lines need a close reading; give fewer files`,
      );
    if (failure === undefined) return;
    const why = fileProblem(failure);
    if (read.at(-1)?.name.startsWith(name))
      damage.push(`${label(name)} could be read only in part: ${why}`);
    else if (isNamed) refusals.push(`${label(name)}: ${why}`);
    else (failure instanceof Refused ? skipped : damage).push(`${label(name)}: ${why}`);
  }

  for (const source of sources) {
    async function* chunks() {
      yield* source.open();
    }
    await unpack(source.name, chunks(), (name, open) =>
      readOne(name, open, name === source.name && !source.isFound),
    ).catch((error: unknown) => refusals.push(`${label(source.name)}: ${fileProblem(error)}`));
    if (refusals[0]) throw new InputError(refusals[0]);
  }
  const [problem] = [...damage, ...skipped];
  if (read.length === 0 && problem) throw new InputError(problem);
  // syslog has no year, so it takes that of the other files.
  const year = read
    .map(({ kept }) => /\b(20\d\d)[-/]\d\d[-/]\d\d/.exec(kept.at(-1)?.raw.slice(0, 100) ?? '')?.[1])
    .find(Boolean);
  const logs = read.map(({ name, kept, lines }): Log => ({
    name: name || undefined,
    count: lines,
    lines: normalise(kept, signatures, year === undefined ? undefined : Number(year)),
  }));
  return { logs, damage, skipped, unread: read.flatMap((one) => unreadOf(one.name, one)) };
}

/** Reads logs as people have them: packed or not, in UTF-8 or UTF-16, as lines or as records, and damaged. */
export async function digestSources(
  sources: readonly LogSource[],
  signatures: readonly Compiled[],
  baseline?: readonly LogSource[],
): Promise<LogDigest> {
  const good = baseline && (await readLogs(baseline, signatures));
  const { logs, damage, skipped, unread } = await readLogs(sources, signatures);
  const digest = digestLogs(logs, signatures, { isFile: true, good: good?.logs });
  return {
    ...withDamage(digest, [...damage, ...(good?.damage ?? [])], unread),
    skipped: skipped.length > 0 ? skipped.slice(0, MAX_NAMED) : undefined,
  };
}

export const digestStream = (chunks: Chunks, signatures: readonly Compiled[]): Promise<LogDigest> =>
  digestSources([{ name: '', open: () => chunks }], signatures);

/** For a server, which must go on answering while it reads megabytes. */
export async function digestLongText(
  text: string,
  signatures: readonly Compiled[],
): Promise<LogDigest> {
  const piece = 64 * 1024;
  if (text.length <= piece) return digestText(text, signatures);
  const bytes = Buffer.from(text);
  async function* pieces() {
    for (let at = 0; at < bytes.length; at += piece) yield breathe(bytes.subarray(at, at + piece));
  }
  return digestStream(pieces(), signatures);
}
