// The benchmark's hosts that have under a week of history. Their seed gives the same series every time, so none is stored.
import { expect, onTestFinished, test } from 'vitest';
import { prometheusOn } from '../../cli/stack/filled-prometheus.ts';
import { build } from '../bench/diagnosis/blocks.js';
import { diagnose } from '../bench/diagnosis/diagnose.js';
import { JOBS } from '../bench/diagnosis/fleet/jobs.js';
import { DAY } from '../bench/diagnosis/fleet/units.js';
import { describeMiss } from '../bench/diagnosis/report.js';

test('no healthy host is blamed, and only one fault is missed', async () => {
  const jobs = JOBS.filter(({ span }) => span < 7 * DAY);
  const { blocks, cases } = await build(
    { jobs, seed: 7, firstEra: JOBS.length - jobs.length },
    () => undefined,
  );
  const prometheus = await prometheusOn([blocks]);
  onTestFinished(prometheus.stop);
  const results = [];
  for (const one of cases) results.push({ ...one, ...(await diagnose(prometheus.url, one)) });
  expect(results).toHaveLength(80);
  const misses = results.filter(({ isRight }) => !isRight);
  expect(
    misses.map(({ id, isBlamed }) => [id, isBlamed]),
    misses.map(describeMiss).join('\n'),
  ).toEqual([['hours4.3', false]]);
});
