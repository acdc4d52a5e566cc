import { displayText } from '../../native/text.ts';
import type { Family } from './family.ts';

/** One family's sample lines, without its header, which depends on the format. */
export interface FamilyText {
  family: Family;
  lines: string;
}

/** The same as bytes. They are the writer's own, and its next collection replaces them. */
export interface FamilyBytes {
  readonly family: Family;
  readonly bytes: Buffer;
}

export interface Thinning {
  /** Matches the names of the families that are kept. */
  only: RegExp;
  /** Matches the series of those that are not, by their names and labels. */
  except?: RegExp | undefined;
}

export interface Histogram {
  /** Upper bounds, ascending. `counts` has one more entry, for what lies above the last. */
  bounds: readonly number[];
  counts: ArrayLike<number>;
  sum: number;
}

export function formatValue(value: number): string {
  return value === Infinity ? '+Inf' : value === -Infinity ? '-Inf' : String(value);
}

/** `{a="1",b="2"}`, or nothing where there are no labels. */
export function formatLabels(names: readonly string[], values: readonly string[]): string {
  const escape = (value = '') =>
    displayText(value).replace(/[\\"\n]/g, (match) => (match === '\n' ? '\\n' : `\\${match}`));
  const pairs = names.map((name, index) => `${name}="${escape(values[index])}"`);
  return pairs.length === 0 ? '' : `{${pairs.join(',')}}`;
}

/**
 * What one family looked like at the last collection. Series nearly always come in the same order,
 * so the text of the nth is kept and reused while its labels are unchanged. Unlike a cache keyed by
 * labels, this needs no hashing and no eviction.
 */
class FamilyState implements FamilyBytes {
  readonly family: Family;
  bytes: Buffer = Buffer.alloc(0);
  #room = this.bytes;
  readonly labelValues: string[] = [];
  readonly prefixes: string[] = [];
  readonly values: number[] = [];
  skipped = new Set<number>();
  count = 0;
  /** Since the last collection: whether any labels differ, and whether any value does. */
  changed = false;
  moved = false;
  verbatim = '';
  #hadVerbatim = false;
  readonly #except: RegExp | undefined;

  constructor(family: Family, except: RegExp | undefined) {
    this.family = family;
    this.#except = except;
  }

  add(value: number, labels: readonly string[]): void {
    const { family } = this;
    const index = this.count++;
    const base = index * labels.length;
    let same = index < this.prefixes.length;
    for (let i = 0; same && i < labels.length; i++) same = this.labelValues[base + i] === labels[i];
    if (!same) {
      this.changed = true;
      // A value cut from a file's text keeps that whole text alive, so the cache holds a copy.
      for (const [i, label] of labels.entries())
        this.labelValues[base + i] = structuredClone(label);
      this.prefixes[index] = [family.name, formatLabels(family.labels, labels), ' '].join('');
    }
    if (this.values[index] === value) return;
    this.values[index] = value;
    this.moved = true;
  }

  /** Writes the lines into `bytes`. As text they would outlive the young generation, and cost a full collection. */
  finish(): void {
    const { family, count, prefixes, values } = this;
    const reshaped = this.changed || count !== prefixes.length;
    const differs = reshaped || this.moved || this.verbatim !== '' || this.#hadVerbatim;
    let text = this.verbatim;
    this.#hadVerbatim = text !== '';
    this.count = 0;
    this.changed = this.moved = false;
    this.verbatim = '';
    // Many families, such as sizes, limits and errors, read the same for days.
    if (!differs) return;
    if (reshaped) {
      prefixes.length = values.length = count;
      this.labelValues.length = count * family.labels.length;
      // Prometheus rejects a series that is listed twice, so only the first is kept.
      const seen = new Set<string>();
      this.skipped = new Set(
        prefixes.flatMap((prefix, index) =>
          seen.size === seen.add(prefix).size || this.#except?.test(prefix) ? [index] : [],
        ),
      );
    }
    for (let i = 0; i < count; i++) {
      if (this.skipped.size === 0 || !this.skipped.has(i))
        text += `${prefixes[i] ?? ''}${formatValue(values[i] ?? NaN)}\n`;
    }
    const length = Buffer.byteLength(text);
    if (length > this.#room.length || length < this.#room.length / 4)
      this.#room = Buffer.allocUnsafeSlow(Math.ceil(length * 1.2));
    if (length !== this.bytes.length || this.bytes.buffer !== this.#room.buffer)
      this.bytes = this.#room.subarray(0, length);
    this.bytes.write(text);
  }
}

/** Where one collector writes its series. It lives as long as the collector does. */
export class SeriesWriter {
  readonly #families = new Map<Family, FamilyState>();
  readonly #leftOut = new WeakSet<Family>();
  readonly #thinning: Thinning | undefined;

  constructor(thinning?: Thinning) {
    this.#thinning = thinning;
  }

  /** Adds one series. A value that is unknown (`undefined` or NaN) adds nothing: absent is not zero. */
  add(family: Family, value: number | undefined, ...labels: string[]): void {
    if (value !== undefined && !Number.isNaN(value)) this.#state(family)?.add(value, labels);
  }

  addHistogram(family: Family, { bounds, counts, sum }: Histogram, ...labels: string[]): void {
    const own = formatLabels(family.labels, labels);
    const open = own ? `${own.slice(0, -1)},` : '{';
    let total = 0;
    let lines = '';
    for (let i = 0; i <= bounds.length; i++) {
      total += counts[i] ?? 0;
      lines += `${family.name}_bucket${open}le="${formatValue(bounds[i] ?? Infinity)}"} ${total}\n`;
    }
    this.addLines(
      family,
      `${lines}${family.name}_sum${own} ${sum}\n${family.name}_count${own} ${total}\n`,
    );
  }

  /** Adds sample lines that are already valid exposition text. */
  addLines(family: Family, lines: string): void {
    const state = this.#state(family);
    if (state) state.verbatim += lines;
  }

  /** Everything added since the last call. */
  take(): FamilyBytes[] {
    for (const state of this.#families.values()) {
      state.finish();
      if (state.bytes.length === 0) this.#families.delete(state.family);
    }
    return [...this.#families.values()];
  }

  #state(family: Family): FamilyState | undefined {
    let state = this.#families.get(family);
    if (state || this.#leftOut.has(family)) return state;
    if (this.#thinning?.only.test(family.name) === false) this.#leftOut.add(family);
    else this.#families.set(family, (state = new FamilyState(family, this.#thinning?.except)));
    return state;
  }
}
