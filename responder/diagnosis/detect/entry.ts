import { fillTemplate } from '../../../common/reports/template.ts';
import { entryOf } from '../causes/catalogue.ts';
import type { Found } from '../graph/fault.ts';

/** Fills in what a detector left to the catalogue. */
export function withEntry<Some extends Omit<Found, 'notes'>>(found: Some): Some {
  const { basis, fixes = [], advice = [] } = entryOf(found.cause);
  // A runbook has its own advice, and neither a log nor a model may pick a fix by naming a cause.
  if (!basis || found.signs || found.origin || found.at?.kind === 'log') return found;
  const values = new Map(
    Object.entries(found.culprit ?? {}).map(([name, value]) => [name, String(value)]),
  );
  return {
    ...found,
    basis: found.basis ?? basis,
    fixes: found.fixes ?? fixes.map((action) => ({ action })),
    advice: found.advice ?? advice.map((line) => fillTemplate(line, values)),
  };
}
