// Makes an answer fit a number of bytes. Each cut says what it left out.
import type { Block } from '../../../common/reports/blocks.ts';
import { drawText } from '../../../common/reports/draw.ts';

/** About 1,000 tokens. */
export const BRIEF_BYTES = 4000;
export const FULL_BYTES = 16_000;

const CUT = ' (cut)';
const fits = (text: string, bytes: number) => Buffer.byteLength(text) <= bytes;

export function clip(text: string, bytes: number): string {
  if (fits(text, bytes)) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes - CUT.length));
  return text.slice(0, read) + CUT;
}

/** How much is kept of each list or object and of each text, from the most to the least. */
const JSON_CUTS = [256, 128, 64, 32, 16, 8, 4, 2, 1].flatMap((items) =>
  [100, 40].map((share) => ({ items, text: Math.max(100, share * items) })),
);
/** An object with more keys than this is a dictionary, and not a record whose fields all matter. */
const MOST_FIELDS = 24;

/** JSON that fits. If it is not whole, `notes` are added to it. */
export function fitJson(value: object, bytes: number, notes: object = {}): string {
  let json = JSON.stringify(value);
  for (const { items, text } of JSON_CUTS) {
    if (fits(json, bytes)) break;
    const shortened = JSON.stringify(value, (_, one: unknown) => {
      if (typeof one === 'string') return clip(one, text);
      if (Array.isArray(one))
        return one.length > items
          ? [...(one as unknown[]).slice(0, items), `(${one.length - items} more)`]
          : (one as unknown[]);
      const entries = typeof one === 'object' && one !== null ? Object.entries(one) : [];
      const kept = Math.max(items, MOST_FIELDS);
      return entries.length > kept
        ? { ...Object.fromEntries(entries.slice(0, kept)), '(more)': entries.length - kept }
        : one;
    });
    json = JSON.stringify({ ...(JSON.parse(shortened) as object), ...notes });
  }
  return fits(json, bytes) ? json : JSON.stringify({ ...notes, start: clip(json, bytes / 4) });
}

interface Cut {
  items: number;
  /** Bytes of a list's item, of the code under one, and of a field or a paragraph. */
  item: number;
  code: number;
  field: number;
}

/** Lists give way first, since the fields and the paragraph hold the finding. */
const BLOCK_CUTS: Cut[] = [
  { items: 20, item: 1000, code: 2000, field: 2000 },
  { items: 8, item: 500, code: 1000, field: 1000 },
  { items: 5, item: 300, code: 600, field: 800 },
  { items: 3, item: 250, code: 400, field: 600 },
  { items: 3, item: 200, code: 0, field: 500 },
  { items: 2, item: 160, code: 0, field: 400 },
  { items: 1, item: 120, code: 0, field: 250 },
  { items: 1, item: 80, code: 0, field: 120 },
];

function shorten(block: Block, cut: Cut): Block {
  if (block.type === 'fields')
    return { ...block, rows: block.rows.map(([name, value]) => [name, clip(value, cut.field)]) };
  if (block.type !== 'list') return { ...block, text: clip(block.text, cut.field) };
  const items = block.items.slice(0, cut.items).map(({ text, code }) => ({
    text: clip(text, cut.item),
    code: code && cut.code > 0 ? clip(code, cut.code) : undefined,
  }));
  const left = block.items.length - items.length;
  return { ...block, items: left > 0 ? [...items, { text: `(${left} more)` }] : items };
}

/** A report that fits, with every section kept. It always ends with `footer`. */
export function fitBlocks(blocks: readonly Block[], bytes: number, footer: string): string {
  const ending = footer && `\n\n${footer}`;
  const room = bytes - Buffer.byteLength(ending);
  let text = drawText(blocks).join('\n');
  for (const cut of BLOCK_CUTS) {
    if (fits(text, room)) break;
    text = drawText(blocks.map((block) => shorten(block, cut))).join('\n');
  }
  return clip(text, room) + ending;
}

/** The page that `draw` makes of as many of the first rows as fit, and of at least one. */
export function fitPage<Row>(
  rows: readonly Row[],
  bytes: number,
  draw: (some: readonly Row[]) => string,
): string {
  let count = 1;
  while (count < rows.length && fits(draw(rows.slice(0, count + 1)), bytes)) count++;
  return draw(rows.slice(0, count));
}
