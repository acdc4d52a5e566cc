// Diagnoses past alerts, each as of its own time. It asks only Prometheus, and keeps nothing.
import { InputError, messageOf } from '../common/config/input-error.ts';
import { subjectLabel, subjectOf } from '../common/kubernetes/subject.ts';
import { maskSecrets } from '../common/masking/mask-secrets.ts';
import { hostNames } from '../common/series/host-names.ts';
import { toTimestamp } from '../common/time/clock.ts';
import { latest } from '../contracts/artifacts.ts';
import type { Replay, ReplayedAlert } from '../contracts/replay.ts';
import { connect, type Connection } from './connect.ts';
import { chartOf } from './diagnosis/chart.ts';
import type { Question } from './intake/question.ts';
import { investigateIn } from './investigate.ts';
import { chooseEpisodes, countSkipped, type Skipped, type Started } from './replay/choose.ts';
import {
  readFiring,
  readHistory,
  type EpisodeSearch,
  type History,
  type Period,
} from './replay/episodes.ts';
import { describeByRule } from './replay/rules.ts';
import { createMetrics } from './runner/metrics.ts';
import type { Settings } from './settings.ts';
import { PrometheusUnavailable, QueryRefused } from './sources/prometheus/answers.ts';
import type { AlertingRule, PrometheusClient } from './sources/prometheus/client.ts';
import { openStore } from './store/database/open.ts';
import { loadEvidence } from './store/runs/evidence.ts';

export type ReplayProgress =
  | { step: 'reading'; done: number; total: number }
  | { step: 'chosen'; episodes: number; total: number }
  | { step: 'diagnosed'; done: number; total: number; alert: ReplayedAlert };

export interface ReplayOptions extends Period {
  /** Only alerts with these names, if there are any. */
  names: readonly string[];
  limit: number;
  /** Ends it early, with what has been diagnosed so far. */
  signal: AbortSignal;
  onProgress: (progress: ReplayProgress) => void;
}

/** An exporter or an API server knows today's state and not last week's, so none is asked. */
function onlyPrometheus(settings: Settings): Settings {
  return {
    ...settings,
    receivers: [],
    loki: undefined,
    exporters: { ...settings.exporters, isOff: true },
    kubernetes: { ...settings.kubernetes, clusters: [] },
    storage: { ...settings.storage, bucket: undefined },
    investigation: { ...settings.investigation, retryDelaysMs: [] },
    research: { model: undefined, search: undefined, repo: undefined },
  };
}

async function findHistory(prometheus: PrometheusClient, search: EpisodeSearch): Promise<History> {
  let advice = 'Give its address with --prometheus.url, and any credentials in --config.file';
  try {
    await prometheus.query('vector(1)', search.untilMs);
    advice = 'If there are very many alerts, choose some with --alert';
    return await readHistory(prometheus, search);
  } catch (error) {
    if (error instanceof PrometheusUnavailable)
      throw new InputError(`${error.message}\n${advice}.`);
    if (error instanceof QueryRefused)
      throw new InputError(`Prometheus refused to list past alerts: ${error.message}\n${advice}.`);
    throw error;
  }
}

async function diagnose(
  connection: Connection,
  question: Question,
): Promise<Partial<ReplayedAlert>> {
  const store = await openStore(undefined);
  try {
    const run = await investigateIn(store, connection, question);
    const diagnosis = latest(run.artifacts, 'root_cause_hypothesis')?.payload;
    const {
      host,
      service,
      usable,
      gaps = [],
    } = latest(run.artifacts, 'observation_summary')?.payload ?? {};
    const outage = gaps.find(({ kind }) => kind === 'prometheus_unavailable');
    if (!diagnosis || (outage && !usable))
      throw new Error(outage?.detail ?? 'no diagnosis was made');
    const lookup = host
      ? await connection.findHost(host.selector).catch(() => undefined)
      : undefined;
    return {
      host: (service?.focus || !host ? service?.name : undefined) || (host?.nodename ?? run.host),
      ...(lookup?.outcome === 'found' && { has_exporter: lookup.hasExporter }),
      diagnosis: {
        ...diagnosis,
        gaps: diagnosis.gaps.filter(({ kind }) => kind !== 'exporter_unavailable'),
      },
      checked: latest(run.artifacts, 'anomaly_finding')?.payload.normal ?? [],
      advice: latest(run.artifacts, 'remediation_proposal')?.payload.advice ?? [],
      chart: chartOf(run, await loadEvidence(store, run.run_id, undefined), connection.library()),
    };
  } finally {
    await store.destroy();
  }
}

