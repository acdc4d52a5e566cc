// Whether a host's signal that looks recovered is still being measured. That the host is scraped does not show it.
import type { ObservedHost } from '../../contracts/diagnosis.ts';
import type { PromqlEvidence } from '../../contracts/evidence.ts';
import type { RecoveryCheck } from '../../contracts/remediation.ts';
import { matchers } from '../sources/prometheus/promql.ts';
import { metricsIn } from '../../common/series/syntax.ts';
import { isRecovered } from './recovery.ts';
import { ageOf, isCurrent, selectorsIn, widened, type Read } from './sample-age.ts';

/** 1 while every collector that has worked lately still does. One that has been switched off counts as failed. */
function collectorsWork({ selector }: Pick<ObservedHost, 'selector'>): string {
  const success = `node_scrape_collector_success{${matchers(selector)}}`;
  const worked = `max_over_time(${success}[6h]) == 1`;
  return `min((${success} and ${worked}) or 0 * (${worked}))`;
}

export async function whyUnmeasured(
  check: RecoveryCheck,
  host: Pick<ObservedHost, 'selector'>,
  read: Read,
): Promise<{ why: string | undefined; evidence: PromqlEvidence[] }> {
  const evidence: PromqlEvidence[] = [];
  async function ask(query: string) {
    const record = await read(query);
    evidence.push(record);
    return { record, series: record.warnings.length > 0 ? undefined : record.result[0] };
  }
  const [metric] = metricsIn(check.query);
  /** By its first selector that has any samples. Later ones are fallbacks or divisors, which outlive a culprit. */
  async function isSampled(query: string) {
    const isOwn = (one: string) => !check.absent_is_recovered || metricsIn(one)[0] === metric;
    for (const selector of selectorsIn(query).filter(isOwn)) {
      const { record, series } = await ask(`min(${ageOf(selector)})`);
      if (series) return isCurrent(series, record);
    }
    return false;
  }
  const unmeasured = {
    why: `the host is scraped, but there are no fresh samples of ${check.signal}`,
    evidence,
  };
  if (await isSampled(check.query)) return { why: undefined, evidence };
  if (!check.absent_is_recovered) return unmeasured;

  // A culprit's series may end with the culprit. Then others of its kind go on, or the exporter says that nothing failed.
  const all = widened(check.query, check.labels);
  const hasEnded =
    (await isSampled(all)) || (await ask(collectorsWork(host))).series?.values.at(-1) === 1;
  if (!hasEnded) return unmeasured;
  // A container that is made anew gets another cgroup.
  const successor = ('cgroup' in check.labels ? (await ask(all)).record.result : []).find(
    ({ values }) =>
      values[0] === null &&
      values.slice(-1).some((now) => now !== null && !isRecovered(check, now)),
  );
  return {
    why:
      successor &&
      `the culprit has gone, but the new cgroup ${successor.labels.cgroup ?? ''} has the same fault`,
    evidence,
  };
}
