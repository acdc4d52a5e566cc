import { latest } from '../../contracts/artifacts.ts';
import { connect } from '../../responder/connect.ts';
import { investigate } from '../../responder/investigate.ts';
import { createMetrics } from '../../responder/runner/metrics.ts';
import { loadSettings } from '../../responder/settings.ts';
import { scratch } from './scratch.ts';

/** Takes one alert through the real stages, at `nowMs`, with no responder and no retries. `config` is a responder's. */
export async function diagnoseAt(url, nowMs, alert, config = {}) {
  const text = JSON.stringify({ ...config, prometheus: { url } });
  const settings = loadSettings(`${scratch({ 'responder.yaml': text })}/responder.yaml`);
  const investigation = { ...settings.investigation, retryDelaysMs: [] };
  const connection = connect({ ...settings, investigation }, createMetrics(), () => nowMs);
  try {
    const { artifacts } = await investigate(connection, { startsAtMs: nowMs - 30_000, ...alert });
    const [observation, finding, proposal] = [
      'observation_summary',
      'root_cause_hypothesis',
      'remediation_proposal',
    ].map((kind) => latest(artifacts, kind)?.payload);
    return { ...finding, observation, proposals: proposal?.proposals ?? [] };
  } finally {
    connection.close();
  }
}
