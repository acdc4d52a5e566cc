import type { Root } from '../root.ts';
import { hotspot } from './hotspot/hotspot.ts';
import { symbolsIn, type Mapping } from './memory.ts';
import { v8 } from './v8/v8.ts';

const RUNTIMES = [hotspot, v8];

/** The runtime that a process has mapped, and where its metadata is. Throws if that cannot be read. */
export function findRuntime(root: Root, mappings: readonly Mapping[]) {
  for (const runtime of RUNTIMES) {
    const named = mappings.findLast(({ path }) => runtime.file.test(path));
    const mapping = named ?? mappings[0];
    const symbols = mapping && symbolsIn(root, mapping, runtime.symbols);
    if (!named && !symbols?.size) continue;
    if (process.arch !== 'x64')
      throw new Error(`the stacks of ${runtime.name} cannot be read on ${process.arch}`);
    if (symbols?.size) return { runtime, symbols };
    const why = named?.isDeleted
      ? 'has been replaced since it started'
      : 'does not describe itself';
    throw new Error(`the stacks of ${runtime.name} cannot be read: ${named?.path ?? ''} ${why}`);
  }
  return undefined;
}
