// Which part of an alert's rule to follow, and when that part held.
import type { Alert } from '../../../../contracts/alerts.ts';
import type { PromqlEvidence } from '../../../../contracts/evidence.ts';
import { partsOf, unwrapExpression } from '../../../sources/prometheus/alert-expression.ts';
import { formOf, keyOf, type RecordingRule } from '../../../sources/prometheus/form.ts';
import { gridOf } from '../../normal/history.ts';
import type { Track } from '../../normal/normal.ts';
import { valueAt } from '../../normal/period.ts';
import { OWN_SERIES } from '../alert.ts';
import type { Meter } from './meter.ts';

const LATELY = { spanMs: 60_000, stepMs: 20_000 };
const MAX_BRANCHES = 6;

/** Of the conditions that `or` joins, the first that holds. Of those that `and` joins, as in a burn rate, the one with the shortest window. */
export async function conditionOf(
  meter: Meter,
  { expression = '', labels }: Alert,
  rules: readonly RecordingRule[],
) {
  const branches = partsOf(expression, 'Or');
  const grid = { startMs: meter.atMs - LATELY.spanMs, endMs: meter.atMs, stepMs: LATELY.stepMs };
  let [branch = expression] = branches;
  for (const one of branches.length > 1 ? branches.slice(0, MAX_BRANCHES) : []) {
    if (!(await meter.asking(OWN_SERIES)(one, grid, { about: labels }))?.result.length) continue;
    branch = one;
    break;
  }
  const all = partsOf(branch, 'And').map((text) => ({
    text,
    form: formOf(text, rules, { labels }),
  }));
  const [first] = all;
  const [shortest] = all
    .filter(({ form }) => form && first?.form && keyOf(form) === keyOf(first.form))
    .sort((a, b) => (a.form?.part[0]?.rangeMs ?? 0) - (b.form?.part[0]?.rangeMs ?? 0));
  return shortest && shortest !== first ? shortest.text : branch;
}

/** By the measure's own points where a constant is its threshold. Otherwise Prometheus is asked. */
export async function readHolding(
  meter: Meter,
  { expression = '', labels }: Alert,
  record: PromqlEvidence,
  measure: Track,
) {
  const { threshold, direction, isStrict } = unwrapExpression(expression) ?? {};
  if (threshold !== undefined && direction !== undefined)
    return (timeMs: number) => {
      const beyond =
        timeMs < measure.startMs
          ? NaN
          : ((valueAt([measure], timeMs) ?? NaN) - threshold) * direction;
      return beyond > 0 || (beyond === 0 && !isStrict);
    };
  const held = await meter.asking(OWN_SERIES)(
    expression,
    { ...gridOf(record), endMs: meter.atMs },
    { about: labels },
  );
  const tracks = held?.result.map(({ values }) => ({ ...gridOf(held), values })) ?? [];
  return (timeMs: number) => tracks.some((track) => valueAt([track], timeMs) !== null);
}
