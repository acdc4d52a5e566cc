// Splits each group's series by workload, so that a sum by group stays what it is without the split.
import { GroupTable, Members, OTHER, type Group } from './group-table.ts';
import type { ProcessInfo } from './source.ts';

/** The share of one group that one workload has. */
export interface Part extends Pick<Group, 'name' | 'counters' | 'members' | 'isKernel'> {
  /** Empty if it has the group's name, or is past the cap. */
  workload: string;
}

/** Less than this is the rounding of a subtraction. */
const DUST = 1e-9;

interface Remainder {
  counters: Float64Array;
  isShown: boolean;
}

const keyOf = (group: string, workload: string) => `${group}\0${workload}`;

function push<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** Keeps series for at most `limit` groups, and at most `limit` workloads within them. */
export class WorkloadTable {
  readonly #groups: GroupTable;
  readonly #pairs: GroupTable;
  readonly #remainders = new WeakMap<Group, Remainder>();

  constructor(limit: number) {
    [this.#groups, this.#pairs] = [new GroupTable(limit), new GroupTable(limit)];
  }

  get folded(): number {
    return this.#groups.folded;
  }

  get hasNewcomer(): boolean {
    return this.#groups.hasNewcomer || this.#pairs.hasNewcomer;
  }

  credit(group: string, workload: string, increment: Float64Array): void {
    this.#groups.credit(group, increment);
    if (workload !== group) this.#pairs.credit(keyOf(group, workload), increment);
  }

  sample(
    processes: readonly ProcessInfo[],
    namesOf: (process: ProcessInfo) => { group: string; workload: string },
    now: number,
  ): { groups: Group[]; parts: Part[] } {
    const [byGroup, byPair] = [new Map<string, ProcessInfo[]>(), new Map<string, ProcessInfo[]>()];
    for (const process of processes) {
      const { group, workload } = namesOf(process);
      push(byGroup, group, process);
      if (workload !== group) push(byPair, keyOf(group, workload), process);
    }
    const groups = this.#groups.sample(byGroup, now);
    const pairsOf = new Map<string, Group[]>();
    for (const pair of this.#pairs.sample(byPair, now))
      if (pair.name !== OTHER) push(pairsOf, pair.name.slice(0, pair.name.indexOf('\0')), pair);

    const parts = groups.flatMap((group): Part[] => {
      const pairs = pairsOf.get(group.name) ?? [];
      if (pairs.length === 0 && !this.#remainders.has(group))
        return [{ ...group, workload: group.name }];
      const { name } = group;
      const taken = new Set(pairs.flatMap((pair) => byPair.get(pair.name) ?? []));
      const members = new Members();
      for (const process of byGroup.get(name) ?? []) if (!taken.has(process)) members.add(process);
      const rest = this.#remainderOf(group, pairs);
      rest.isShown ||= members.processes > 0 || rest.counters.some((value) => value > DUST);
      return [
        ...(rest.isShown ? [{ name, workload: name, counters: rest.counters, members }] : []),
        ...pairs.map((pair) => ({ ...pair, name, workload: pair.name.slice(name.length + 1) })),
      ];
    });
    return { groups, parts };
  }

  /** It is added up by itself, since a difference of totals would fall when a workload's series ends. */
  #remainderOf(group: Group, pairs: readonly Group[]): Remainder {
    const rest = this.#remainders.get(group) ?? {
      counters: group.counters.map((total, i) => Math.max(0, total - (group.increment[i] || 0))),
      isShown: false,
    };
    this.#remainders.set(group, rest);
    for (const [i, whole] of group.increment.entries()) {
      if (Number.isNaN(whole)) continue;
      const left = pairs.reduce((sum, { increment }) => sum - (increment[i] || 0), whole);
      rest.counters[i] = (rest.counters[i] || 0) + (left > DUST ? left : 0);
    }
    return rest;
  }
}
