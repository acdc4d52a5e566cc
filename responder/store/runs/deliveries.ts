import { v7 as newId } from 'uuid';
import { subjectLabel, subjectOf } from '../../../common/kubernetes/subject.ts';
import { hostNames } from '../../../common/series/host-names.ts';
import { toTimestamp } from '../../../common/time/clock.ts';
import { priorityOf, type Alert, type RejectedAlert } from '../../../contracts/alerts.ts';
import type { ResponseOf } from '../../../contracts/api.ts';
import type { EvidenceRecord } from '../../../contracts/evidence.ts';
import { deferAudit, type AuditEvent } from '../audit/audit.ts';
import { columnText, inChunks, type Store } from '../database/database.ts';
import { askForFollowUp, callOffFollowUp, GRACE_MS, releaseJoined } from './follow-ups.ts';
import { faultsOf } from './incidents.ts';
import { lock } from '../database/locks.ts';
import { wakeRuns, type AlertIdentity } from './runs.ts';
import type { RunRow, Tables } from '../database/tables.ts';

/** One report about an alert. Times are milliseconds since the epoch. */
export interface Notice {
  alert: AlertIdentity;
  status: Alert['status'];
  /** Which of several Prometheus servers sent it. Empty if its labels do not say. */
  replica: string;
  startsAt: number | undefined;
  endsAt: number | undefined;
}

export interface Delivery {
  notices: Notice[];
  /** The first few that were set aside, each with its text. */
  rejected: (RejectedAlert & { alert: string })[];
  rejectedCount: number;
  tests: number;
  truncated: number;
  /** Where the same delivery paged somebody: the key by which PagerDuty knows that page. */
  pageKey?: string | undefined;
  /** For a person's question: who asked, and the log that they gave. */
  actor?: string | undefined;
  evidence?: EvidenceRecord | undefined;
}

export interface Episode {
  /** The earliest and the latest start that senders have given for it. */
  startsAt: number;
  latestStart: number;
  /** Set once it is resolved. */
  endsAt: number | null;
  /** When we last changed it, by our own clock. */
  updatedAt: number;
  /** Whether each replica that has sent it still fires. */
  replicas: Map<string, boolean>;
}

const KEPT_REJECTIONS = 1000;
const MAX_REPLICAS = 20;

export interface StoredEpisode extends Episode {
  id: string;
  fingerprint: string;
  runId: string | null;
  /** Set on one that is not in the database yet. */
  body?: string;
}

/** Oldest first: those that are open, a row for each run that has looked at it, and the one that ended last. */
export async function loadEpisodes(
  transaction: Store,
  fingerprints: readonly string[],
): Promise<Map<string, StoredEpisode[]>> {
  const known = new Map(fingerprints.map((fingerprint) => [fingerprint, [] as StoredEpisode[]]));
  for (const chunk of inChunks([...known.keys()])) {
    const ranked = transaction
      .selectFrom('episodes')
      .select([
        'episode_id as id',
        'fingerprint',
        'run_id as runId',
        'starts_at as startsAt',
        'latest_start as latestStart',
        'ends_at as endsAt',
        'updated_at as updatedAt',
        'replicas',
      ])
      .select(({ fn }) =>
        fn
          .agg<number>('row_number')
          .over((over) => over.partitionBy('fingerprint').orderBy('episode_id', 'desc'))
          .as('age'),
      )
      .where('fingerprint', 'in', chunk);
    const rows = await transaction
      .selectFrom(ranked.as('ranked'))
      .selectAll()
      .where((where) => where.or([where('age', '<=', 2), where('endsAt', 'is', null)]))
      .orderBy('id')
      .execute();
    for (const row of rows)
      known.get(row.fingerprint)?.push({
        ...row,
        replicas: new Map(JSON.parse(row.replicas ?? '[]') as [string, boolean][]),
      });
  }
  return known;
}

/** The effects of a batch of notices, worked out in memory and then written in a few statements. */
export class Changes {
  readonly runs: RunRow[] = [];
  readonly hosts: Tables['run_hosts'][] = [];
  readonly episodes = new Set<StoredEpisode>();
  readonly evidence: Tables['evidence'][] = [];
  readonly woken: string[] = [];
  readonly audit: AuditEvent[] = [];
  /** By run, whether the last word on an alert that has ended is that it fires. */
  readonly doubted = new Map<string, boolean>();
  readonly #now: number;

  constructor(now: number) {
    this.#now = now;
  }

