// What a measure is made of: the raw series under its recording rules, as a part and perhaps a whole.
import type { SyntaxNode } from '@lezer/common';
import type { Labels } from '../../../common/series/labels.ts';
import { parsePromql } from '../../../common/series/syntax.ts';
import { comparisonAt, constantIn } from './alert-expression.ts';
import { matchers as matchersOf } from './promql.ts';
import {
  durationsAt,
  selectorAt,
  selectorText,
  textOf,
  unquoted,
  type Matcher,
  type Selector,
} from './selectors.ts';

export interface RecordingRule {
  name: string;
  query: string;
  labels: Labels;
}

/** Series that are added up. `of` reads one figure of a native histogram. */
export interface Term extends Selector {
  isRate: boolean;
  isNegated?: boolean;
  of?: 'histogram_sum' | 'histogram_count';
  /** The range over which the rule reads it. */
  rangeMs?: number | undefined;
}

export interface Form {
  /** A quantile's part is its histogram. */
  kind: 'sum' | 'ratio' | 'quantile' | 'absent';
  part: Term[];
  whole?: Term[];
  quantile?: number;
  /** Its parts may count one request twice, and so are joined by `or`. */
  overlaps?: boolean;
  /** The measure is the part, or the ratio, times this. It is negative for one such as `1 - good / all`. */
  scale: number;
}

const MAX_RULE_DEPTH = 8;
const RATES = ['rate', 'irate', 'increase'];
/** These leave what is measured, and its direction, as they were. */
const PASSING =
  /^(?:(?:avg|min|max|last|sum|quantile)_over_time|abs|ceil|floor|round|clamp(?:_min|_max)?|sort(?:_desc)?|scalar|deriv|delta|predict_linear)$/;

interface Reading {
  expression: string;
  rules: readonly RecordingRule[];
  /** What the parts around this one ask of its series. */
  pending: readonly Matcher[];
  /** The alert's, which choose among recording rules of one name. */
  labels: Labels;
  depth: number;
}

const without = (reading: Reading, labels: readonly string[]): Reading => ({
  ...reading,
  pending: reading.pending.filter(({ label }) => !labels.includes(label)),
});

const scaled = (form: Form | undefined, by: number) => form && { ...form, scale: form.scale * by };

const withTerms = (form: Form | undefined, change: Partial<Term>) =>
  form?.kind === 'sum'
    ? { ...form, part: form.part.map((term) => ({ ...term, ...change })) }
    : undefined;

function ofSelector(node: SyntaxNode, reading: Reading): Form | undefined {
  const { expression, rules, pending, labels, depth } = reading;
  const { metric, matchers: own } = selectorAt(expression, node);
  const matchers = [...own, ...pending];
  const agreement = ({ labels: given }: RecordingRule) =>
    Object.entries(given).filter(([name, value]) => labels[name] === value).length;
  const candidates = rules
    .filter(({ name }) => name === metric)
    .filter(({ labels: given }) =>
      matchers.every(({ label, equals }) => (given[label] ?? equals) === (equals ?? given[label])),
    )
    .sort((a, b) => agreement(b) - agreement(a));
  const isContradicted = (form: Form) =>
    form.part.some((term) =>
      term.matchers.some(({ label, equals }) =>
        matchers.some(
          (one) => one.label === label && (one.equals ?? equals) !== (equals ?? one.equals),
        ),
      ),
    );
  // Rules of one name may each select a service of their own.
  for (const rule of depth < MAX_RULE_DEPTH ? candidates : []) {
    const inner = { ...reading, expression: rule.query, pending: matchers, depth: depth + 1 };
    const form = formAt(parsePromql(rule.query), without(inner, Object.keys(rule.labels)));
    if (form && !isContradicted(form)) return form;
  }
  return { kind: 'sum', part: [{ metric, matchers, isRate: false }], scale: 1 };
}

function ofCall(node: SyntaxNode, reading: Reading): Form | undefined {
  const { expression } = reading;
  const name = textOf(expression, node.firstChild);
  const parts: SyntaxNode[] = [];
  for (let one = node.lastChild?.firstChild; one; one = one.nextSibling) parts.push(one);
  const series = parts.find((one) => Number.isNaN(constantIn(expression, one))) ?? null;
  if (name === 'label_replace' || name === 'label_join')
    return formAt(series, without(reading, [unquoted(textOf(expression, parts[1]))]));
  const inner = formAt(series, reading);
  if (RATES.includes(name)) return withTerms(inner, { isRate: true });
  if (name === 'histogram_sum' || name === 'histogram_count') return withTerms(inner, { of: name });
  if (PASSING.test(name)) return inner;
  if (inner?.kind !== 'sum') return undefined;
  if (name === 'absent' || name === 'absent_over_time') return { ...inner, kind: 'absent' };
  if (name === 'histogram_quantile')
    return { ...inner, kind: 'quantile', quantile: constantIn(expression, parts[0] ?? null) };
  return name === 'histogram_avg'
    ? ratioOf(
        withTerms(inner, { of: 'histogram_sum' }),
        withTerms(inner, { of: 'histogram_count' }),
      )
    : undefined;
}

