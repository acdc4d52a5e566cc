// Which series' histories the rules need.
import type { Condition } from '../../../../contracts/runbook.ts';
import { directionOf, readsNormal, scaled } from '../../normal/conditions.ts';
import { farthestMoves } from '../../normal/findings.ts';
import type { Readings } from '../../normal/readings.ts';
import { firstRelevant, symptomsOf } from '../../detect/runbook/symptoms.ts';
import type { RuleInScope } from '../../causes/choose.ts';
import type { Interest } from './history.ts';

const MAX_SWEPT = 4;

function inCondition(readings: Readings, written: Condition, from: number): Interest {
  const condition = scaled(readings, written);
  const { above = -Infinity, below = Infinity, rose_by: rose, fell_by: fell } = condition;
  return {
    name: condition.signal,
    direction: directionOf(condition),
    from,
    least: condition.above_normal_by ?? condition.below_normal_by ?? rose ?? fell,
    admits: ({ values }) =>
      values.slice(from).some((value) => value !== null && value > above && value < below),
  };
}

/** Those that may be a symptom, and a few more that have plainly moved. */
export function interestsOfSymptoms(
  readings: Readings,
  rules: readonly RuleInScope[],
  alertIndex: number,
): Interest[] {
  const swept = farthestMoves(readings)
    .slice(0, MAX_SWEPT)
    .map(({ reading, series, direction, index }): Interest => ({
      name: reading.name,
      direction,
      from: index,
      admits: (one) => one === series,
    }));
  return [
    ...rules.flatMap((scoped) =>
      symptomsOf(scoped).map((condition) =>
        inCondition(readings, condition, firstRelevant(readings, scoped, alertIndex)),
      ),
    ),
    ...swept,
  ];
}

/** For rules that show a symptom: their suspects, and what else they compare with a normal. */
export function interestsOfSuspects(
  readings: Readings,
  showing: readonly RuleInScope[],
  alertIndex: number,
): Interest[] {
  return showing.flatMap((scoped) => {
    const { culprit, only_where: places = [], supporting = [], contradicting = [] } = scoped.rule;
    const from = firstRelevant(readings, scoped, alertIndex);
    const isByLevel = culprit.rank === 'level';
    return [
      ...[culprit.signal, culprit.share_of ?? []].flat().map((name): Interest => ({
        name,
        direction: 1,
        from,
        least: isByLevel ? undefined : culprit.at_least,
        admits: ({ values }) =>
          values.slice(from).some((value) => value !== null && value >= culprit.at_least),
      })),
      ...[...places, ...supporting, ...contradicting]
        .filter(readsNormal)
        .map((condition) => inCondition(readings, condition, from)),
    ];
  });
}