  addEpisode({ alert, startsAt, endsAt, replica }: Notice, runId: string | null): StoredEpisode {
    const end = runId === null ? (endsAt ?? this.#now) : null;
    const start = startsAt ?? end ?? this.#now;
    const episode = {
      id: newId(),
      fingerprint: alert.fingerprint,
      runId,
      startsAt: start,
      latestStart: start,
      endsAt: end,
      updatedAt: this.#now,
      replicas: new Map(replica ? [[replica, runId !== null]] : []),
      body: runId === null ? '' : JSON.stringify(alert),
    };
    const run = runId && this.runs.findLast(({ run_id: id }) => id === runId);
    if (run) run.bytes += episode.body.length;
    this.episodes.add(episode);
    return episode;
  }

  startRun(
    { alert }: Notice,
    correlationId: string,
    { actor = 'webhook', evidence }: Pick<Delivery, 'actor' | 'evidence'>,
    previous?: RunRow,
  ): string {
    const [runId, now, subject] = [newId(), this.#now, subjectOf(alert)];
    const first = subject ? [columnText(subjectLabel(subject)).toLowerCase().slice(0, 320)] : [];
    const names = [...new Set([...first, ...hostNames(alert.labels)])];
    const named = { host: names[0] ?? '', alert_name: columnText(alert.name) };
    const unstarted = {
      status: 'queued',
      due_at: now,
      holder: null,
      held_until: 0,
      archived: 0,
      wakes: 0,
      failures: 0,
      worker: null,
      crashes: 0,
      error: null,
      waiting_for: null,
      recovered: 0,
      diagnosis: null,
      cause: null,
      culprit: null,
      fault: null,
      joined_run_id: null,
      follow_up: null,
      follow_up_at: null,
      feedback: null,
    } as const;
    this.runs.push({
      run_id: runId,
      incident_id: previous?.incident_id ?? newId(),
      follows: previous?.run_id ?? null,
      bytes: evidence ? JSON.stringify(evidence).length : 0,
      correlation_id: correlationId,
      ...named,
      ...unstarted,
      search: `${named.host} ${named.alert_name}`.toLowerCase(),
      nodename: null,
      severity: columnText(alert.labels.severity ?? '').slice(0, 40) || null,
      priority: priorityOf(alert.labels.severity),
      created_at: now,
      updated_at: now,
    });
    this.hosts.push(...names.map((name) => ({ name, run_id: runId })));
    if (evidence)
      this.evidence.push({
        run_id: runId,
        evidence_id: evidence.evidence_id,
        body: JSON.stringify(evidence),
        packed: null,
      });
    this.audit.push({ actor, action: 'run_started', run_id: runId, detail: named });
    return runId;
  }

  widen(episode: StoredEpisode, startsAt = episode.startsAt): void {
    if (startsAt >= episode.startsAt && startsAt <= episode.latestStart) return;
    episode.startsAt = Math.min(episode.startsAt, startsAt);
    episode.latestStart = Math.max(episode.latestStart, startsAt);
    this.episodes.add(episode);
  }

  hear(episode: StoredEpisode, { replica, status }: Notice): void {
    const { replicas } = episode;
    const isFiring = status === 'firing';
    if (!replica || replicas.get(replica) === isFiring) return;
    if (replicas.size >= MAX_REPLICAS && !replicas.has(replica)) return;
    replicas.set(replica, isFiring);
    this.episodes.add(episode);
  }

  end(episode: StoredEpisode, endsAt: number): void {
    episode.endsAt = endsAt;
    episode.updatedAt = this.#now;
    this.episodes.add(episode);
    if (episode.runId) this.woken.push(episode.runId);
  }

  async write(transaction: Store): Promise<void> {
    // No run may join one of these just as it stops leading.
    await lock(transaction, { faults: await faultsOf(transaction, this.woken) });
    for (const chunk of inChunks(this.runs))
      await transaction.insertInto('runs').values(chunk).execute();
    for (const chunk of inChunks(this.hosts))
      await transaction.insertInto('run_hosts').values(chunk).execute();
    for (const chunk of inChunks(this.evidence))
      await transaction.insertInto('evidence').values(chunk).execute();
    const rows = [...this.episodes].map(
      ({
        id,
        fingerprint,
        runId,
        startsAt,
        latestStart,
        endsAt,
        updatedAt,
        replicas,
        body = '',
      }) => ({
        episode_id: id,
        fingerprint,
        run_id: runId,
        starts_at: startsAt,
        latest_start: latestStart,
        ends_at: endsAt,
        updated_at: updatedAt,
        replicas: replicas.size > 0 ? JSON.stringify([...replicas]) : null,
        body,
      }),
    );
    for (const chunk of inChunks(rows)) {
      await transaction
        .insertInto('episodes')
        .values(chunk)
        .onConflict((conflict) =>
          conflict.column('episode_id').doUpdateSet((row) => ({
            starts_at: row.ref('excluded.starts_at'),
            latest_start: row.ref('excluded.latest_start'),
            ends_at: row.ref('excluded.ends_at'),
            updated_at: row.ref('excluded.updated_at'),
            replicas: row.ref('excluded.replicas'),
          })),
        )
        .execute();
    }
    await wakeRuns(transaction, this.woken, this.#now);
    await releaseJoined(transaction, this.woken, this.#now);
    for (const [runId, isFiring] of this.doubted)
      await (isFiring
        ? askForFollowUp(transaction, runId, 'fired_again', this.#now + GRACE_MS)
        : callOffFollowUp(transaction, runId, 'fired_again'));
    await deferAudit(
      transaction,
      this.audit.map((event) => ({ ...event, atMs: this.#now })),
    );
  }
}

export async function keepRejections(
  transaction: Store,
  rejected: Delivery['rejected'],
  now: number,
): Promise<void> {
  if (rejected.length === 0) return;
  const rows = rejected.slice(-KEPT_REJECTIONS).map((one) => ({
    rejection_id: newId(),
    body: JSON.stringify({ received_at: toTimestamp(now), ...one }),
  }));
  await transaction.insertInto('rejected_alerts').values(rows).execute();
  const newest = transaction
    .selectFrom('rejected_alerts')
    .select('rejection_id')
    .orderBy('rejection_id', 'desc')
    .limit(KEPT_REJECTIONS);
  await transaction.deleteFrom('rejected_alerts').where('rejection_id', 'not in', newest).execute();
}

type Rejection = ResponseOf<'getIngestStatus'>['rejected'][number];

export async function listRejections(store: Store, limit: number): Promise<Rejection[]> {
  const rows = await store
    .selectFrom('rejected_alerts')
    .select('body')
    .orderBy('rejection_id', 'desc')
    .limit(limit)
    .execute();
  return rows.map(({ body }) => JSON.parse(body) as Rejection);
}
