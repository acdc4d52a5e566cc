// Reads and fills in PromQL. Prometheus evaluates it; we never do.
import type { SyntaxNode } from '@lezer/common';
import { parser } from '@prometheus-io/lezer-promql';
import { LRUCache } from 'lru-cache';
import { didYouMean } from '../../../common/config/suggest.ts';
import type { Labels } from '../../../common/series/labels.ts';

/** Strings and comments are matched too, so that a `$` inside one is left alone. */
const VARIABLE = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`|#.*|(,\s*)?\$(\w+)/g;

/** Valid in each variable's place and of the same length, so that positions in errors stay true. */
const STAND_INS = new Map([
  ['host', 'h="h"'],
  ['window', '100000s'],
  ['culprit', 'c="cccc"'],
]);

/** `a="1",b="2"`. JSON's escapes are all Go's too, so a value can never end its string. */
export function matchers(labels: Labels): string {
  const name = (text: string) =>
    /^[a-zA-Z_]\w*$/.test(text) ? text : JSON.stringify(text.toWellFormed());
  return Object.entries(labels)
    .map(([label, value]) => `${name(label)}=${JSON.stringify(value.toWellFormed())}`)
    .join(',');
}

export interface QueryScope {
  host: Labels;
  window: string;
  /** Narrows the query to one series. Without it `$culprit` matches all. */
  culprit?: Labels;
}

type Filling = Omit<QueryScope, 'host'> & { host: string };

const LITERAL = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`/.source;

/** In one pass, so that a label's value is never read as a variable. */
function fill(template: string, scope: Filling): string {
  const values: Record<string, string> = {
    host: scope.host,
    window: scope.window,
    culprit: matchers(scope.culprit ?? {}),
  };
  return template.replace(
    VARIABLE,
    (whole, comma: string | undefined, name: string | undefined) => {
      if (name === undefined) return whole;
      return values[name] ? (comma ? ',' : '') + values[name] : '';
    },
  );
}

const SPACES = new RegExp(String.raw`(${LITERAL})|(?:#.*|\s)+`, 'g');
/** No text is left with half a surrogate pair, so this can only be the host's place. */
const HOST = '\ud800';
/** Every host is asked the same hundred queries. Each is kept as the pieces around the host. */
const expanded = new LRUCache<string, string[]>({ max: 1000 });

/** Fills in a signal's variables. */
export function expandQuery(template: string, { host, window, culprit }: QueryScope): string {
  const own = matchers(host);
  const key = `${own ? 1 : 0} ${window} ${JSON.stringify(culprit)} ${template}`;
  let pieces = expanded.get(key);
  if (!pieces) {
    const tidy = template.toWellFormed().replace(SPACES, (_, literal?: string) => literal ?? ' ');
    const scope = { host: own && HOST, window, ...(culprit && { culprit }) };
    expanded.set(key, (pieces = fill(tidy.trim(), scope).split(/\ud800/u)));
  }
  return pieces.join(own);
}

export interface QueryProblem {
  offset: number;
  message: string;
}

/** The first thing wrong with a signal's query, if anything is. */
export function checkQuery(template: string): QueryProblem | undefined {
  const problems: QueryProblem[] = [];
  const query = template.replace(
    VARIABLE,
    (whole, comma: string | undefined, name: string | undefined, at: number) => {
      if (name === undefined) return whole;
      const offset = at + (comma?.length ?? 0);
      const standIn = STAND_INS.get(name);
      if (!standIn)
        problems.push({
          offset,
          message: `unknown variable $${name}${didYouMean(name, [...STAND_INS.keys()])}`,
        });
      if (name === 'culprit' && !comma)
        problems.push({
          offset,
          message: '$culprit must follow another matcher, as in {$host, $culprit}',
        });
      return (comma ?? '') + (standIn ?? '');
    },
  );
  const unscoped: QueryProblem[] = [];
  parser.parse(query).iterate({
    enter({ type, name, from, to }) {
      if (type.isError) {
        const rest = template.slice(from).trim();
        problems.push({
          offset: from,
          message: rest
            ? `PromQL is not valid at ${JSON.stringify(rest.slice(0, 30))}`
            : 'the PromQL ends too early',
        });
      } else if (name === 'VectorSelector' && !template.slice(from, to).includes('$host')) {
        unscoped.push({
          offset: from,
          message: `${template.slice(from, to)} needs {$host}, or it reads every host's series`,
        });
      }
    },
  });
  return problems[0] ?? unscoped[0];
}

/** Far longer than any real rule, and short enough to parse in a few milliseconds. */
export const MAX_EXPRESSION_LENGTH = 16_384;

/** Null if it is too long, or not valid. */
export function parsePromql(expression: string): SyntaxNode | null {
  if (expression.length > MAX_EXPRESSION_LENGTH) return null;
  const tree = parser.parse(expression);
  const cursor = tree.cursor();
  do if (cursor.type.isError) return null;
  while (cursor.next());
  return tree.topNode.firstChild;
}

/** The names of the metrics that an expression reads. It need not be valid. */
export function metricsIn(expression: string): string[] {
  const query = expression.slice(0, MAX_EXPRESSION_LENGTH);
  const names = [...query.matchAll(/__name__\s*=\s*"([^"]+)"/g)].map(([, name = '']) => name);
  parser.parse(query).iterate({
    enter(node) {
      if (node.name === 'Identifier' && node.matchContext(['VectorSelector']))
        names.push(query.slice(node.from, node.to));
    },
  });
  return [...new Set(names)];
}
