// Reads and fills in PromQL. Prometheus evaluates it; we never do.
import { parser } from '@prometheus-io/lezer-promql';
import { didYouMean } from '../../config/suggest.ts';

type Labels = Readonly<Record<string, string>>;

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

/** Fills in a signal's variables, in one pass, so that a label's value is never read as one. */
export function expandQuery(template: string, { host, window, culprit = {} }: QueryScope): string {
  const values: Record<string, string> = {
    host: matchers(host),
    window,
    culprit: matchers(culprit),
  };
  return template
    .replace(
      /("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`)|(?:#.*|\s)+/g,
      (_, literal?: string) => literal ?? ' ',
    )
    .trim()
    .replace(VARIABLE, (whole, comma: string | undefined, name: string | undefined) => {
      if (name === undefined) return whole;
      return values[name] ? (comma ? ',' : '') + values[name] : '';
    });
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
const MAX_EXPRESSION_LENGTH = 16_384;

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

const COMPARISONS = ['Gtr', 'Gte', 'Lss', 'Lte', 'Eql', 'Neq'];

/**
 * What a rule measures, series by series: its expression without the comparison to a threshold and
 * without the aggregations around it. Nothing if it is not valid PromQL.
 */
export function unwrapExpression(expression: string): string | undefined {
  const tree = expression.length <= MAX_EXPRESSION_LENGTH ? parser.parse(expression) : undefined;
  const errors: number[] = [];
  tree?.iterate({
    enter({ type, from }) {
      if (type.isError) errors.push(from);
    },
  });
  let node = tree && errors.length === 0 ? tree.topNode.firstChild : null;
  for (;;) {
    if (!node) return undefined;
    const isComparison =
      node.name === 'BinaryExpr' && COMPARISONS.some((name) => node?.getChild(name));
    if (isComparison)
      node = node.firstChild?.name === 'NumberDurationLiteral' ? node.lastChild : node.firstChild;
    else if (node.name === 'AggregateExpr')
      node = node.getChild('FunctionCallBody')?.lastChild ?? null;
    else if (node.name === 'ParenExpr') node = node.firstChild;
    else return expression.slice(node.from, node.to);
  }
}
