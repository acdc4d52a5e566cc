import { formatFigure, formatSpan } from '../../../../common/reports/figures.ts';
import { withGroup } from '../../../../common/series/labels.ts';
import type { Finding } from '../../../../contracts/diagnosis.ts';
import type { Suspect } from '../../normal/suspects.ts';
import { placeholdersOf } from '../entry.ts';

/** A shorter time than this goes without saying. */
const WORTH_SAYING_MS = 10 * 60_000;
/** A pace says little about a time further off than this. */
const FORESEEN_MS = 7 * 86_400_000;

/** What a title may name: the culprit's labels and figures, and those of every signal that is cited. */
export function titleValues(
  { culprit, measurement, share }: Suspect,
  supporting: readonly Finding[],
  fullInMs: number | undefined,
): Map<string, string | undefined> {
  const { value, baseline, series, reading } = measurement;
  const { index, onset = index } = measurement;
  const durationMs = (index - onset) * reading.stepMs;
  const figure = (amount: number | undefined) =>
    amount === undefined ? undefined : formatFigure(amount, reading.signal.unit);
  return new Map([
    ...supporting.map(
      (finding) => [finding.signal, formatFigure(finding.value, finding.unit)] as const,
    ),
    ...supporting.flatMap(({ signal, labels }) =>
      Object.entries(withGroup(labels)).map(([name, text]) => [`${signal}.${name}`, text] as const),
    ),
    ...placeholdersOf(culprit),
    ...Object.entries(withGroup(series.labels)),
    ['name', culprit.name],
    ['value', figure(value)],
    ['baseline', figure(baseline) === figure(value) ? undefined : figure(baseline)],
    ['change', figure(baseline === undefined ? undefined : value - baseline)],
    ['duration', durationMs >= WORTH_SAYING_MS ? formatSpan(durationMs) : undefined],
    [
      'full_in',
      fullInMs && fullInMs < FORESEEN_MS && durationMs >= WORTH_SAYING_MS
        ? formatSpan(fullInMs)
        : undefined,
    ],
    ['share', formatFigure(share, 'ratio')],
  ]);
}
