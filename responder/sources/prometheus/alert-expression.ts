// What an alert's own rule measures.
import type { SyntaxNode } from '@lezer/common';
import type { Labels } from '../../../common/series/labels.ts';
import { matchers } from './promql.ts';
import { durationsAt, nodesOf, textOf, withMatchers } from './selectors.ts';
import { parsePromql } from '../../../common/series/syntax.ts';

const DIRECTIONS = { Gtr: 1, Gte: 1, Lss: -1, Lte: -1, Eql: undefined, Neq: undefined } as const;
const COMPARISONS = Object.keys(DIRECTIONS) as (keyof typeof DIRECTIONS)[];

export interface Measured {
  query: string;
  /** Which way it moves to fire, if the rule says. */
  direction: 1 | -1 | undefined;
  /** What it is compared with, if that is a constant. */
  threshold: number | undefined;
  /** It does not fire at the threshold itself. */
  isStrict?: boolean | undefined;
}

const ARITHMETIC: Record<string, (left: number, right: number) => number> = {
  Add: (left, right) => left + right,
  Sub: (left, right) => left - right,
  Mul: (left, right) => left * right,
  Div: (left, right) => left / right,
  Pow: (left, right) => left ** right,
};

/** The value of a part such as `(14.4 * 0.001)`. NaN if it reads any series. */
export function constantIn(expression: string, node: SyntaxNode | null): number {
  if (!node) return NaN;
  const text = expression.slice(node.from, node.to).replace(/\s/g, '');
  if (node.name === 'NumberDurationLiteral') return Number(text);
  const last = () => constantIn(expression, node.lastChild);
  if (node.name === 'ParenExpr') return last();
  if (node.name === 'UnaryExpr') return text.startsWith('-') ? -last() : last();
  const [, apply] = Object.entries(ARITHMETIC).find(([name]) => node.getChild(name)) ?? [];
  return apply?.(constantIn(expression, node.firstChild), last()) ?? NaN;
}

const hasNode = (expression: string, names: readonly string[]) =>
  [...nodesOf(expression)].some(({ name }) => names.includes(name));

/** Of a comparison: the side that is no constant, and what it is held against. */
export function comparisonAt(expression: string, node: SyntaxNode) {
  const name = node.name === 'BinaryExpr' && COMPARISONS.find((one) => node.getChild(one));
  if (!name) return undefined;
  const isReversed = !Number.isNaN(constantIn(expression, node.firstChild));
  const limit = constantIn(expression, isReversed ? node.firstChild : node.lastChild);
  const way = DIRECTIONS[name];
  return {
    measured: isReversed ? node.lastChild : node.firstChild,
    // What comes to equal zero, as `up` does, has fallen.
    direction: name === 'Eql' && limit === 0 ? -1 : way && isReversed ? (-way as 1 | -1) : way,
    threshold: Number.isFinite(limit) ? limit : undefined,
    isStrict: name === 'Gtr' || name === 'Lss',
  };
}

const bodyOf = (aggregate: SyntaxNode) => aggregate.getChild('FunctionCallBody')?.lastChild ?? null;
const isJoinedBy = (node: SyntaxNode, ...operators: string[]) =>
  node.name === 'BinaryExpr' && operators.some((name) => node.getChild(name));

/** Whether it has series only while something is so, where a measure always has them. */
function isCondition(expression: string, node: SyntaxNode | null): boolean {
  if (!node) return false;
  if (node.name === 'ParenExpr' || isJoinedBy(node, 'And', 'Unless', 'Or'))
    return isCondition(expression, node.firstChild);
  return node.name === 'AggregateExpr'
    ? isCondition(expression, bodyOf(node))
    : comparisonAt(expression, node) !== undefined || /^absent/.test(textOf(expression, node));
}

/** The conditions that `or` or `and` joins, as in a burn rate over two pairs of windows. */
export function partsOf(expression: string, operator: 'Or' | 'And'): string[] {
  function parts(node: SyntaxNode | null): string[] {
    if (node?.name === 'ParenExpr') return parts(node.firstChild);
    return node && isJoinedBy(node, operator) && isCondition(expression, node.firstChild)
      ? [...parts(node.firstChild), ...parts(node.lastChild)]
      : [textOf(expression, node)];
  }
  const found = parts(parsePromql(expression));
  return found.length > 1 ? found : [expression];
}

/**
 * An expression without its comparison to a threshold, and without the further conditions after an
 * `and` or an `or`. With `bySeries`, also without the aggregations around it. Nothing if it is not valid PromQL.
 */
export function unwrapExpression(
  expression: string,
  { bySeries = false } = {},
): Measured | undefined {
  let held: Omit<Measured, 'query'> | undefined;
  for (let node = parsePromql(expression); node;) {
    const compared = comparisonAt(expression, node);
    // A count of the series that meet a condition is a measure of its own.
    const keepsValues =
      node.name === 'AggregateExpr' && /^(?:max|min)$/i.test(textOf(expression, node.firstChild));
    if (compared) {
      const { measured, ...against } = compared;
      held ??= against;
      node = measured;
    } else if (node.name === 'ParenExpr' || isJoinedBy(node, 'And', 'Unless'))
      node = node.firstChild;
    else if (isJoinedBy(node, 'Or') && isCondition(expression, node)) node = node.firstChild;
    else if (
      node.name === 'AggregateExpr' &&
      (bySeries || (keepsValues && isCondition(expression, node)))
    )
      node = bodyOf(node);
    else
      return {
        query: textOf(expression, node),
        direction: undefined,
        threshold: undefined,
        ...held,
      };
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
export const narrowedTo = (query: string, labels: Labels): string =>
  hasNode(query, RELABELS) ? query : withMatchers(query, matchers(labels));

export function longestRangeMs(query: string): number {
  const ranges = [...nodesOf(query)]
    .filter(({ name }) => name === 'MatrixSelector' || name === 'SubqueryExpr')
    .map((node) => durationsAt(query, node)[0] ?? 0);
  return Math.max(0, ...ranges);
}

/** Whether its value changes with the passing of time alone: it reads the clock, or no series at all. */
export const followsTheClock = (query: string): boolean =>
  hasNode(query, ['Time']) || !hasNode(query, ['VectorSelector']);
