import { expect, onTestFinished, test } from 'vitest';
import { exporterOfHog } from '../../../../test/support/prometheus.ts';
import { serve } from '../../../../test/support/scratch.ts';
import { createExporterClient } from '../../../sources/exporter.ts';
import { lookInsidePod } from './inside-pod.ts';

const culprit = { kind: 'pod', name: 'shop/web-0', pod: 'its-uid' };
const leader = { culprit, isBlamed: true, ongoing: true, supporting: [{ signal: 'throttling' }] };

test.for([
  ["lists the whole host's processes", exporterOfHog, /too old to list the processes of one pod/],
  ['lacks the route', () => serve((_, response) => response.writeHead(404).end()), /404/],
])('an exporter that %s names no process, and is a gap', async ([, start, why]) => {
  const exporters = createExporterClient({ hosts: new Map() }, Date.now);
  onTestFinished(exporters.close);
  const world = { observation: { subject: { exporter_url: await start() } }, learnt: [] };
  const search = { context: { exporters }, world, ranked: [leader], evidence: [], gaps: [] };
  await lookInsidePod(search);
  expect([world.learnt, search.gaps]).toEqual([
    [],
    [{ kind: 'exporter_unavailable', detail: expect.stringMatching(why) }],
  ]);
});
