// What research and a model may look at. Each only reads, and every answer becomes evidence.
import { messageOf } from '../../../../common/config/input-error.ts';
import { maskSecrets } from '../../../../common/masking/mask-secrets.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Gap, Source } from '../../../../contracts/diagnosis.ts';
import type { EvidenceRecord, TextEvidence } from '../../../../contracts/evidence.ts';
import { sealEvidence } from '../../../../contracts/hashing.ts';
import { createCodeReader } from '../../../sources/code-reader.ts';
import { collectRange } from '../../../sources/prometheus/collect.ts';
import { gridOver } from '../../../sources/prometheus/scrapes.ts';
import { MAX_QUERY_CHARACTERS, searchWeb } from '../../../sources/web-search.ts';
import type { Context } from '../context.ts';
import { isAbout, searchLocally } from './local-search.ts';

const PROMQL = { spanMs: 30 * 60_000, stepMs: 60_000, maxCharacters: 2000 };

export const safeQuery = (query: string): string =>
  maskSecrets(query.slice(0, 4000)).slice(0, MAX_QUERY_CHARACTERS).toWellFormed();

export function createTools(context: Context) {
  const { research, clock, prometheus } = context;
  const { search, repo } = research;
  const read = repo === undefined ? undefined : createCodeReader(repo);
  const [evidence, sources, gaps] = [[] as EvidenceRecord[], [] as Source[], [] as Gap[]];

  function keep(
    source: TextEvidence['source'],
    query: string,
    result: unknown,
    found: Omit<Source, 'evidence_id'>[] = [],
  ): TextEvidence {
    const record = sealEvidence({ source, query, result, collected_at: toTimestamp(clock()) });
    evidence.push(record);
    sources.push(...found.map((one) => ({ ...one, evidence_id: record.evidence_id })));
    return record;
  }

  return {
    evidence,
    sources,
    gaps,
    keep,
    /** A tool that fails costs only its own answer, and leaves a gap. */
    async attempt<Result>(
      work: () => Result | Promise<Result>,
      failed = '',
    ): Promise<Result | undefined> {
      try {
        return await work();
      } catch (error) {
        return void gaps.push({
          kind: 'tool_failed',
          detail: failed + maskSecrets(messageOf(error)),
        });
      }
    },
    async searchLocally(query: string) {
      const found = await searchLocally(
        context.library(),
        context.memory,
        safeQuery(query),
        context.run.row.run_id,
      );
      return keep('search', safeQuery(query), found, found);
    },
    searchWeb:
      search &&
      (async (query: string) => {
        const found = await searchWeb(search, safeQuery(query)).catch((error: unknown) =>
          Promise.reject(new Error(`the web search failed: ${messageOf(error)}`)),
        );
        return keep(
          'search',
          safeQuery(query),
          found,
          found
            .filter((one) => isAbout(query, Object.values(one).join(' ')))
            .map(({ title, url }) => ({ kind: 'web', title, url })),
        );
      }),
    readCode:
      read &&
      ((path: string, line: number) => {
        const { file, text } = read(path, line);
        return keep('code', `${file}:${line}`, text, [
          { kind: 'code', title: `${file}:${line}`, excerpt: text },
        ]);
      }),
    promql: prometheus.isConfigured
      ? async (query: string) => {
          if (query.length > PROMQL.maxCharacters)
            throw new Error(`a query may have at most ${PROMQL.maxCharacters} characters`);
          const record = await collectRange(
            prometheus,
            query,
            gridOver(clock() - PROMQL.spanMs, clock(), PROMQL.stepMs),
            clock(),
            { isForeign: true },
          );
          evidence.push(record);
          return record;
        }
      : undefined,
  };
}

export type Tools = ReturnType<typeof createTools>;
