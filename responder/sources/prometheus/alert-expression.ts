// What an alert's own rule measures.
import type { SyntaxNode } from '@lezer/common';
import { parseDuration } from '../../../common/config/units.ts';
import type { Labels } from '../../../common/series/labels.ts';
import { matchers } from './promql.ts';
import { parsePromql } from '../../../common/series/syntax.ts';

const DIRECTIONS = { Gtr: 1, Gte: 1, Lss: -1, Lte: -1, Eql: undefined, Neq: undefined } as const;
const COMPARISONS = Object.keys(DIRECTIONS) as (keyof typeof DIRECTIONS)[];

export interface Measured {
  query: string;
  /** Which way it moves to fire, if the rule says. */
  direction: 1 | -1 | undefined;
  /** What it is compared with, if that is a constant. */
  threshold: number | undefined;
}

const ARITHMETIC: Record<string, (left: number, right: number) => number> = {
  Add: (left, right) => left + right,
  Sub: (left, right) => left - right,
  Mul: (left, right) => left * right,
  Div: (left, right) => left / right,
  Pow: (left, right) => left ** right,
};

/** The value of a part such as `(14.4 * 0.001)`. NaN if it reads any series. */
function constantIn(expression: string, node: SyntaxNode | null): number {
  if (!node) return NaN;
  const text = expression.slice(node.from, node.to).replace(/\s/g, '');
  if (node.name === 'NumberDurationLiteral') return Number(text);
  const last = () => constantIn(expression, node.lastChild);
  if (node.name === 'ParenExpr') return last();
  if (node.name === 'UnaryExpr') return text.startsWith('-') ? -last() : last();
  const [, apply] = Object.entries(ARITHMETIC).find(([name]) => node.getChild(name)) ?? [];
  return apply?.(constantIn(expression, node.firstChild), last()) ?? NaN;
}

/** Every node of the syntax tree. None if it is not valid PromQL. */
function* nodesOf(expression: string): Generator<SyntaxNode> {
  const cursor = parsePromql(expression)?.cursor();
  if (!cursor) return;
  do yield cursor.node;
  while (cursor.next());
}

const hasNode = (expression: string, names: readonly string[]) =>
  [...nodesOf(expression)].some(({ name }) => names.includes(name));

/**
 * An expression without its comparison to a threshold, and without the further conditions after an
 * `and`. With `bySeries`, also without the aggregations around it. Nothing if it is not valid PromQL.
 */
export function unwrapExpression(
  expression: string,
  { bySeries = false } = {},
): Measured | undefined {
  let direction: Measured['direction'];
  let threshold: number | undefined;
  for (let node = parsePromql(expression); node;) {
    const binary: SyntaxNode | undefined = node.name === 'BinaryExpr' ? node : undefined;
    const comparison = COMPARISONS.find((name) => binary?.getChild(name));
    if (comparison) {
      const isReversed: boolean = !Number.isNaN(constantIn(expression, node.firstChild));
      const limit = constantIn(expression, isReversed ? node.firstChild : node.lastChild);
      threshold ??= Number.isFinite(limit) ? limit : undefined;
      const way = DIRECTIONS[comparison];
      direction ??= way && isReversed ? (-way as 1 | -1) : way;
      node = isReversed ? node.lastChild : node.firstChild;
    } else if (node.name === 'ParenExpr' || binary?.getChild('And') || binary?.getChild('Unless'))
      node = node.firstChild;
    else if (bySeries && node.name === 'AggregateExpr')
      node = node.getChild('FunctionCallBody')?.lastChild ?? null;
    else return { query: expression.slice(node.from, node.to), direction, threshold };
  }
  return undefined;
}

/** With any of these, a label of the result need not be a label of every series that is read. */
const RELABELS = [
  'LabelReplace',
  'LabelJoin',
  'CountValues',
  'Scalar',
  'On',
  'Ignoring',
  'Topk',
  'Bottomk',
];

/** The query with these matchers in every selector, so that it reads one host and not the fleet. */
export function narrowedTo(query: string, labels: Labels): string {
  if (Object.keys(labels).length === 0 || hasNode(query, RELABELS)) return query;
  let [text, copied] = ['', 0];
  for (const node of nodesOf(query)) {
    if (node.name !== 'VectorSelector') continue;
    const braces = node.getChild('LabelMatchers');
    const at = braces ? braces.from + 1 : node.to;
    text += query.slice(copied, at) + (braces ? `${matchers(labels)},` : `{${matchers(labels)}}`);
    copied = at;
  }
  return text + query.slice(copied);
}

export function longestRangeMs(query: string): number {
  const ranges = [...nodesOf(query)]
    .filter(({ name }) => name === 'MatrixSelector' || name === 'SubqueryExpr')
    .flatMap(
      (node) => /(?:\d+(?:ms|[smhdw]))+/.exec(query.slice(node.firstChild?.to, node.to)) ?? [],
    );
  return Math.max(0, ...ranges.map((range) => parseDuration(range)));
}

/** Whether its value changes with the passing of time alone: it reads the clock, or no series at all. */
export const followsTheClock = (query: string): boolean =>
  hasNode(query, ['Time']) || !hasNode(query, ['VectorSelector']);