export async function replay(settings: Settings, options: ReplayOptions): Promise<Replay> {
  const { signal, onProgress, limit, names, sinceMs, untilMs } = options;
  const { replicaLabels } = settings.webhook;
  // Alerts are diagnosed one at a time, and for each the clock stands still at its moment.
  let nowMs = untilMs;
  const connection = connect(onlyPrometheus(settings), createMetrics(), () => nowMs);
  const { prometheus } = connection;
  // Closing fails the queries under way, so nobody waits for a slow one.
  const close = () => connection.close();
  signal.addEventListener('abort', close);

  async function replayOne(
    episode: Started,
    rules: readonly AlertingRule[],
  ): Promise<ReplayedAlert> {
    const { name, labels, startMs, endMs } = episode;
    const { expression, annotations } = describeByRule(rules, labels);
    const subject = subjectOf({ name, labels, expression });
    const row: ReplayedAlert = {
      name,
      labels,
      annotations: Object.fromEntries(
        Object.entries(annotations).map(([key, text]) => [key, maskSecrets(text)]),
      ),
      expression,
      host: subject ? subjectLabel(subject) : (hostNames(labels)[0] ?? ''),
      fired_at: toTimestamp(startMs),
      ended_at: endMs === null ? null : toTimestamp(endMs),
      as_of: toTimestamp(startMs),
      diagnosis: null,
      checked: [],
      advice: [],
      chart: null,
    };
    try {
      const { firedMs, lookMs } = await readFiring(prometheus, labels, startMs, replicaLabels);
      nowMs = lookMs;
      [row.fired_at, row.as_of] = [toTimestamp(firedMs), toTimestamp(lookMs)];
      const question = { labels, expression, annotations, startsAtMs: firedMs, atMs: lookMs };
      return { ...row, ...(await diagnose(connection, question)) };
    } catch (error) {
      return { ...row, error: messageOf(error) };
    }
  }

  try {
    const history = await findHistory(prometheus, {
      sinceMs,
      untilMs,
      names,
      replicaLabels,
      onProgress: (done, total) => onProgress({ step: 'reading', done, total }),
    });
    const { chosen, skipped } = chooseEpisodes(history, { limit, isByName: names.length > 0 });
    const [total, episodes] = [chosen.length, history.episodes.length];
    onProgress({ step: 'chosen', episodes, total });
    // Thanos Query, Mimir and VictoriaMetrics list rules only when they are set up to.
    const rules = await prometheus.alertingRules().catch(() => []);
    const alerts: ReplayedAlert[] = [];
    for (const episode of chosen) {
      const alert = await replayOne(episode, rules);
      // One that was cut short may rest on half of its queries.
      if (signal.aborted) break;
      alerts.push(alert);
      onProgress({ step: 'diagnosed', done: alerts.length, total, alert });
    }
    const unfinished = chosen.slice(alerts.length).map((one): Skipped => ['interrupted', one]);
    const ruleless = alerts.filter(({ expression }) => expression === undefined).length;
    const noRules = `Prometheus lists no rule for ${ruleless} of the alerts, so they were diagnosed from their names and labels, without their expressions.`;
    return {
      prometheus_url: prometheus.url,
      since: toTimestamp(history.sinceMs),
      until: toTimestamp(untilMs),
      limit,
      episodes,
      alerts: alerts.sort((a, b) => Date.parse(b.fired_at) - Date.parse(a.fired_at)),
      left_out: countSkipped([...skipped, ...unfinished]),
      notes: [...history.notes, ...(ruleless > 0 ? [noRules] : [])],
    };
  } finally {
    signal.removeEventListener('abort', close);
    close();
  }
}
