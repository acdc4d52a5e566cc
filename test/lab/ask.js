import { setTimeout as sleep } from 'node:timers/promises';
import { randomName } from '../../dist/cli/drills/scene.js';

/** Sends one alert, and gives the final diagnosis, the proposals, and how long the first finding took. */
export async function ask(urls, api, alertname, expression, labels = {}) {
  const alert = {
    // A label of its own keeps two cases with one alert from being one episode.
    labels: {
      alertname,
      instance: new URL(urls.exporter).host,
      delivery: randomName(''),
      ...labels,
    },
    status: 'firing',
    startsAt: new Date().toISOString(),
    generatorURL:
      expression && `${urls.prometheus}/graph?${new URLSearchParams({ 'g0.expr': expression })}`,
  };
  const post = async (one) =>
    (
      await fetch(`${urls.responder}/api/v1/alerts`, {
        method: 'POST',
        body: JSON.stringify({ alerts: [one] }),
      })
    ).json();
  const sent = Date.now();
  const [runId] = (await post(alert)).run_ids;
  for (; Date.now() - sent < 60_000; await sleep(100)) {
    const { artifacts, error } = await api('getRun', { runId });
    if (error) throw new Error(`the run of ${alertname} failed in ${error}`);
    const proposal = artifacts.find(({ kind }) => kind === 'remediation_proposal');
    if (!proposal) continue;
    const findings = artifacts.filter(
      ({ kind, status, payload }) =>
        kind === 'root_cause_hypothesis' && (status !== 'retrying' || payload.next),
    );
    const [milliseconds, finalMilliseconds] = [findings[0], findings.at(-1)].map(
      (one) => Date.parse(one.created_at) - sent,
    );
    await post({ ...alert, status: 'resolved', endsAt: new Date().toISOString() });
    return {
      ...findings.at(-1).payload,
      runId,
      alert: { labels: alert.labels, startsAt: alert.startsAt, expression },
      at: artifacts[0].created_at,
      proposals: proposal.payload.proposals,
      milliseconds,
      finalMilliseconds,
    };
  }
  throw new Error(`no diagnosis of ${alertname} within a minute`);
}
