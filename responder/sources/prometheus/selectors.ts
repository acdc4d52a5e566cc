// The selectors in a query: reading them, and adding matchers to them.
import type { SyntaxNode } from '@lezer/common';
import { parseDuration } from '../../../common/config/units.ts';
import { parsePromql } from '../../../common/series/syntax.ts';

export interface Matcher {
  label: string;
  /** Its value, if it asks for exactly one. */
  equals: string | undefined;
  text: string;
}

export interface Selector {
  metric: string;
  matchers: Matcher[];
}

/** What Prometheus takes for a subquery that gives no step, by default. */
const SUBQUERY_STEP_MS = 60_000;

/** Every node of the syntax tree. None if it is not valid PromQL. */
export function* nodesOf(expression: string): Generator<SyntaxNode> {
  const cursor = parsePromql(expression)?.cursor();
  if (!cursor) return;
  do yield cursor.node;
  while (cursor.next());
}

export const textOf = (expression: string, node: SyntaxNode | null | undefined): string =>
  node ? expression.slice(node.from, node.to) : '';

export const unquoted = (literal: string): string => literal.slice(1, -1).replace(/\\(.)/g, '$1');

export function selectorAt(expression: string, node: SyntaxNode): Selector {
  let metric = textOf(expression, node.getChild('Identifier'));
  const matchers: Matcher[] = [];
  for (let one = node.getChild('LabelMatchers')?.firstChild; one; one = one.nextSibling) {
    const [name, value] = [textOf(expression, one.firstChild), textOf(expression, one.lastChild)];
    const label = one.name === 'UnquotedLabelMatcher' ? name : unquoted(name);
    const equals = one.getChild('MatchOp')?.getChild('EqlSingle') ? unquoted(value) : undefined;
    if (one.name === 'QuotedLabelName') metric = label;
    else if (label === '__name__' && equals !== undefined) metric = equals;
    else if (one.firstChild) matchers.push({ label, equals, text: textOf(expression, one) });
  }
  return { metric, matchers };
}

export function selectorText({ metric, matchers }: Selector, ...more: string[]): string {
  const all = [...new Set([...matchers.map(({ text }) => text), ...more])].filter(Boolean);
  if (!/^(?:[a-zA-Z_:][\w:]*)?$/.test(metric))
    return `{${[`__name__=${JSON.stringify(metric)}`, ...all].join(',')}}`;
  return all.length > 0 ? `${metric}{${all.join(',')}}` : metric;
}

/** The range of a matrix selector or a subquery, and then a subquery's step. */
export const durationsAt = (expression: string, node: SyntaxNode): number[] =>
  (expression.slice(node.firstChild?.to, node.to).match(/(?:\d+(?:ms|[smhdw]))+/g) ?? []).map(
    (range) => parseDuration(range),
  );

/** Each selector, with the range that it reads, and how often subqueries read that for one point. */
export function selectorsOf(query: string): (Selector & { rangeMs: number; times: number })[] {
  return [...nodesOf(query)]
    .filter(({ name }) => name === 'VectorSelector')
    .map((node) => {
      let [rangeMs, times] = [0, 1];
      for (let outer = node.parent; outer; outer = outer.parent) {
        if (outer.name !== 'MatrixSelector' && outer.name !== 'SubqueryExpr') continue;
        const [range = 0, step = SUBQUERY_STEP_MS] = durationsAt(query, outer);
        if (outer.name === 'MatrixSelector') rangeMs = range;
        else times *= Math.max(1, range / step);
      }
      return { ...selectorAt(query, node), rangeMs, times };
    });
}

/** The query with these matchers, such as `a="1",b=~"2|3"`, in every selector. */
export function withMatchers(query: string, matchers: string): string {
  let [text, copied] = ['', 0];
  for (const node of matchers ? nodesOf(query) : []) {
    if (node.name !== 'VectorSelector') continue;
    const braces = node.getChild('LabelMatchers');
    const at = braces ? braces.from + 1 : node.to;
    text += query.slice(copied, at) + (braces ? `${matchers},` : `{${matchers}}`);
    copied = at;
  }
  return text + query.slice(copied);
}
