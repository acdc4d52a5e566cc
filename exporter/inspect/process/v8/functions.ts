// A JavaScript function's name, its script, and the line of a position in that script.
import { attempt } from '../memory.ts';
import type { Frame } from '../samples.ts';
import { remembered } from '../snapshot.ts';
import { search } from '../symbols.ts';
import type { Heap } from './heap.ts';

const MOST = { name: 300, source: 12 * 2 ** 20, lines: 400_000 };
/** A scope with this many variables has their names in a table of their own. */
const NAMES_APART = 75;

export function functionReader(heap: Heap) {
  const { layout, pointer, integer } = heap;
  const nameAt = (slot: number) =>
    heap.isString(pointer(slot)) ? heap.text(pointer(slot), MOST.name) : '';

  const scriptAt = remembered((script) => {
    const source = attempt(() => heap.text(pointer(script + layout.source), MOST.source)) ?? '';
    const starts = [0];
    for (let at = 0; starts.length < MOST.lines && (at = source.indexOf('\n', at) + 1);)
      starts.push(at);
    const known = starts.length < MOST.lines ? source.length : (starts.at(-1) ?? 0);
    return {
      file: nameAt(script + layout.scriptName).replace(/^file:\/\//, '') || '(eval)',
      lineOf: (position: number) =>
        position >= 0 && position < known
          ? search(starts.length, (index) => starts[index] ?? 0, position) + 1
          : undefined,
    };
  });

  /** After a scope's variables come the function's name, a number, and a name inferred from its place. */
  function readScope(scope: number) {
    const slot = (index: number) => scope + 8 + 8 * index;
    const { localCount, firstLocal } = layout.scope;
    const locals = integer(slot(localCount)) ?? NaN;
    const name = firstLocal + (locals < NAMES_APART ? locals : 1) + locals;
    // Where the function starts was after these, and is now before the variables.
    const start =
      firstLocal > localCount + 1
        ? integer(slot(localCount + 1))
        : (integer(slot(name + 2)) ?? integer(slot(name + 3)));
    return { name: nameAt(slot(name)) || nameAt(slot(name + 2)) || '(anonymous)', start };
  }

  const functionAt = remembered((shared) => ({
    ...readScope(heap.follow(shared + layout.nameOrScope, 'scope')),
    script: scriptAt(heap.follow(shared + layout.script, 'script')),
  }));

  /** `shared` is what all closures of a function share. With no position, the line is its first. */
  return (shared: number, position?: number): Frame => {
    const { name = '[unknown]', start, script } = functionAt(shared) ?? {};
    return { name, file: script?.file, line: script?.lineOf(position ?? start ?? -1) };
  };
}
