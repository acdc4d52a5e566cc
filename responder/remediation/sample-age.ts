// Whether the series behind a query still get samples. Its values cannot tell: a rate fades away
// over a whole window after its series has stopped, and that looks like a recovery.
import type { SyntaxNode } from '@lezer/common';
import type { Labels } from '../../common/series/labels.ts';
import { median } from '../../common/series/quantile.ts';
import type { PromqlEvidence, Series } from '../../contracts/evidence.ts';
import { parsePromql } from '../../common/series/syntax.ts';

/** Gives a query's points from before the fix until now, of the series that `only` picks. */
export type Read = (query: string, only?: (labels: Labels) => boolean) => Promise<PromqlEvidence>;

const MAX_SELECTORS = 8;

function selectorNodes(query: string): SyntaxNode[] {
  const found: SyntaxNode[] = [];
  parsePromql(query)
    ?.cursor()
    .iterate(({ name, node }) => {
      if (name === 'VectorSelector') found.push(node);
    });
  return found;
}

export const selectorsIn = (query: string): string[] =>
  [...new Set(selectorNodes(query).map(({ from, to }) => query.slice(from, to)))].slice(
    0,
    MAX_SELECTORS,
  );

/** The query without its matchers of these labels, so that it reads the culprit's whole kind. */
export function widened(query: string, labels: Labels): string {
  const text = ({ from, to }: SyntaxNode) => query.slice(from, to);
  return selectorNodes(query)
    .flatMap((node) => node.getChild('LabelMatchers') ?? [])
    .reduceRight((result, braces) => {
      const kept = [];
      for (let one = braces.firstChild; one; one = one.nextSibling)
        if (one.firstChild && !Object.hasOwn(labels, text(one.firstChild))) kept.push(text(one));
      return `${result.slice(0, braces.from)}{${kept.join(',')}}${result.slice(braces.to)}`;
    }, query);
}

export const ageOf = (selector: string) => `time() - timestamp(${selector})`;

/** Of a series of ages: whether its newest sample is at most two of its own scrapes old. */
export function isCurrent({ values }: Series, { range }: PromqlEvidence): boolean {
  const times = values.flatMap((age, at) => (age === null ? [] : at * range.step_seconds - age));
  const gaps = times.slice(1).flatMap((time, at) => {
    const gap = time - (times[at] ?? time);
    return gap > range.step_seconds / 2 ? gap : [];
  });
  const pace = gaps.length > 0 ? median(gaps) : range.step_seconds;
  return (values.at(-1) ?? Infinity) < 2.1 * pace;
}
