// Each case has a day of its own in one real Prometheus. Only its list of recording rules comes from a stand-in.
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { describePath } from '../../common/reports/hypotheses.ts';
import { diagnoseAt } from '../support/diagnose.ts';
import { prometheusWith, relay } from '../support/prometheus.ts';
import { scratch, serve } from '../support/scratch.ts';
import { serviceSeries } from '../support/service-series.js';
import { CASES, ERRORS, shop } from './cases.js';

const cases = Object.entries(CASES).map(([title, one], index) => ({
  ...{ title, ...one },
  // Further apart than the history that is read.
  nowMs: Date.parse('2026-01-01T12:00:00Z') + index * 9 * 86_400_000,
}));

/** Every case runs with the guide's examples as a user's files. */
const EXAMPLES = [
  ...readFileSync('docs/guides/services.md', 'utf8').matchAll(/```yaml\n([^]*?)```/g),
].map(([, text]) => text);

let prometheus;
beforeAll(async () => {
  prometheus = await prometheusWith(
    cases.flatMap((one) => serviceSeries(one.nowMs, shop(one.services), one)),
    undefined,
    {},
    10_000,
  );
  return prometheus.stop;
});

function withRules(rules) {
  const listed = Object.entries(rules).map(([name, query]) => ({
    type: 'recording',
    name,
    query,
    labels: { slo: 'orders' },
  }));
  return serve(async (request, response) => {
    if (request.url.startsWith('/api/v1/rules'))
      return response.end(
        JSON.stringify({ status: 'success', data: { groups: [{ rules: listed }] } }),
      );
    const answer = await relay(prometheus.url, request);
    response.writeHead(answer.status).end(await answer.text());
  });
}

test.each(cases)('$title', async (one) => {
  const { name = 'Paged', labels = { job: 'checkout' }, expression = ERRORS, nowMs } = one;
  const answer = await diagnoseAt(
    one.rules ? await withRules(one.rules) : prometheus.url,
    nowMs,
    {
      labels: { ...labels, ...(name && { alertname: name, namespace: 'shop' }) },
      expression: expression ?? undefined,
      startsAtMs: name ? nowMs - 120_000 : undefined,
    },
    { runbooks: [scratch({ 'ours.yaml': EXAMPLES.join('---\n') })] },
  );
  const {
    verdict,
    summary,
    hypotheses: [best],
    gaps,
  } = answer;
  expect(verdict === 'identified' ? best.culprit.name : undefined, summary).toBe(one.culprit);
  expect(summary).toMatch(one.says ?? '');
  expect(gaps.filter(({ kind }) => kind === 'query_failed')).toEqual([]);
  if (one.verdict) expect(verdict, summary).toBe(one.verdict);
  if (one.cause) expect(best.cause).toBe(one.cause);
  if (one.path) expect(describePath(best.path)).toBe(one.path);
  if (one.proposes) expect(answer.proposals[0]).toMatchObject(one.proposes);
  if (one.cites)
    expect(best.supporting.map(({ statement }) => statement).join('\n')).toMatch(one.cites);
  if (one.onsetSeconds)
    expect(Math.abs(Date.parse(best.onset) - nowMs - 1000 * one.onsetSeconds)).toBeLessThan(
      600_000,
    );
});
