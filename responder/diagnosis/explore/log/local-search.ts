import type { Source } from '../../../../contracts/diagnosis.ts';
import type { Store } from '../../../store/database/database.ts';
import { listRuns } from '../../../store/runs/runs.ts';
import type { Library } from '../../causes/load.ts';

const MAX_RESULTS = 3;
const COMMON =
  /^(?:the|and|for|with|from|that|this|has|have|was|not|its|are|while|when|error|exception|failed|fatal|could|cannot|unable|line|file)$/;

const wordsOf = (text: string) =>
  [...new Set(text.toLowerCase().match(/[a-z]{3,}/g))].filter((word) => !COMMON.test(word));

/** A result from the web must share a telling word with the query. */
export function isAbout(query: string, text: string): boolean {
  const has = new Set(wordsOf(text));
  return wordsOf(query).some((word) => has.has(word));
}

/** Runbooks and past incidents that have the cause with which the query begins, or half of its telling words. */
export async function searchLocally(
  library: Library,
  store: Store,
  query: string,
  ownRunId: string,
): Promise<Omit<Source, 'evidence_id'>[]> {
  const wanted = wordsOf(query);
  const cause = /^(?!unhandled_exception)[a-z]+_\w+/.exec(query)?.[0] ?? '';
  const best = <Item>(
    items: Item[],
    causeOf: (item: Item) => unknown,
    textOf: (item: Item) => string,
  ) =>
    items
      .map((item) => ({
        item,
        shared: wordsOf(textOf(item)).filter((word) => wanted.includes(word)).length,
      }))
      .filter(
        ({ item, shared }) => causeOf(item) === cause || shared >= Math.max(2, wanted.length / 2),
      )
      .sort((a, b) => b.shared - a.shared)
      .slice(0, MAX_RESULTS)
      .map(({ item }) => item);

  const rules = [...library.runbooks.values()].flatMap(({ runbook, title, hypotheses }) =>
    hypotheses.map((rule) => ({ runbook, heading: title, rule })),
  );
  const longest = wanted.toSorted((a, b) => b.length - a.length).slice(0, 2);
  const runs = (
    await Promise.all(longest.map((q) => listRuns(store, { q, status: 'completed' }, 50)))
  ).flat();
  const others = [...new Map(runs.map((run) => [run.run_id, run])).values()].filter(
    ({ run_id: id }) => id !== ownRunId,
  );
  return [
    ...best(
      rules,
      ({ rule }) => rule.cause,
      ({ heading, rule }) =>
        [heading, rule.cause, rule.title, ...(rule.advice ?? [])]
          .join(' ')
          .replace(/\{[\w.]+\}/g, ''),
    ).map(({ runbook, heading, rule }) => ({
      kind: 'runbook' as const,
      title: `${heading} (runbook ${runbook}, cause ${rule.cause})`,
    })),
    ...best(
      others,
      ({ diagnosis }) => diagnosis?.cause,
      ({ diagnosis }) => `${diagnosis?.cause ?? ''} ${diagnosis?.title ?? ''}`,
    ).map(({ run_id, diagnosis, created_at: at }) => ({
      kind: 'incident' as const,
      title: `${at.slice(0, 10)}: ${diagnosis?.title ?? ''}`,
      run_id,
    })),
  ];
}
