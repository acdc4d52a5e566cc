import { randomUUID } from 'node:crypto';
import { relative } from 'node:path';

const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

const escaped = (character: string) =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** One line of text from outside, with whatever could move the cursor or reorder the line spelled out. */
export function plain(text: string): string {
  return text.replace(UNSAFE, escaped);
}

export function print(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${plain(line)}\n`).join(''));
}

/** JSON itself escapes only the first 32 control characters, and has no way to write a bigint. */
export function printJson(value: unknown, indent = 2): void {
  const marker = randomUUID();
  const text = JSON.stringify(
    value,
    (_, one: unknown) => (typeof one === 'bigint' ? `${marker}${one.toString()}` : one),
    indent,
  )
    .replace(new RegExp(`"${marker}(-?\\d+)"`, 'g'), '$1')
    .replace(UNSAFE, (character) => (character === '\n' ? character : escaped(character)));
  process.stdout.write(`${text}\n`);
}

/** Lines with the columns aligned. The last is left ragged. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(plain));
  const widths = (cells[0] ?? []).map((_, column) =>
    Math.max(...cells.map((row) => row[column]?.length ?? 0)),
  );
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

/** How this program is typed from here: `inquest` once installed, and its path in a checkout. */
export function programName(): string {
  const path = process.argv[1] ?? '';
  return path.endsWith('.js') ? `./${relative(process.cwd(), path)}` : 'inquest';
}
