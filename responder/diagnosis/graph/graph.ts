// Entities, and the relations along which a fault can reach an alert.
import type { Entity, Hop, Relation } from '../../../contracts/diagnosis.ts';

const idOf = ({ kind, name }: Entity) => `${kind} ${name}`;

export const isSame = (a: Entity, b: Entity | undefined): boolean =>
  a.kind === b?.kind && a.name === b.name;

export class Graph {
  readonly #hops = new Map<string, Hop[]>();

  relate(from: Entity, relation: Relation, to: Entity): void {
    const add = (at: Entity, hop: Hop) =>
      this.#hops.get(idOf(at))?.push(hop) ?? this.#hops.set(idOf(at), [hop]);
    add(from, { ...to, relation });
    add(to, { ...from, relation, is_reversed: true });
  }

  #shortest(from: readonly Entity[], to: Entity, crossesHosts: boolean): Hop[] | undefined {
    const paths = new Map(from.map((start): [string, Hop[]] => [idOf(start), [start]]));
    for (const [id, path] of paths) {
      if (id === idOf(to)) return path;
      if (!crossesHosts && path.length > 1 && path.at(-1)?.kind === 'host') continue;
      for (const hop of this.#hops.get(id) ?? [])
        if (!paths.has(idOf(hop))) paths.set(idOf(hop), [...path, hop]);
    }
    return undefined;
  }

  /** The shortest path from any of `from` through each stop in turn. Everything shares a host, so a path crosses one only if it must. */
  path(from: readonly Entity[], ...stops: Entity[]): Hop[] | undefined {
    const path: Hop[] = [];
    for (const stop of stops) {
      const starts = path.length > 0 ? path.slice(-1) : from;
      const leg = this.#shortest(starts, stop, false) ?? this.#shortest(starts, stop, true);
      if (!leg) return undefined;
      // A leg that goes back the way it came cuts that detour out.
      for (const hop of leg) {
        const visited = path.findIndex((one) => isSame(one, hop));
        if (visited < 0) path.push(hop);
        else path.length = visited + 1;
      }
    }
    return path;
  }
}
