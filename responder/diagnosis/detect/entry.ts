import { fillTemplate } from '../../../common/reports/template.ts';
import type { Culprit } from '../../../contracts/diagnosis.ts';
import { entryOf } from '../causes/catalogue.ts';
import type { Found } from '../graph/fault.ts';

/** The fields of a culprit that a title or advice can name, such as `{pid}`. */
export const placeholdersOf = (culprit: Partial<Culprit>) =>
  Object.entries(culprit).flatMap(([name, value]: [string, Culprit[keyof Culprit]]) =>
    value === undefined || typeof value === 'object' ? [] : [[name, String(value)] as const],
  );

/** Fills in what a detector left to the catalogue. */
export function withEntry<Some extends Omit<Found, 'notes'>>(found: Some): Some {
  const { basis, fixes = [], advice = [] } = entryOf(found.cause);
  // A runbook has its own advice, and neither a log nor a model may pick a fix by naming a cause.
  if (!basis || found.signs || found.origin || found.at?.kind === 'log') return found;
  const values = new Map(placeholdersOf(found.culprit ?? {}));
  return {
    ...found,
    basis: found.basis ?? basis,
    fixes: found.fixes ?? fixes.map((action) => ({ action })),
    advice: found.advice ?? advice.map((line) => fillTemplate(line, values)),
  };
}
