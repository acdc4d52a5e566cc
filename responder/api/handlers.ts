import { messageOf } from '../../common/config/input-error.ts';
import { version } from '../../common/config/package-files.ts';
import { HttpError } from '../../common/http/replies.ts';
import { maskSecrets } from '../../common/masking/mask-secrets.ts';
import { toTimestamp } from '../../common/time/clock.ts';
import { makePackage } from '../../contracts/package-hashes.ts';
import type { Budget } from '../diagnosis/explore/context.ts';
import { chartOf } from '../diagnosis/chart.ts';
import { digestLongText } from '../sources/logs/read.ts';
import type { Library } from '../diagnosis/causes/load.ts';
import type { Intake, WebhookSettings } from '../intake/intake.ts';
import { MAX_ALERTS_PER_DELIVERY, MAX_BODY_BYTES } from '../intake/parse.ts';
import { periodOf, questionLabels, recordQuestion } from '../intake/question.ts';
import { askAboutService } from '../intake/service-question.ts';
import { decide } from '../remediation/decide.ts';
import type { LeaseDependencies } from '../remediation/leases.ts';
import type { PrometheusClient, PrometheusSettings } from '../sources/prometheus/client.ts';
import { listAudit } from '../store/audit/audit.ts';
import type { Bucket } from '../store/upkeep/bucket.ts';
import { readControl, setControl } from '../store/control/control.ts';
import type { Store } from '../store/database/database.ts';
import { listRejections } from '../store/runs/deliveries.ts';
import { loadEvidence } from '../store/runs/evidence.ts';
import { recollect } from '../store/runs/memory.ts';
import { MIGRATIONS } from '../store/database/migrations.ts';
import { countWaiting } from '../store/messages/outbox.ts';
import { listHosts } from '../store/runs/progress.ts';
import { countByStatus, countRuns, listRuns, loadRun, presentRun } from '../store/runs/runs.ts';
import type { Handlers } from './call.ts';
import { listFleet } from './fleet.ts';
import { sessionHandlers } from './session.ts';
import { MAX_BYTES_IN_FLIGHT } from './webhook.ts';

export interface HandlerOptions extends LeaseDependencies {
  store: Store;
  bucket: Bucket | undefined;
  prometheus: PrometheusClient;
  library: () => Library;
  /** What the status routes report. */
  settings: {
    prometheus: Pick<PrometheusSettings, 'externalUrl' | 'maxConcurrentQueries'>;
    webhook: Pick<WebhookSettings, 'maxBacklog'>;
    investigation: Budget & { concurrency: number; retryDelaysMs: number[] };
  };
  intake: Intake;
  bytesInFlight: () => number;
  wake: () => void;
  publicKey: string;
  engine: 'sqlite' | 'postgresql';
}

const DEFAULT_PAGE = 50;

const withMaskedReason = <Body extends { reason?: string }>(body: Body): Body =>
  body.reason === undefined ? body : { ...body, reason: maskSecrets(body.reason) };

