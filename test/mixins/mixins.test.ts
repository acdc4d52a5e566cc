// Each alert fires in a cluster of its own, whose pod, node and host are well. The series are in a real Prometheus.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { subjectOf } from '../../common/kubernetes/subject.ts';
import { hostName, hostNames } from '../../common/series/host-names.ts';
import { clusterLines, NOW, pods } from '../bench/diagnosis/clusters/series.js';
import { diagnoseAt } from '../support/diagnose.ts';
import { busy, historySeries } from '../support/history-series.js';
import { prometheusWith, promql } from '../support/prometheus.ts';

const ALERTS = parse(readFileSync('test/mixins/alerts.yaml', 'utf8'));
const LATENCY = {
  name: 'WebLatencyHigh',
  labels: { namespace: 'shop', pod: 'web-5d8f-0', job: 'web' },
  expression: 'web_latency_seconds > 1',
  series: { 'web_latency_seconds{namespace="shop",pod="web-5d8f-0",job="web"}': 2 },
};

const inCluster = (cluster, line) =>
  line.replace(
    /^([^{ ]+)(?:\{(\}?))?/,
    (_, name, closed = '}') => `${name}{cluster="${cluster}"${closed || ','}`,
  );

function linesOf({ name, series }) {
  const own = Object.entries(series).flatMap(([key, given]) =>
    Array.from({ length: 121 }, (_, index) => {
      const value =
        typeof given === 'number' ? given : (given.from ?? 0) + given.per_second * 30 * index;
      return `${key} ${value} ${NOW - 3600 + 30 * index}`;
    }),
  );
  const host = historySeries(NOW * 1000, 'n1', {
    job: 'node-exporter',
    hours: 7,
    processes: { api: { cores: busy(0.4, 2) } },
  });
  return [
    ...[...own, ...host].map((line) => inCluster(name, line)),
    ...clusterLines(name, {
      pods: pods('web-5d8f', [{ node: 'n1' }]),
      nodes: [{ name: 'n1' }],
      from: -1800,
      every: 60,
    }),
  ];
}

let prometheus;
beforeAll(async () => {
  prometheus = await prometheusWith([...ALERTS, LATENCY].flatMap(linesOf));
  return prometheus.stop;
});

const diagnose = ({ name, labels, expression }) =>
  diagnoseAt(prometheus.url, NOW * 1000, {
    labels: { ...labels, alertname: name, cluster: name },
    expression,
  });

describe.each(ALERTS)('$name', (alert) => {
  const { name, labels, expression, subject } = alert;

  test('gets its subject', () => {
    const found = subjectOf({ name, labels, expression });
    const [host] = hostNames(labels);
    // A target is found through its pod if it has one, and else through its host.
    const ofTarget = labels.pod
      ? { kind: 'Pod', name: labels.pod }
      : { kind: 'host', name: hostName(subject.name ?? '') };
    expect(found ?? (host ? { kind: 'host', name: host } : { kind: 'cluster' })).toMatchObject(
      subject.kind === 'target' ? ofTarget : subject,
    );
  });

  test('is not told that all is well while it fires', async () => {
    expect((await diagnose(alert)).verdict).not.toBe('no_fault');
  });
});

test('a ready pod is ruled out, and is no all-clear for its latency', async () => {
  expect(await promql(prometheus.url, LATENCY.expression, NOW)).toHaveLength(1);
  expect(await diagnose(LATENCY)).toMatchObject({
    verdict: 'inconclusive',
    summary: expect.stringMatching(/expression still holds.*is ready/),
  });
});
