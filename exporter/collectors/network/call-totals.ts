/** Series that have not counted for this long end. */
const IDLE_MS = 60 * 60_000;
/** When there is no room, series that have not counted for this long make way. */
const YIELDS_MS = 5 * 60_000;

interface Total {
  labels: readonly string[];
  counts: Float64Array;
  atMs: number;
}

/**
 * Running totals by a workload and its further labels, of which there are at most `each` sets for one workload,
 * and `all` in all. The rest add to the address `other`, or to the workload `other`. None ever falls.
 */
export class CallTotals {
  readonly #limits: { all: number; each: number };
  readonly #byWorkload = new Map<string, Map<string, Total>>();
  #size = 0;
  #isFull = false;

  constructor(limits: { all: number; each: number }) {
    this.#limits = limits;
  }

  add(labels: readonly string[], counts: Float64Array, nowMs = performance.now()): void {
    const [workload = '', ...rest] = labels;
    const own = this.#byWorkload.get(workload);
    const hasRoom = this.#size < this.#limits.all && (own?.size ?? 0) < this.#limits.each;
    if (!hasRoom && !own?.has(rest.join('\0'))) {
      this.#isFull = true;
      labels = [own ? workload : 'other', 'other', ...rest.slice(1).fill('')];
    }
    const total = this.#totalOf(labels, counts.length);
    counts.forEach((count, index) => (total.counts[index] = (total.counts[index] ?? 0) + count));
    total.atMs = nowMs;
  }

  current(nowMs = performance.now()): Total[] {
    const oldestMs = nowMs - (this.#isFull ? YIELDS_MS : IDLE_MS);
    this.#isFull = false;
    for (const [workload, own] of this.#byWorkload) {
      for (const [key, { atMs }] of own) if (atMs < oldestMs && own.delete(key)) this.#size--;
      if (own.size === 0) this.#byWorkload.delete(workload);
    }
    return [...this.#byWorkload.values()].flatMap((own) => [...own.values()]);
  }

  #totalOf(labels: readonly string[], width: number): Total {
    const [workload = '', ...rest] = labels;
    const own = this.#byWorkload.get(workload) ?? new Map<string, Total>();
    const known = own.get(rest.join('\0'));
    if (known) return known;
    const total = { labels, counts: new Float64Array(width), atMs: 0 };
    this.#byWorkload.set(workload, own.set(rest.join('\0'), total));
    this.#size++;
    return total;
  }
}