export function createHandlers(options: HandlerOptions): Handlers {
  const { store, bucket, prometheus, library, policy, clock, settings } = options;
  const { intake, bytesInFlight, wake, publicKey, engine } = options;
  const startedAt = toTimestamp(clock());

  async function getRun({ runId }: { runId: string }) {
    const run = await loadRun(store, runId);
    if (!run) throw new HttpError(404, 'there is no such run', 'run_id');
    return presentRun(run, await recollect(store, run.row));
  }

  return {
    getRun,
    ...sessionHandlers(store, clock),

    async getChart(call) {
      const run = await getRun(call);
      return { chart: chartOf(run, await loadEvidence(store, run.run_id, bucket), library()) };
    },

    listRunbooks: () =>
      Promise.resolve({
        runbooks: [...library().runbooks.values()].map(
          ({ runbook: name, title, match: { alerts = [], metrics = [] } = {}, hypotheses }) => ({
            name,
            title,
            alerts,
            metrics,
            causes: hypotheses.map(({ cause, symptoms, proposals = [] }) => ({
              cause,
              symptoms: [
                ...new Set(
                  symptoms.map(({ signal }) => library().signals.get(signal)?.title ?? signal),
                ),
              ],
              actions: proposals.map(({ action }) => action),
            })),
          }),
        ),
      }),

    listHosts: ({ query: { q = '', limit = DEFAULT_PAGE } }) =>
      listFleet(options, q, limit, clock()),

    async listRuns({ query: { limit = DEFAULT_PAGE, cursor, ...filter } }) {
      const found = await listRuns(store, filter, limit + 1, cursor);
      const runs = found.slice(0, limit);
      return {
        runs,
        count: await countRuns(store, filter),
        next: found.length > limit ? (runs.at(-1)?.run_id ?? null) : null,
      };
    },

    async getEvidence(call) {
      // The chain is read first: evidence is only ever added, so all that it cites will be there.
      const run = await getRun(call);
      return makePackage(run, await loadEvidence(store, run.run_id, bucket), toTimestamp(clock()));
    },

    async listAudit({ query: { run_id: runId, limit = DEFAULT_PAGE, cursor } }) {
      const { entries: found, unchained } = await listAudit(store, {
        runId,
        before: cursor,
        limit: limit + 1,
      });
      const entries = found.slice(0, limit);
      return {
        entries,
        unchained,
        next: found.length > limit ? String(entries.at(-1)?.position) : null,
      };
    },

    async postDecision({ body, caller }) {
      if (!caller) throw new HttpError(401, 'a decision needs a named person');
      return decide(store, options, caller, withMaskedReason(body)).finally(wake);
    },

    async postInvestigation({ body: { error, host, from, to, ...asked }, caller }) {
      const { labels, expression } = askAboutService(asked);
      if (error === undefined && !host && !asked.service && !expression)
        throw new HttpError(400, 'give an error, a host, a service or a query', 'host');
      const question = {
        labels: { ...labels, ...(host && { instance: host }), ...questionLabels() },
        expression,
        log: error === undefined ? undefined : await digestLongText(error, library().signatures),
        actor: caller?.name ?? 'anonymous',
        ...periodOf(from, to, clock()),
      };
      const runId = await recordQuestion(store, question, clock());
      return getRun({ runId }).finally(wake);
    },

    async postControl({ body, caller }) {
      if (!caller) throw new HttpError(401, 'this needs a named person');
      return setControl(store, caller, withMaskedReason(body), clock());
    },

    async listCauses({ query: { host, limit = DEFAULT_PAGE } }) {
      const runs = await listRuns(store, { host, diagnosed: true }, limit);
      return {
        causes: runs.flatMap(({ run_id, incident_id, host, created_at, diagnosis }) =>
          diagnosis ? [{ run_id, incident_id, host, created_at, ...diagnosis }] : [],
        ),
      };
    },

    async getStatus() {
      // Mimir has no /-/healthy, but everything that we can use answers a query.
      const error = await prometheus.query('1', clock()).then(() => undefined, messageOf);
      return {
        version,
        started_at: startedAt,
        prometheus: {
          url: prometheus.url,
          external_url: settings.prometheus.externalUrl ?? prometheus.url,
          reachable: error === undefined,
          error,
        },
        store: { engine, version: MIGRATIONS.length },
        runs: await countByStatus(store),
        runbooks: [...library().runbooks.keys()],
        policy: {
          dry_run: policy().dryRun,
          rules: policy().rules.length,
          plan_ttl_seconds: policy().planTtlMs / 1000,
          lease_seconds: policy().leaseMs / 1000,
          ...(await readControl(store)),
        },
        public_key: publicKey,
        notifications_waiting: await countWaiting(store),
        limits: {
          max_body_bytes: MAX_BODY_BYTES,
          max_alerts_per_delivery: MAX_ALERTS_PER_DELIVERY,
          max_bytes_in_flight: MAX_BYTES_IN_FLIGHT,
          max_backlog: settings.webhook.maxBacklog,
          rounds_per_run: settings.investigation.maxRounds,
          queries_per_run: settings.investigation.maxQueries,
          concurrent_runs: settings.investigation.concurrency,
          concurrent_queries: settings.prometheus.maxConcurrentQueries,
          attempts_per_stage: settings.investigation.retryDelaysMs.length + 1,
        },
      };
    },

    async getIngestStatus() {
      const { lastDeliveryAt, truncatedAlerts } = intake.seen;
      const hosts = await listHosts(store, 1000);
      return {
        queue: {
          backlog: await countRuns(store, { status: 'queued' }),
          max_backlog: settings.webhook.maxBacklog,
          bytes_in_flight: bytesInFlight(),
        },
        last_delivery_at: lastDeliveryAt === undefined ? null : toTimestamp(lastDeliveryAt),
        truncated_alerts: truncatedAlerts,
        rejected: await listRejections(store, 100),
        hosts: hosts.map((host) => ({
          ...host,
          read_at: toTimestamp(host.read_at),
          error: host.error ?? undefined,
        })),
      };
    },
  };
}
