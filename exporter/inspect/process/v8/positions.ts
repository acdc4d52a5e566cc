// V8's table from an offset in code to a position in a script.

export interface Position {
  /** In characters, if it is known. */
  offset: number | undefined;
  /** Which inlined call it is within, or -1. */
  inlining: number;
}

/** From the lowest bit: one for a position outside JavaScript, 30 of offset, and 16 of inlining. Both are one up. */
export function unpack(packed: number): Position {
  const offset = packed % 2 === 0 ? (packed % 2 ** 31) / 2 : 0;
  return {
    offset: offset > 0 ? offset - 1 : undefined,
    inlining: (Math.floor(packed / 2 ** 31) % 2 ** 16) - 1,
  };
}

/** The table holds pairs of steps, in code and in position, each of seven bits a byte with the sign lowest. */
export function positionAt(table: Buffer, wanted: number): Position {
  let at = 0;
  function step(): number {
    let value = 0;
    for (let scale = 1, byte = 128; byte >= 128 && scale < 2 ** 56; scale *= 128)
      value += ((byte = table[at++] ?? 0) & 127) * scale;
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
  let [code, packed] = [-1, 0];
  while (at < table.length) {
    // The sign of a step in code says only whether a statement begins there.
    const forward = step();
    code += forward < 0 ? -forward - 1 : forward;
    if (code > wanted) break;
    packed += step();
  }
  return unpack(packed);
}
