import type { Span } from './spans.ts';

const MAX_READ = 8192;
const MAX_KEPT = 500;

/** PostgreSQL and MySQL disagree on what a backslash and a double quote mean. A literal left open runs to the end. */
const LITERALS = {
  postgresql: String.raw`\b[eE]'(?:[^'\\]|\\[^]?|'')*(?:'|$)|'(?:[^']|'')*(?:'|$)|(?<![\w$])\$(?<tag>[a-zA-Z_]\w*|)\$[^]*?(?:\$\k<tag>\$|$)|(?<name>"[^"]*")`,
  mysql: String.raw`'(?:[^'\\]|\\[^]?|'')*(?:'|$)|"(?:[^"\\]|\\[^]?|"")*(?:"|$)|(?<name>${'`[^`]*`'})|(?<remark>#.*)`,
};
const COMMON = String.raw`(?<comment>--.*|/\*[^]*?(?:\*/|$))|(?<![\w$])(?:0x[\da-fA-F]+|\d[\d_.]*(?:[eE][-+]?\d+)?)`;

/** A statement on one line, with `?` for each string and number, and with no comments. */
export function maskSql(statement: string, dialect: keyof typeof LITERALS): string {
  const masked = statement
    .slice(0, MAX_READ)
    .replace(new RegExp(`${LITERALS[dialect]}|${COMMON}`, 'g'), (...parts: unknown[]) => {
      const { name, comment, remark } = parts.at(-1) as Record<string, string | undefined>;
      return name ?? ((comment ?? remark) ? ' ' : '?');
    })
    .replace(/\s+/g, ' ')
    .replace(/\?(?: ?, ?\?){3,}/g, '?, ...')
    .trim()
    .replace(/ ?;$/, '');
  return (masked.length > MAX_KEPT ? `${masked.slice(0, MAX_KEPT)}...` : masked).toWellFormed();
}

const OF_POSTGRESQL = new RegExp(`${LITERALS.postgresql}|${COMMON}`, 'g');

/** Where a PostgreSQL statement has strings, numbers and comments. */
export const literalsIn = (statement: string): Span[] =>
  [...statement.matchAll(OF_POSTGRESQL)].flatMap(({ 0: found, index, groups }): Span[] =>
    groups?.name === undefined ? [[index, index + found.length]] : [],
  );
