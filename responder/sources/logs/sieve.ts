// One fast pass over a log's bytes. It counts the lines of each shape, and keeps only those that a
// closer reading may need: the start, the end, the first of each shape, and what is around a keyword.

/** Begins a line that gives its own number, because it was made of a record. */
export const NUMBERED = '\x1e';

/** Of all the lines that differ only in their numbers and ids. */
export interface Tally {
  count: number;
  last: number;
}

export interface Kept {
  number: number;
  /** Its place among the lines, where `number` is its place in the file. */
  place: number;
  raw: string;
  tally: Tally | undefined;
}

export interface Sifted {
  kept: Kept[];
  lines: number;
  cutLine: number | undefined;
  /** Some lines were only searched for keywords, and no line like them was kept. */
  hasUnreadShapes: boolean;
}

interface Page {
  bytes: Buffer;
  first: number;
  tallies: (Tally | undefined)[];
}

const PAGE_BYTES = 64 * 1024;
/** A JSON line holds a whole trace. What comes after this much of one line is dropped. */
export const MAX_LINE_BYTES = 256 * 1024;
/** The end is kept whole, so a short log is. */
const TAIL = { bytes: 2 ** 20, lines: 3000 };
const AROUND = { before: 15, after: 90 };
const TUNED_FROM_BYTES = 4096;
const HEAD_LINES = 60;
const MAX_SHAPES = 50_000;
/** So that a flood of one kind of line cannot crowd out a later one. */
const BUDGET = { aKeyword: 40, aCommonWord: 150, shapes: 3000, bytes: 24 * 2 ** 20 };
/** An exit code or a status that follows a keyword is part of the line's shape. */
const DIGITS_AFTER = 6;

const LOWER = Uint8Array.from({ length: 256 }, (_, byte) =>
  byte >= 65 && byte <= 90 ? byte + 32 : byte,
);
/** A shape is the sum of its letters' weights. Those of hexadecimal weigh nothing. */
const WEIGHT = Int32Array.from(LOWER, (letter, byte) =>
  letter > 102 && letter <= 122 ? scramble(byte) : 0,
);

function scramble(value: number): number {
  const mixed = Math.imul(value ^ (value >>> 15), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39) ^ (mixed >>> 17);
}
/** Of four bytes, in either case. */
const slotOf = (gram: number) => Math.imul(gram | 0x20202020, -0x61c8864f) >>> 16;

/** The hot loop: on to the next line feed or possible keyword. `sums` are the last four bytes, and the line's shape so far. */
function advance(bytes: Uint8Array, from: number, slots: Uint16Array, sums: Int32Array): number {
  const weights = WEIGHT;
  const end = bytes.length;
  let gram = sums[0] ?? 0;
  let letters = sums[1] ?? 0;
  let at = from;
  for (; at < end; at++) {
    const byte = bytes[at] ?? 0;
    gram = (gram << 8) | byte;
    letters = (letters + (weights[byte] ?? 0)) | 0;
    if (slots[Math.imul(gram | 0x20202020, -0x61c8864f) >>> 16] !== 0 || byte === 10) break;
  }
  sums[0] = gram;
  sums[1] = letters;
  return at;
}

/** Finds any number of keywords at the cost of one: each is filed under its four bytes that are rarest in `sample`. */
function indexKeywords(keywords: readonly string[], sample: Buffer) {
  const seen = new Uint32Array(2 ** 16);
  for (let at = 0, gram = 0; at < Math.min(sample.length, PAGE_BYTES); at++) {
    const slot = slotOf((gram = (gram << 8) | (sample[at] ?? 0)));
    seen[slot] = (seen[slot] ?? 0) + 1;
  }
  const slots = new Uint16Array(2 ** 16);
  const buckets: { id: number; word: Buffer; end: number }[][] = [[]];
  for (const [id, keyword] of keywords.entries()) {
    const word = Buffer.from(keyword);
    const grams = Array.from({ length: Math.max(0, word.length - 3) }, (_, at) => ({
      slot: slotOf(word.readInt32BE(at)),
      end: at + 3,
    })).sort((a, b) => (seen[a.slot] ?? 0) - (seen[b.slot] ?? 0));
    // A word of three bytes is filed under every byte that may come before it.
    const places =
      word.length > 3
        ? grams.slice(0, 1)
        : [...LOWER].map((byte) => ({
            slot: slotOf((byte << 24) | word.readUIntBE(0, 3)),
            end: 2,
          }));
    for (const [slot, end] of new Map(places.map((one) => [one.slot, one.end])))
      buckets[(slots[slot] ||= buckets.push([]) - 1)]?.push({ id, word, end });
  }
  return { slots, buckets };
}

