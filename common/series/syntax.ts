// Reads PromQL's syntax tree.
import type { SyntaxNode, Tree } from '@lezer/common';
import { parser } from '@prometheus-io/lezer-promql';
import { LRUCache } from 'lru-cache';

/** Far longer than any real rule, and short enough to parse in a few milliseconds. */
export const MAX_EXPRESSION_LENGTH = 16_384;

function firstError(tree: Tree): number | undefined {
  const cursor = tree.cursor();
  do if (cursor.type.isError) return cursor.from;
  while (cursor.next());
  return undefined;
}

/** Null if it is too long, or not valid. */
export function parsePromql(expression: string): SyntaxNode | null {
  if (expression.length > MAX_EXPRESSION_LENGTH) return null;
  const tree = parser.parse(expression);
  return firstError(tree) === undefined ? tree.topNode.firstChild : null;
}

/** The offset of the first thing that PromQL's grammar does not allow. */
export const syntaxErrorIn = (expression: string): number | undefined =>
  firstError(parser.parse(expression));

function findMetrics(query: string): string[] {
  const names = new Set<string>();
  const text = (node: SyntaxNode | null) => (node ? query.slice(node.from, node.to) : '');
  parser.parse(query).iterate({
    enter({ name, node }) {
      if (name === 'Identifier' && node.matchContext(['VectorSelector'])) names.add(text(node));
      if (
        name === 'UnquotedLabelMatcher' &&
        text(node.firstChild) === '__name__' &&
        text(node.getChild('MatchOp')) === '='
      )
        names.add(text(node.lastChild).slice(1, -1));
    },
  });
  return [...names];
}

/** A storm's alerts share a few rules. */
const known = new LRUCache<string, string[]>({ max: 500, memoMethod: findMetrics });

/** The names of the metrics that an expression reads. It need not be valid. */
export const metricsIn = (expression: string): readonly string[] =>
  known.memo(expression.slice(0, MAX_EXPRESSION_LENGTH));
