import { v7 as newId } from 'uuid';
import type { ResponseOf } from '../../contracts/api.ts';
import { toTimestamp } from '../clock.ts';
import { hostNames } from '../hosts/names.ts';
import { place, type Episode, type Placement } from '../intake/episodes.ts';
import type { Delivery, Notice } from '../intake/parse.ts';
import { appendAudit, type AuditEvent } from './audit.ts';
import { columnText, inChunks, type Store } from './database.ts';
import { wakeRuns } from './runs.ts';
import type { RunRow, Tables } from './tables.ts';

export interface Recorded {
  runIds: string[];
  /** `deferred` is a new alert for which the backlog had no room. The sender must repeat it. */
  outcomes: Map<Placement['outcome'] | 'deferred', number>;
}

const KEPT_REJECTIONS = 1000;

function priorityOf(severity = ''): number {
  return /^(critical|page|emergency|fatal|p[01])$/i.test(severity)
    ? 0
    : /^(info|none|debug)$/i.test(severity)
      ? 2
      : 1;
}

interface StoredEpisode extends Episode {
  id: string;
  fingerprint: string;
  runId: string | null;
  /** Set on one that is not in the database yet. */
  body?: string;
}

/** The newest two are enough: the open episode if there is one, and the one that ended last. */
async function loadEpisodes(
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
      .execute();
    for (const row of rows) known.get(row.fingerprint)?.push(row);
  }
  return known;
}

/** The effects of a batch of notices, worked out in memory and then written in a few statements. */
class Changes {
  readonly runs: RunRow[] = [];
  readonly hosts: Tables['run_hosts'][] = [];
  readonly episodes = new Set<StoredEpisode>();
  readonly evidence: Tables['evidence'][] = [];
  readonly woken: string[] = [];
  readonly audit: AuditEvent[] = [];
  readonly #now: number;

  constructor(now: number) {
    this.#now = now;
  }

  addEpisode({ alert, startsAt, endsAt }: Notice, runId: string | null): StoredEpisode {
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
      body: JSON.stringify(alert),
    };
    this.episodes.add(episode);
    return episode;
  }

  startRun(
    { alert }: Notice,
    correlationId: string,
    { actor = 'webhook', evidence }: Delivery,
  ): string {
    const [runId, now, names] = [newId(), this.#now, hostNames(alert.labels)];
    const named = { host: names[0] ?? '', alert_name: columnText(alert.name) };
    const unstarted = {
      status: 'queued',
      due_at: now,
      holder: null,
      held_until: 0,
      bytes: 0,
      archived: 0,
      wakes: 0,
      failures: 0,
      error: null,
      waiting_for: null,
      recovered: 0,
      diagnosis: null,
      cause: null,
      culprit: null,
      fault: null,
      joined_run_id: null,
      feedback: null,
    } as const;
    this.runs.push({
      run_id: runId,
      incident_id: newId(),
      correlation_id: correlationId,
      ...named,
      ...unstarted,
      search: `${named.host} ${named.alert_name}`.toLowerCase(),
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

  end(episode: StoredEpisode, endsAt: number): void {
    episode.endsAt = endsAt;
    episode.updatedAt = this.#now;
    this.episodes.add(episode);
    if (episode.runId) this.woken.push(episode.runId);
  }

  async write(transaction: Store): Promise<void> {
    for (const chunk of inChunks(this.runs))
      await transaction.insertInto('runs').values(chunk).execute();
    for (const chunk of inChunks(this.hosts))
      await transaction.insertInto('run_hosts').values(chunk).execute();
    for (const chunk of inChunks(this.evidence))
      await transaction.insertInto('evidence').values(chunk).execute();
    const rows = [...this.episodes].map(
      ({ id, fingerprint, runId, startsAt, latestStart, endsAt, updatedAt, body = '' }) => ({
        episode_id: id,
        fingerprint,
        run_id: runId,
        starts_at: startsAt,
        latest_start: latestStart,
        ends_at: endsAt,
        updated_at: updatedAt,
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
          })),
        )
        .execute();
    }
    await wakeRuns(transaction, this.woken, this.#now);
    await appendAudit(transaction, this.audit, this.#now);
  }
}

async function keepRejections(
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

/** Stores deliveries and starts the runs that they call for, at most `room` of them, in one transaction. */
export function recordDeliveries(
  store: Store,
  deliveries: readonly Delivery[],
  now: number,
  room: number,
): Promise<Recorded[]> {
  return store.transaction().execute(async (transaction) => {
    const known = await loadEpisodes(
      transaction,
      deliveries.flatMap(({ notices }) => notices.map(({ alert }) => alert.fingerprint)),
    );
    const changes = new Changes(now);
    const results = deliveries.map((delivery) => {
      const recorded: Recorded = { runIds: [], outcomes: new Map() };
      const correlationId = newId();
      for (const notice of delivery.notices) {
        const episodes = known.get(notice.alert.fingerprint) ?? [];
        const placed = place(notice, episodes, now);
        const outcome =
          placed.outcome === 'new' && changes.runs.length >= room ? 'deferred' : placed.outcome;
        recorded.outcomes.set(outcome, (recorded.outcomes.get(outcome) ?? 0) + 1);
        if (outcome === 'deferred') continue;
        if (placed.outcome === 'new') {
          if (placed.supersedes) changes.end(placed.supersedes, notice.startsAt ?? now);
          const runId = changes.startRun(notice, correlationId, delivery);
          episodes.push(changes.addEpisode(notice, runId));
          recorded.runIds.push(runId);
        } else if (placed.outcome === 'already_over') {
          episodes.push(changes.addEpisode(notice, null));
        } else if (placed.outcome !== 'stale') {
          changes.widen(placed.episode, notice.startsAt);
          if (placed.outcome === 'resolves') changes.end(placed.episode, notice.endsAt ?? now);
        }
      }
      return recorded;
    });
    await changes.write(transaction);
    await keepRejections(
      transaction,
      deliveries.flatMap(({ rejected }) => rejected),
      now,
    );
    return results;
  });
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