const isDigit = (byte = 0) => byte >= 48 && byte <= 57;

/** Whether the word from `start` stands beside a zero. "0 errors" and "failed=0" must not hide "3 errors" and "failed=3". */
function countsNone(bytes: Buffer, start: number, end: number): boolean {
  if (bytes[start - 2] === 48 && !isDigit(bytes[start - 3])) return true;
  let at = end;
  while (at < end + 10 && bytes[at] !== 10 && !isDigit(bytes[at])) at++;
  return bytes[at] === 48 && !isDigit(bytes[at + 1]);
}

const NO_SAMPLE = Buffer.alloc(0);
const untuned = new WeakMap<readonly string[], ReturnType<typeof indexKeywords>>();

/** An alert's few lines are read sooner than an index is tuned to them. */
function indexFor(keywords: readonly string[], sample: Buffer) {
  if (sample.length > TUNED_FROM_BYTES) return indexKeywords(keywords, sample);
  const index = untuned.get(keywords) ?? indexKeywords(keywords, NO_SAMPLE);
  untuned.set(keywords, index);
  return index;
}

/** The first `common` keywords are words of any error, and the rest those of one. All are lower case. */
export function createSieve(keywords: readonly string[], common: number) {
  const budgets = keywords.map((_, id) => (id < common ? BUDGET.aCommonWord : BUDGET.aKeyword));
  const tallies = new Map<number, Tally>();
  const kept: Kept[] = [];
  const pages: Page[] = [];
  /** Ranges of lines. They are in order of their ends, but for the first of a shape. */
  let wanted: [from: number, to: number][] = [[1, HEAD_LINES]];
  let index: ReturnType<typeof indexKeywords> | undefined;
  let pending: Buffer[] = [];
  let [lines, pendingBytes, keptBytes, pagesBytes] = [0, 0, 0, 0];
  let isOverlong = false;
  /** The first line that was too long to read whole. */
  let cutLine: number | undefined;
  /** Of the line being read: the keyword with most budget left, and what its keywords add to its shape. */
  const hit = { id: -1, shape: 0 };

  function verify(bytes: Buffer, at: number, bucket: number): void {
    for (const { id, word, end } of index?.buckets[bucket] ?? []) {
      const start = at - end;
      let same = 0;
      while (same < word.length && LOWER[bytes[start + same] ?? 0] === word[same]) same++;
      if (same < word.length) continue;
      if (hit.id < 0 || (budgets[id] ?? 0) > (budgets[hit.id] ?? 0)) hit.id = id;
      hit.shape += scramble(id + 256);
      if (id < common) {
        if (countsNone(bytes, start, start + same)) hit.shape += scramble(id + 2 ** 16);
        continue;
      }
      for (let next = same; next < same + DIGITS_AFTER; next++) {
        const byte = bytes[start + next] ?? 10;
        if (byte === 10) break;
        if (byte >= 48 && byte <= 57) hit.shape += scramble((next << 20) + byte);
      }
    }
  }

  function endLine(letters: number): Tally | undefined {
    const shape = (letters + hit.shape) >> 1;
    let tally = tallies.get(shape);
    lines++;
    if (!tally && tallies.size < MAX_SHAPES) {
      tallies.set(shape, (tally = { count: 0, last: 0 }));
      if (tallies.size < BUDGET.shapes) wanted.push([lines, lines]);
    }
    if (tally) {
      tally.count++;
      tally.last = lines;
    }
    // Also at each power of two, since the same first line can have another trace under it.
    const count = tally?.count ?? 1;
    if (hit.id >= 0 && (count & (count - 1)) === 0) {
      const left = budgets[hit.id] ?? 0;
      if (count === 1) budgets[hit.id] = left - 1;
      if (left > 0 && count <= 16) wanted.push([lines - AROUND.before, lines + AROUND.after]);
    }
    hit.id = -1;
    hit.shape = 0;
    return tally;
  }

  function keep({ bytes, first, tallies: own }: Page, isWhole: boolean): void {
    const last = first + own.length - 1;
    const marks = new Uint8Array(own.length).fill(Number(isWhole));
    if (keptBytes < BUDGET.bytes)
      for (const [from, to] of wanted) marks.fill(1, Math.max(0, from - first), to - first + 1);
    wanted = wanted.filter(([, to]) => to > last);
    for (let at = 0, start = 0, stop = marks.lastIndexOf(1); at <= stop; at++) {
      const end = bytes.indexOf(10, start);
      if (marks[at]) {
        const text = bytes.toString('utf8', start, Math.min(end, start + MAX_LINE_BYTES));
        const given = text.startsWith(NUMBERED) ? /^.(\d+) /.exec(text) : undefined;
        const place = first + at;
        const raw = text.slice(given?.[0].length);
        const number = Number(given?.[1] ?? place);
        if (end - start > MAX_LINE_BYTES) cutLine ??= number;
        kept.push({ number, place, raw, tally: own[at] });
        keptBytes += end - start + 100;
      }
      start = end + 1;
    }
  }

  /** `bytes` ends with a line feed. */
  function read(bytes: Buffer): void {
    const { slots } = (index ??= indexFor(keywords, bytes));
    const sums = new Int32Array(2);
    const page: Page = { bytes, first: lines + 1, tallies: [] };
    for (
      let at = advance(bytes, 0, slots, sums);
      at < bytes.length;
      at = advance(bytes, at + 1, slots, sums)
    ) {
      const bucket = slots[slotOf(sums[0] ?? 0)] ?? 0;
      if (bucket !== 0) verify(bytes, at, bucket);
      if (bytes[at] !== 10) continue;
      page.tallies.push(endLine(sums[1] ?? 0));
      sums[1] = 0;
    }
    pages.push(page);
    pagesBytes += bytes.length;
    for (let [oldest, next] = pages; oldest && next; [oldest, next] = pages) {
      if (pagesBytes - oldest.bytes.length < TAIL.bytes && lines - next.first < TAIL.lines) break;
      pagesBytes -= oldest.bytes.length;
      keep(oldest, false);
      pages.shift();
    }
  }

  function flush(): void {
    const all = Buffer.concat(pending);
    const end = all.lastIndexOf(10) + 1;
    for (let start = 0, stop; start < end; start = stop) {
      stop = all.indexOf(10, Math.min(end - 1, start + PAGE_BYTES)) + 1;
      read(all.subarray(start, stop));
    }
    isOverlong = all.length - end > MAX_LINE_BYTES;
    if (isOverlong) cutLine ??= lines + 1;
    pending = [all.subarray(end, end + MAX_LINE_BYTES)];
    pendingBytes = 0;
  }

  return {
    write(chunk: Buffer): void {
      const start = isOverlong ? chunk.indexOf(10) : 0;
      if (start < 0) return;
      isOverlong = false;
      pending.push(chunk.subarray(start));
      if ((pendingBytes += chunk.length) >= PAGE_BYTES) flush();
    },
    end(): Sifted {
      if ((Buffer.concat(pending).at(-1) ?? 10) !== 10) pending.push(Buffer.from('\n'));
      // A log of one page is kept whole, so no keyword need be found.
      index ??= indexKeywords([], Buffer.alloc(0));
      flush();
      for (const page of pages) keep(page, true);
      const shapesRead = new Set(kept.map(({ tally }) => tally)).size;
      const hasUnreadShapes =
        kept.length < lines && (shapesRead < tallies.size || tallies.size === MAX_SHAPES);
      return { kept, lines, cutLine, hasUnreadShapes };
    },
  };
}
