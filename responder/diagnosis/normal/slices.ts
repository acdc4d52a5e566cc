// Which values of which labels hold a measure's change. The method is Adtributor's (NSDI 2014), with pairs of labels.
import type { Labels } from '../../../common/series/labels.ts';
import type { Split } from '../../../contracts/services.ts';

/** Each is before the onset, and now. */
export interface Sums {
  part: [number, number];
  whole: [number, number];
}

export interface Cell extends Sums {
  labels: Labels;
}

/** A measure's series, added up by some of their labels. A cell that lacks a label holds the rest of its values. */
export interface Cube {
  labels: string[];
  cells: Cell[];
  evidenceId: string;
}

export interface Splitting {
  /** 1 if more of the part is worse, and -1 if less is. */
  way: 1 | -1;
  /** Without a whole, a slice's traffic is its share of the part before the onset. */
  hasWhole: boolean;
  /** For a part that counts events: the seconds over which it was read. */
  seconds: number | undefined;
}

/** A slice holds this much of the change, in at most so many values, and is this many times worse than the rest. */
const SLICE = { share: 0.85, values: 3, times: 4 };
/** A pair of labels is named only if it is this much smaller than the best single one. */
const PAIR_SMALLER = 0.7;
/** So few events could all be in one slice by chance. */
const BY_CHANCE = 0.01;
const MIX_SHARE = 0.7;

function sumOf(cells: readonly Sums[]): Sums {
  const sum = (of: keyof Sums, when: 0 | 1) => cells.reduce((all, one) => all + one[of][when], 0);
  return { part: [sum('part', 0), sum('part', 1)], whole: [sum('whole', 0), sum('whole', 1)] };
}

function groupsOf(cells: readonly Cell[], labels: readonly string[]): (Sums & { cells: Cell[] })[] {
  const groups = new Map<string, Cell[]>();
  for (const cell of cells) {
    const key = JSON.stringify(labels.map((label) => cell.labels[label]));
    if (!groups.get(key)?.push(cell)) groups.set(key, [cell]);
  }
  return [...groups.values()].map((some) => ({ ...sumOf(some), cells: some }));
}

type Found = Omit<Split, 'service' | 'tried'>;

function describe(cube: Cube, by: readonly string[], cells: readonly Cell[]) {
  const valuesOf = (label: string) => [...new Set(cells.flatMap((one) => one.labels[label] ?? []))];
  const labels = Object.fromEntries(
    Object.entries(cells[0]?.labels ?? {}).filter(([label, value]) =>
      cells.every((one) => one.labels[label] === value),
    ),
  );
  const isAlias = (label: string) =>
    !by.includes(label) &&
    cube.cells.filter((one) => one.labels[label] === labels[label]).length === cells.length;
  return {
    by: Object.fromEntries(by.map((label) => [label, valuesOf(label)])),
    labels,
    aliases: Object.keys(labels).filter(isAlias),
    evidence_id: cube.evidenceId,
  };
}

function candidatesIn(cube: Cube, by: string[], { way, hasWhole, seconds }: Splitting): Found[] {
  const [total, groups] = [sumOf(cube.cells), groupsOf(cube.cells, by)];
  const usualOf = ({ part, whole }: Sums) =>
    whole[0] > 0 ? part[0] / whole[0] : total.part[0] / total.whole[0] || 0;
  const excessOf = (one: Sums) =>
    way * (one.part[1] - (hasWhole ? one.whole[1] * usualOf(one) : one.part[0]));
  const trafficOf = (one: Sums, count: number, when: 0 | 1) =>
    hasWhole
      ? one.whole[when] / total.whole[when] || 0
      : Math.max(one.part[0] / total.part[0] || 0, count / groups.length);
  const named = groups.filter(({ cells }) => by.every((label) => cells[0]?.labels[label]));
  if (groups.length < 2 || named.length === 0) return [];

  const gained = (one: Sums) =>
    way * (usualOf(one) - usualOf(total)) * (one.whole[1] - trafficOf(one, 1, 0) * total.whole[1]);
  const mix = hasWhole ? groups.reduce((sum, one) => sum + gained(one), 0) : 0;
  const [heaviest] = named
    .filter((one) => trafficOf(one, 1, 1) > trafficOf(one, 1, 0))
    .sort((a, b) => gained(b) - gained(a));
  const change = excessOf(total);
  if (!(change > 0)) return [];
  if (mix >= MIX_SHARE * change)
    return heaviest
      ? [
          {
            ...{ outcome: 'mix', ...describe(cube, by, heaviest.cells) },
            share: Math.min(1, mix / change),
            traffic: [trafficOf(heaviest, 1, 0), trafficOf(heaviest, 1, 1)],
          },
        ]
      : [];

  const all = groups.reduce((sum, one) => sum + Math.max(0, excessOf(one)), 0);
  const worst = named.toSorted((a, b) => excessOf(b) - excessOf(a));
  for (let count = 1; count <= (by.length > 1 ? 1 : SLICE.values); count++) {
    const some = worst.slice(0, count);
    const excess = some.reduce((sum, one) => sum + excessOf(one), 0);
    const share = excess / all;
    if (!(share >= SLICE.share)) continue;
    const traffic = trafficOf(sumOf(some), count, 1);
    const isWorse = share * (1 - traffic) > SLICE.times * (1 - share) * traffic;
    const isChance = seconds !== undefined && traffic ** (excess * seconds) > BY_CHANCE;
    if (!isWorse || isChance || count === groups.length) return [];
    const cells = some.flatMap((one) => one.cells);
    const before = trafficOf(sumOf(some), count, 0);
    return [{ outcome: 'slice', ...describe(cube, by, cells), share, traffic: [before, traffic] }];
  }
  return [];
}

/** Nothing if no label has two values. */
export function splitOf(
  cubes: readonly Cube[],
  splitting: Splitting,
): Omit<Split, 'service'> | undefined {
  const varying = cubes.map((cube) => ({
    cube,
    labels: cube.labels.filter((label) => groupsOf(cube.cells, [label]).length > 1),
  }));
  const tried = varying.flatMap(({ labels }) => labels);
  const found = varying.flatMap(({ cube, labels }) =>
    labels.flatMap((label, index) =>
      [[label], ...labels.slice(index + 1).map((other) => [label, other])].flatMap((by) =>
        candidatesIn(cube, by, splitting),
      ),
    ),
  );
  const valuesIn = ({ by }: Found) => Object.values(by).flat().length;
  const sizeOf = (one: Found) =>
    one.outcome === 'mix'
      ? valuesIn(one) - one.share
      : one.traffic[1] / PAIR_SMALLER ** (valuesIn(one) - 1);
  // Where a mix explains the change, a slice of another label only seems worse, for it has more of that mix.
  const [best] = found.sort(
    (a, b) => Number(b.outcome === 'mix') - Number(a.outcome === 'mix') || sizeOf(a) - sizeOf(b),
  );
  const [first] = cubes;
  if (best || !first || tried.length === 0) return best && { ...best, tried };
  return {
    ...{ outcome: 'alike', ...describe(first, [], first.cells), aliases: [] },
    ...{ share: 1, traffic: [1, 1], tried },
  };
}
