import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { verifyPackage } from '../../contracts/package-hashes.ts';
import { startServer } from '../support/cli.ts';
import { hostSeries, prometheusWith } from '../support/prometheus.ts';
import { firing, responderClient, WORKFLOW } from '../support/responder.ts';
import { eventually, scratch } from '../support/scratch.ts';

test('killed again and again, the responder loses no acknowledged alert and rewrites no artifact', async () => {
  const hosts = Array.from({ length: 20 }, (_, i) => `web${i}`);
  const prometheus = await prometheusWith(
    hosts.flatMap((instance) => hostSeries({ instance, groups: { idle: () => 0.1 } })),
  );
  onTestFinished(prometheus.stop);
  const args = [`--storage.path=${scratch()}`, `--prometheus.url=${prometheus.url}`];
  const acknowledged = [];
  const seen = new Map();

  for (const [round, delay] of [0, 5, 20, 40, 70, 100, 150, 200].entries()) {
    const server = await startServer('responder', args);
    const responder = responderClient(server.url);
    const { body } = await responder.send(
      ...hosts.map((host) => firing(host, { labels: { round: String(round) } })),
    );
    acknowledged.push(...body.run_ids);
    await sleep(delay);
    if (delay > 0)
      for (const id of acknowledged.filter((_, i) => i % 20 === 0))
        seen.set(id, (await responder.run(id)).artifacts);
    await server.stop('SIGKILL');
  }

  const responder = responderClient((await startServer('responder', args)).url);
  expect(
    (await responder.runs('status=completed')).count,
    'the kills must have cut runs short',
  ).toBeLessThan(160);
  await eventually(async () => (await responder.runs('status=completed')).count === 160, 60_000);
  expect(acknowledged).toHaveLength(160);
  for (const id of acknowledged) {
    const evidence = await responder.get(`${WORKFLOW}/evidence/${id}`);
    expect([
      evidence.artifacts.length,
      evidence.diagnosis.verdict,
      verifyPackage(evidence),
    ]).toEqual([8, 'no_fault', []]);
    const before = seen.get(id) ?? [];
    expect(evidence.artifacts.slice(0, before.length)).toEqual(before);
  }
});
