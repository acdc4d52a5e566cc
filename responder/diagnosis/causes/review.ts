// What a schema cannot check: PromQL, references between files, and each action's own parameters.
import type { TSchema } from '@sinclair/typebox';
import { checker, formatPath, type Path } from '../../../common/config/schema.ts';
import { didYouMean } from '../../../common/config/suggest.ts';
import type { YamlDocument } from '../../../common/config/yaml-file.ts';
import { ACTIONS, SIZED_ACTIONS, type ActionName } from '../../../contracts/actions.ts';
import type { SignaturesFile } from '../../../contracts/logs.ts';
import {
  THRESHOLDS,
  type HypothesisRule,
  type Runbook,
  type Signal,
  type SignalsFile,
} from '../../../contracts/runbook.ts';
import { checkQuery } from '../../sources/prometheus/promql.ts';
import { followsAlert } from './scope.ts';
import { reviewPlaceholders } from './placeholders.ts';

const CONDITION_LISTS = [
  'symptoms',
  'only_where',
  'supporting',
  'contradicting',
  'independent_if',
] as const;

export function reviewSignals(document: YamlDocument<Runbook | SignalsFile>): string[] {
  return Object.entries(document.value.signals ?? {}).flatMap(([name, signal]) => {
    const at = (field: string, offset?: number) =>
      document.locate(['signals', name, field], offset);
    if (signal.follows && !followsAlert(signal))
      return `${at('follows')}: follows needs an about other than host`;
    if (signal.about === 'other' && !signal.follows)
      return `${at('about')}: about: other needs follows, the alert's labels that pick its series`;
    const misplaced = (['source', 'harm'] as const).find(
      (field) => followsAlert(signal) && field in signal,
    );
    if (misplaced) return `${at(misplaced)}: ${misplaced} is only for a signal about a host`;
    const problem = checkQuery(signal.query, followsAlert(signal) ? 'alert' : 'host');
    return problem ? `${at('query', problem.offset)}: ${problem.message}` : [];
  });
}

/** Every signal that a hypothesis reads, with where it is named. */
export function signalUses(rule: HypothesisRule): { name: string; path: Path }[] {
  return [
    ...CONDITION_LISTS.flatMap((list) =>
      (rule[list] ?? []).flatMap((condition, index) =>
        (['signal', 'scaled_by'] as const).flatMap((field) =>
          condition[field] === undefined
            ? []
            : { name: condition[field], path: [list, index, field] },
        ),
      ),
    ),
    ...[rule.culprit.signal].flat().map((name) => ({ name, path: ['culprit', 'signal'] })),
    ...(rule.culprit.share_of
      ? [{ name: rule.culprit.share_of, path: ['culprit', 'share_of'] }]
      : []),
    ...(rule.room ? [{ name: rule.room, path: ['room'] }] : []),
    ...(rule.proposals ?? []).flatMap(({ when }, index) =>
      when === undefined ? [] : [{ name: when, path: ['proposals', index, 'when'] }],
    ),
    { name: rule.recovery.signal, path: ['recovery', 'signal'] },
  ];
}

function* reviewHypothesis(
  rule: HypothesisRule,
  signals: ReadonlyMap<string, Signal>,
): Generator<[Path, string]> {
  for (const { name, path } of signalUses(rule)) {
    if (!signals.has(name))
      yield [path, `unknown signal "${name}"${didYouMean(name, [...signals.keys()])}`];
  }
  for (const list of CONDITION_LISTS) {
    for (const [index, condition] of (rule[list] ?? []).entries()) {
      if (THRESHOLDS.every((name) => condition[name] === undefined))
        yield [
          [list, index],
          'a condition needs above, below, rose_by or fell_by, or above_normal_by or below_normal_by',
        ];
    }
  }
  if ([rule.culprit.kind].flat().includes('other') && rule.culprit.label === undefined)
    yield [['culprit', 'kind'], 'a culprit of the kind other needs a label'];
  const { above, below, reverts_by } = rule.recovery;
  if ([above, below, reverts_by].filter((test) => test !== undefined).length !== 1) {
    yield [['recovery'], 'recovery needs exactly one of above, below and reverts_by'];
  }
  for (const [index, { action, parameters }] of (rule.proposals ?? []).entries()) {
    if (!parameters && SIZED_ACTIONS.some((one) => one === action)) continue;
    for (const [path, message] of reviewParameters(action, parameters))
      yield [['proposals', index, 'parameters', ...path], message];
  }
}

export function* reviewParameters(action: ActionName, parameters = {}): Generator<[Path, string]> {
  const checked = checker<TSchema>(ACTIONS[action].parameters)(parameters);
  if (checked.ok) return;
  const { path, message } = checked.problem;
  yield [path, `the parameter ${formatPath(path)} of ${action} ${message}`];
}

export function reviewRunbook(
  document: YamlDocument<Runbook>,
  signals: ReadonlyMap<string, Signal>,
  causes: readonly string[],
  isStrict: boolean,
): string[] {
  return document.value.hypotheses.flatMap((rule, index, all) => {
    const problems = [...reviewHypothesis(rule, signals)];
    if (isStrict && problems.length === 0) problems.push(...reviewPlaceholders(rule, signals));
    for (const list of ['explains', 'refines'] as const) {
      for (const [place, cause] of (rule[list] ?? []).entries()) {
        if (!causes.includes(cause))
          problems.push([[list, place], `unknown cause "${cause}"${didYouMean(cause, causes)}`]);
      }
    }
    if (all.findIndex(({ cause }) => cause === rule.cause) < index)
      problems.push([['cause'], `the cause "${rule.cause}" is already in this runbook`]);
    return problems.map(
      ([path, message]) => `${document.locate(['hypotheses', index, ...path])}: ${message}`,
    );
  });
}

export function reviewSignatures(
  document: YamlDocument<SignaturesFile>,
  signals: ReadonlyMap<string, Signal>,
): string[] {
  return document.value.signatures.flatMap(({ check }, index) => {
    if (!check || !('signal' in check)) return [];
    const [signal, at] = [
      signals.get(check.signal),
      document.locate(['signatures', index, 'check', 'signal']),
    ];
    if (!signal)
      return `${at}: unknown signal "${check.signal}"${didYouMean(check.signal, [...signals.keys()])}`;
    return followsAlert(signal) ? `${at}: a signature can check only a signal about a host` : [];
  });
}
