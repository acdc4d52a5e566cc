// A run's evidence is written to the database. Once the run has ended it may be moved to a bucket,
// and a row that names the object takes its place, so a bucket that is down loses and delays nothing.
import { createHash } from 'node:crypto';
import { sql } from 'kysely';
import { messageOf } from '../../../common/config/input-error.ts';
import { HttpError } from '../../../common/http/replies.ts';
import type { EvidenceRecord } from '../../../contracts/evidence.ts';
import type { Bucket } from '../upkeep/bucket.ts';
import { inChunks, type Store } from '../database/database.ts';
import { pack, storedSize, unpack } from '../database/packing.ts';
import type { Document, Tables } from '../database/tables.ts';

const POINTER = 'object:';

const keyFor = (runId: string, text: string) =>
  `${runId}/${createHash('sha256').update(text).digest('hex')}.json.gz`;
const rowsOf = (store: Store, runId: string) =>
  store
    .selectFrom('evidence')
    .select(['evidence_id', 'body', 'packed'])
    .where('run_id', '=', runId)
    .execute();

const recordsIn = (row: Document) =>
  [JSON.parse(unpack(row)) as EvidenceRecord | EvidenceRecord[]].flat();

/** By id. Two steps may have gathered the same record. */
export const distinctEvidence = (records: readonly EvidenceRecord[]): EvidenceRecord[] =>
  [...new Map(records.map((record) => [record.evidence_id, record])).values()].sort((a, b) =>
    a.evidence_id < b.evidence_id ? -1 : 1,
  );

/** One step's records are packed together, since they are much alike. */
export function evidenceRows(
  runId: string,
  position: number,
  records: readonly EvidenceRecord[],
): Tables['evidence'][] {
  return records.length === 0
    ? []
    : [{ run_id: runId, evidence_id: `step:${position}`, ...pack(JSON.stringify(records)) }];
}

async function fetchObject(
  bucket: Bucket | undefined,
  runId: string,
  key: string,
): Promise<EvidenceRecord[]> {
  try {
    if (!bucket) throw new Error('storage.bucket is not configured');
    const text = await bucket.get(key);
    if (keyFor(runId, text) !== key) throw new Error(`${key} does not match its hash`);
    return JSON.parse(text) as EvidenceRecord[];
  } catch (error) {
    throw new HttpError(
      502,
      `this run's evidence is in a bucket, and could not be read: ${messageOf(error)}`,
    );
  }
}

export async function loadEvidence(
  store: Store,
  runId: string,
  bucket: Bucket | undefined,
): Promise<EvidenceRecord[]> {
  const parts = (await rowsOf(store, runId)).map(async (row) =>
    row.evidence_id.startsWith(POINTER) ? fetchObject(bucket, runId, row.body) : recordsIn(row),
  );
  return distinctEvidence((await Promise.all(parts)).flat());
}

export async function objectsOf(store: Store, runIds: readonly string[]): Promise<string[]> {
  const rows = await store
    .selectFrom('evidence')
    .select('body')
    .where('run_id', 'in', runIds)
    .where('evidence_id', 'like', `${POINTER}%`)
    .execute();
  return rows.map(({ body }) => body);
}

/** Moves the evidence of one run that has ended, and says whether there was one. */
export async function archiveOne(store: Store, bucket: Bucket): Promise<boolean> {
  const run = await store
    .selectFrom('runs')
    .select(['run_id', 'updated_at'])
    .where('archived', '=', 0)
    .where('status', '=', 'completed')
    .limit(1)
    .executeTakeFirst();
  if (!run) return false;
  const { run_id } = run;
  const rows = (await rowsOf(store, run_id)).filter(
    ({ evidence_id: id }) => !id.startsWith(POINTER),
  );
  const text = JSON.stringify(distinctEvidence(rows.flatMap(recordsIn)));
  const key = keyFor(run_id, text);
  if (rows.length > 0) await bucket.put(key, text);
  await store.transaction().execute(async (transaction) => {
    const { numUpdatedRows } = await transaction
      .updateTable('runs')
      .set({ archived: 1, bytes: sql<number>`bytes - ${storedSize(rows)}` })
      .where('run_id', '=', run_id)
      .where('archived', '=', 0)
      .where('updated_at', '=', run.updated_at)
      .executeTakeFirst();
    if (numUpdatedRows === 0n || rows.length === 0) return;
    for (const chunk of inChunks(rows))
      await transaction
        .deleteFrom('evidence')
        .where('run_id', '=', run_id)
        .where(
          'evidence_id',
          'in',
          chunk.map(({ evidence_id: id }) => id),
        )
        .execute();
    await transaction
      .insertInto('evidence')
      .values({ run_id, evidence_id: POINTER + key, body: key })
      .execute();
  });
  return true;
}
