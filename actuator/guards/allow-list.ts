import { fitsWildcard } from '../../common/config/wildcard.ts';
import type { ActionName } from '../../contracts/actions.ts';
import { FACETS, type AllowRule, type Facet } from '../../contracts/actuator-config.ts';

export type Subject = Partial<Record<Facet, string | undefined>>;

export const facetsIn = (rule: AllowRule): Facet[] =>
  (Object.keys(FACETS) as Facet[]).filter((facet) => rule[facet] !== undefined);

function isWithin({ min, max }: AllowRule, value = ''): boolean {
  if (min === undefined && max === undefined) return true;
  return value
    .split(' ')
    .every(
      (word) =>
        /^-?\d+$/.test(word) &&
        Number(word) >= (min ?? -Infinity) &&
        Number(word) <= (max ?? Infinity),
    );
}

/** Whether some rule lists the action, and all that the rule says of a target is true of this one. */
export function isAllowed(
  rules: readonly AllowRule[],
  action: ActionName,
  subject: Subject,
): boolean {
  return rules.some(
    (rule) =>
      rule.actions.includes(action) &&
      isWithin(rule, subject.value) &&
      facetsIn(rule).every((facet) => {
        const known = subject[facet];
        return (
          known !== undefined &&
          rule[facet]?.some((pattern) => fitsWildcard(String(pattern), known))
        );
      }),
  );
}
