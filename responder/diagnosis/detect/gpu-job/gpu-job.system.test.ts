// The benchmark's cases on four hosts, in a real Prometheus.
import { beforeAll, expect, test } from 'vitest';
import { judge } from '../../../../test/bench/diagnosis/clusters/judge.js';
import { NOW } from '../../../../test/bench/diagnosis/clusters/series.js';
import { CASES } from '../../../../test/bench/diagnosis/gpus/cases.js';
import { jobLines } from '../../../../test/bench/diagnosis/gpus/series.js';
import { inquest } from '../../../../test/support/cli.ts';
import { prometheusWith } from '../../../../test/support/prometheus.ts';

let url;
beforeAll(async () => {
  const prometheus = await prometheusWith(CASES.flatMap((one) => jobLines(one, 4, 1)));
  url = prometheus.url;
  return prometheus.stop;
});

test.for(CASES)('$name', async (written) => {
  const { faults, finding } = await judge(url, written);
  expect(faults, finding.summary).toEqual([]);
});

test('the command takes a Slurm job, and never takes those of several clusters for one', async () => {
  const flags = [`--prometheus.url=${url}`, `--at=${new Date(NOW * 1000).toISOString()}`];
  const ask = (...more) => inquest(['investigate', '--slurm-job=77', ...flags, ...more]);
  const [named, unnamed] = await Promise.all([ask('--cluster=heat'), ask()]);
  expect(named.stdout).toMatch(/Slurm job 77[^]*GPU-2-5/);
  expect(unnamed.stdout).toMatch(/^Inconclusive.* clusters have a Slurm job 77/);
});
