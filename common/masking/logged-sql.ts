// The literals of the statements that a database writes to its log.
import { literalsIn } from './mask-sql.ts';
import { endOfLine, matchAt, replaceSpans, type Span } from './spans.ts';
import { lineBefore } from './value-extent.ts';

const VERB = 'SELECT|INSERT|UPDATE|DELETE|WITH|CREATE|ALTER|MERGE|CALL|COPY|SET|DO|GRANT|EXECUTE';
const STEP = String.raw`(?:statement|(?:execute(?: fetch from)?|parse|bind) [^\s:]{1,128})`;
/** A word's start, which in a string may be after `\n`. */
const START = String.raw`(?:\b|(?<=\\n))`;
const HEADING = new RegExp(
  [
    String.raw`${START}(?:STATEMENT|QUERY|Query Text|process was running):\s`,
    String.raw`(?:${START}LOG: {1,2}(?:\w{5}: )?|\d ms {1,2}|")${STEP}: `,
    String.raw`\b[Pp]arameters: (?=\$\d)|\bparameter \$\d{1,5} = |\bSQL (?:statement|expression) \\?"`,
    String.raw`"statement\\?": ?\\?"`,
    String.raw`\b(?:${STEP}|[Qq]uery|sql|SQL|Process \d{1,10})\\?"?[:=] ?\\?"?(?=(?:${VERB}|(?<=(?:\d|statement): )(?:${VERB.toLowerCase()}))\s)`,
    // What is cut at its start may begin inside a string, and a row's values have no quotes.
    String.raw`${START}LINE \d{1,6}: `,
    String.raw`(?<row>\bFailing row contains |\bKey \([^\n=]{1,200}\)=)(?=\()`,
  ].join('|'),
  'g',
);
/** PostgreSQL puts a tab before each later line of a message, and a collector its prefix before that. */
const LATER_LINE =
  /\r?\n(?:[^\n\t]{0,200}?(?:\t|#011|"\\t)(?:Process \d{1,10}: )?| |(?=\)|(?:FROM|WHERE|AND|OR|SET|VALUES|JOIN|PASSWORD|WITH)\b))/y;
const NEW_MESSAGE = /\b(?:LOG|ERROR|FATAL|PANIC|WARN(?:ING)?|INFO|DETAIL|HINT|CONTEXT|STATEMENT)\b/;

/** The statement at `start`, with spaces for whatever is not part of it. */
function statementAt(text: string, start: number): string {
  let [statement, at, quotes] = ['', start, 0];
  for (;;) {
    // A log in JSON has it in a string.
    const isInString = /":\s?"/.test(lineBefore(text, at));
    const lineEnd = endOfLine(text, at);
    const end = isInString ? endOfString(text, at, lineEnd) : lineEnd;
    const line = text
      .slice(at, end)
      .replace(/(?<!\\)\\[nt]|#01[12]/g, (one) => ' '.repeat(one.length));
    statement += line.padEnd(lineEnd - at);
    quotes += line.split("'").length - 1;
    const isOpen = quotes % 2 === 1;
    const prefix =
      matchAt(LATER_LINE, text, lineEnd)?.[0] ??
      (isOpen ? matchAt(/\r?\n(?![^\n]{0,80}\d:\d\d:\d\d)/y, text, lineEnd)?.[0] : undefined);
    if (prefix === undefined) return statement;
    at = lineEnd + prefix.length;
    const head = text.slice(lineEnd, at + 12).split(/(?<=.)\n/)[0] ?? '';
    if (!isOpen && NEW_MESSAGE.test(head.replace(/^\s*\t.*/s, ''))) return statement;
    statement += '\n'.padEnd(prefix.length);
  }
}

function endOfString(text: string, from: number, lineEnd: number): number {
  const end = text.slice(from, lineEnd).search(/(?<!\\)"(?:\}|, ?"[\w@.]{1,64}":)/);
  return end < 0 ? lineEnd : from + end;
}

/** Puts `?` for each string, number and comment. */
export function maskLoggedSql(text: string): string {
  const spans: Span[] = [];
  for (let at = 0, heading; (heading = matchAt(HEADING, text, at));) {
    const start = heading.index + heading[0].length;
    if (heading.groups?.row) {
      const rest = text.slice(start, (at = endOfLine(text, start)));
      spans.push([start + 1, rest.includes(')') ? start + rest.lastIndexOf(')') : at]);
    } else if (heading[0].startsWith('LINE') && text.startsWith('...', start))
      spans.push([start + 3, (at = endOfLine(text, start))]);
    else {
      const statement = statementAt(text, start);
      for (const [from, to] of literalsIn(statement.trimEnd()))
        spans.push([start + from, start + to]);
      at = start + statement.length;
    }
  }
  return replaceSpans(text, spans, '?');
}
