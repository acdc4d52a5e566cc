import { setTimeout as sleep } from 'node:timers/promises';
import { latest } from '../../../dist/contracts/artifacts.js';
import { connect } from '../../../dist/responder/connect.js';
import { investigate } from '../../../dist/responder/investigate.js';
import { createMetrics } from '../../../dist/responder/runner/metrics.js';
import { loadSettings } from '../../../dist/responder/settings.js';
import { fromKubeconfig } from '../../../dist/responder/sources/kubernetes/credentials.js';
import { until } from '../../cluster/cluster.js';
import { inNamespace } from '../../cluster/objects.js';
import { faultsOf } from '../judge.js';
import { recordingProxy } from '../recording.js';

export async function diagnose({ labels, startsAt, generatorURL }, url, kubeconfig) {
  const settings = loadSettings();
  const proxy = kubeconfig && (await recordingProxy(fromKubeconfig(kubeconfig).credentials));
  const clusters = proxy ? [{ credentials: () => ({ url: proxy.url }) }] : [];
  const at = new Date().toISOString();
  const connection = connect(
    {
      ...settings,
      prometheus: { ...settings.prometheus, url },
      kubernetes: { ...settings.kubernetes, clusters, timeoutMs: 30_000 },
      investigation: { ...settings.investigation, retryDelaysMs: [] },
    },
    createMetrics(),
    Date.now,
  );
  const expression = new URL(generatorURL).searchParams.get('g0.expr');
  const run = await investigate(connection, {
    labels,
    expression,
    startsAtMs: Date.parse(startsAt),
  }).finally(() => (connection.close(), proxy?.close()));
  const payload = (kind) => latest(run.artifacts, kind).payload;
  return {
    ...payload('root_cause_hypothesis'),
    proposals: payload('remediation_proposal').proposals,
    alert: { labels, startsAt, expression },
    at,
    api: proxy?.answers,
  };
}

/** The culprit of every incident is `web`, or a pod of it. */
function truthOf({ cause, blind, says, fix }, namespace, hasApi) {
  const causes = hasApi || !blind ? [cause] : [cause, blind];
  const faults = cause ? [{ causes, culprit: { name: new RegExp(`^${namespace}/web`) } }] : [];
  return { faults, ...(hasApi && { says, fix }) };
}

/** Gives the answers with the API and from Prometheus alone. Its namespace's name says nothing of the case. */
export async function runCase(cluster, monitoring, written) {
  const namespace = `n${Math.random().toString(36).slice(2, 8)}`;
  const here = await inNamespace(cluster, namespace);
  try {
    await written.start(here, cluster, monitoring);
    const holds = async () =>
      (await monitoring.query(written.after)).some((one) => one.namespace === namespace);
    if (written.after) await until(holds, written.after, 150);
    const [alert] = await monitoring.firing(written.alert, { namespace, ...written.labels });
    await sleep((written.wait ?? 0) * 1000);
    const judged = async (kubeconfig) => {
      const answer = await diagnose(alert, monitoring.url, kubeconfig);
      const truth = truthOf(written, namespace, Boolean(kubeconfig));
      return { ...answer, truth, faults: faultsOf(truth, answer) };
    };
    const [withApi, blind] = await Promise.all([judged(cluster.files.kubeconfig), judged()]);
    return { withApi, blind };
  } finally {
    await here.kubectl('delete deployments,statefulsets,daemonsets,jobs,pods --all --wait=false');
    await here.remove();
  }
}
