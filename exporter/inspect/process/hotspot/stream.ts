// The numbers of one to five bytes in which HotSpot packs its tables.
import type { Structs } from './structs.ts';

/** A byte from this one up is followed by another. */
const CONTINUES = 192;

export function openStream({ memory, version }: Structs, start: number) {
  // From Java 20 no byte is zero.
  const bias = version >= 20 ? 1 : 0;
  let at = start;
  const byte = () => memory.unsigned(at++, 1);
  function unsigned(): number {
    let sum = 0;
    for (let index = 0, last = CONTINUES; index < 5 && last >= CONTINUES; index++)
      sum += ((last = byte()) - bias) * 64 ** index;
    return sum;
  }
  function signed(): number {
    const value = unsigned();
    return (value >>> 1) ^ -(value & 1);
  }
  return { byte, unsigned, signed };
}
