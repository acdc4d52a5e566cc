import type { Clock } from '../../../common/time/clock.ts';
import type { Gap } from '../../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../../contracts/evidence.ts';
import { PrometheusUnavailable, type Grid } from '../../sources/prometheus/answers.ts';
import type { PrometheusClient } from '../../sources/prometheus/client.ts';
import { collectRange, type Keeping } from '../../sources/prometheus/collect.ts';

export type Ask = (
  query: string,
  grid: Grid,
  keeping?: Keeping,
) => Promise<PromqlEvidence | undefined>;

/** One observation's queries, which it keeps as evidence and counts against the run's budget. */
export function createReader(prometheus: PrometheusClient, clock: Clock, allowed: number) {
  const evidence: PromqlEvidence[] = [];
  const count = { asked: 0, refused: 0 };
  /** Why each thing that a diagnosis can do without could not be read. */
  const failures = new Map<string, string>();

  const ask: Ask = async (query, grid, keeping) => {
    if (count.asked++ < allowed) return collectRange(prometheus, query, grid, clock(), keeping);
    count.refused++;
    return undefined;
  };
  const kept = (record: PromqlEvidence | undefined) => (record && evidence.push(record), record);
  return {
    evidence,
    count,
    failures,
    /** Nothing once the budget is spent. */
    read: (query: string, grid: Grid, keeping?: Keeping) => ask(query, grid, keeping).then(kept),
    gaps: (): Gap[] =>
      [...failures].map(([what, why]) => ({
        kind: 'query_failed',
        detail: `${what} could not be read: ${why}`,
      })),
    /** A query that is slow, refused or answered in part costs only `what`, and no more is asked for that. */
    optional:
      (what: string): Ask =>
      async (query, grid, keeping) => {
        if (failures.has(what)) return undefined;
        try {
          const record = await ask(query, grid, keeping);
          const trouble = record
            ? (record.error ?? record.warnings[0])
            : 'the budget of queries is spent';
          if (trouble === undefined) return kept(record);
          failures.set(what, trouble);
        } catch (error) {
          if (!(error instanceof PrometheusUnavailable)) throw error;
          failures.set(what, error.message);
        }
        return undefined;
      },
  };
}
