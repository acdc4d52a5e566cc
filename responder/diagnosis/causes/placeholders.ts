// A `{name}` that nothing can fill is printed as "?" or takes its bracket with it, so `inquest check` refuses it.
import type { Path } from '../../../common/config/schema.ts';
import { didYouMean } from '../../../common/config/suggest.ts';
import { Culprit } from '../../../contracts/diagnosis.ts';
import type { HypothesisRule, Signal } from '../../../contracts/runbook.ts';
import { labelsGivenBy } from '../../sources/prometheus/promql.ts';

const FIGURES = ['value', 'baseline', 'change', 'share', 'duration', 'full_in'];

export function* reviewPlaceholders(
  rule: HypothesisRule,
  signals: ReadonlyMap<string, Signal>,
): Generator<[Path, string]> {
  /** Undefined if its series may have any label. */
  function labelsOf(names: readonly string[]): string[] | undefined {
    const all = names.map((name) => labelsGivenBy(signals.get(name)?.query ?? ''));
    const known = all.flatMap((labels) => labels ?? []);
    if (all.includes(undefined)) return undefined;
    return known.includes('workload') ? [...known, 'group'] : known;
  }
  const suspects = [rule.culprit.signal].flat();
  const cited = [
    ...suspects,
    ...[...rule.symptoms, ...(rule.supporting ?? [])].map(({ signal }) => signal),
  ];
  const ofCulprit = labelsOf(suspects);
  const fields = [...Object.keys(Culprit.properties), ...(ofCulprit ?? [])];
  const texts: [Path, string, string[]][] = [
    [['title'], rule.title, [...fields, ...FIGURES, ...cited]],
    ...(rule.advice ?? []).map((line, index): [Path, string, string[]] => [
      ['advice', index],
      line,
      fields,
    ]),
  ];
  for (const [path, text, known] of texts)
    for (const [, name = ''] of text.matchAll(/\{([\w.]+)\}/g)) {
      const [owner = '', label] = name.split('.');
      const isKnown =
        label === undefined
          ? known.includes(name) || !ofCulprit
          : path[0] === 'advice'
            ? owner === 'alert'
            : cited.includes(owner) && (labelsOf([owner])?.includes(label) ?? true);
      if (!isKnown) yield [path, `nothing fills {${name}}${didYouMean(name, known)}`];
    }
}