/** The same for two forms that differ only in their ranges or offsets. */
export const keyOf = ({ part, whole = [] }: Form) =>
  JSON.stringify([part, whole].map((terms) => terms.map((one) => [selectorText(one), one.of])));

function ratioOf(part: Form | undefined, whole: Form | undefined): Form | undefined {
  if (!part || !whole) return undefined;
  // A series against its own past, as with `offset`.
  if (keyOf(part) === keyOf(whole)) return part;
  return part.kind === 'sum' && whole.kind === 'sum'
    ? { kind: 'ratio', part: part.part, whole: whole.part, scale: part.scale / whole.scale }
    : undefined;
}

function ofBinary(node: SyntaxNode, reading: Reading): Form | undefined {
  const { expression } = reading;
  const has = (operator: string) => node.getChild(operator) !== null;
  const compared = comparisonAt(expression, node);
  if (compared) return formAt(compared.measured, reading);
  const modifier = node.getChild('MatchingModifierClause');
  const isJoin = Boolean(modifier?.getChild('GroupLeft'));
  const [, joined] = modifier?.getChildren('GroupingLabels') ?? [];
  const brought = joined?.getChildren('LabelName').map((one) => textOf(expression, one)) ?? [];
  const left = () => formAt(node.firstChild, without(reading, brought));
  const right = () => formAt(node.lastChild, reading);
  // `or` gives a default, and a product with `group_left` brings labels.
  if (has('And') || has('Unless') || has('Or') || (has('Mul') && isJoin))
    return left() ?? (has('Or') ? right() : undefined);
  const [first, second] = [node.firstChild, node.lastChild].map((one) =>
    constantIn(expression, one),
  );
  if (second !== undefined && !Number.isNaN(second))
    return scaled(left(), has('Mul') ? second : has('Div') ? 1 / second : 1);
  if (first !== undefined && !Number.isNaN(first))
    return scaled(right(), has('Mul') ? first : has('Add') ? 1 : -1);
  const [a, b] = [left(), right()];
  if (has('Div')) return ratioOf(a, b);
  if (!a || !b || !(has('Add') || has('Sub'))) return undefined;
  if (keyOf(a) === keyOf(b)) return a;
  if (a.kind !== 'sum' || b.kind !== 'sum') return undefined;
  const added = b.part.map((term) => ({
    ...term,
    isNegated: has('Sub') !== Boolean(term.isNegated),
  }));
  return { ...a, part: [...a.part, ...added] };
}

function formAt(node: SyntaxNode | null, reading: Reading): Form | undefined {
  switch (node?.name) {
    case 'VectorSelector':
      return ofSelector(node, reading);
    case 'MatrixSelector': {
      const inner = formAt(node.firstChild, reading);
      const [rangeMs] = durationsAt(reading.expression, node);
      return inner?.part.every((term) => !term.isRate) ? withTerms(inner, { rangeMs }) : inner;
    }
    case 'ParenExpr':
    case 'OffsetExpr':
    case 'StepInvariantExpr':
    case 'SubqueryExpr':
      return formAt(node.firstChild, reading);
    case 'UnaryExpr':
      return scaled(
        formAt(node.lastChild, reading),
        textOf(reading.expression, node).startsWith('-') ? -1 : 1,
      );
    case 'AggregateExpr':
      return formAt(node.getChild('FunctionCallBody')?.lastChild ?? null, reading);
    case 'FunctionCall':
      return ofCall(node, reading);
    case 'BinaryExpr':
      return ofBinary(node, reading);
    default:
      return undefined;
  }
}

/** Nothing if it is not understood. `series` are the labels of the series that fired, and `labels` the alert's. */
export function formOf(
  expression: string,
  rules: readonly RecordingRule[],
  { series = {}, labels = series }: { series?: Labels; labels?: Labels } = {},
): Form | undefined {
  const pending = Object.entries(series).map(([label, equals]) => ({
    ...{ label, equals },
    text: matchersOf({ [label]: equals }),
  }));
  return formAt(parsePromql(expression), { expression, rules, pending, labels, depth: 0 });
}

/** Whether it is a quantile or a mean of what a histogram or a summary has observed. */
export const isAMean = (form: Form | undefined): boolean =>
  form?.kind === 'quantile' ||
  (form?.kind === 'ratio' &&
    form.part.some(({ of, metric }) => of === 'histogram_sum' || metric.endsWith('_sum')));

/** One series for each that the term selects, over `window`. */
export function termQuery(term: Term, window: string, ...more: string[]): string {
  const read = `${term.isRate ? 'rate' : 'avg_over_time'}(${selectorText(term, ...more)}[${window}])`;
  return term.of ? `${term.of}(${read})` : read;
}
