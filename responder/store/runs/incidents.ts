// Runs that find one fault are one incident. The first leads it, and holds the proposal.
import { sql } from 'kysely';
import { hashOf } from '../../../contracts/hashing.ts';
import type { LeadingCause } from '../../../contracts/runs.ts';
import { columnText, inChunks, type Store } from '../database/database.ts';
import type { RunRow } from '../database/tables.ts';

/** A run with only advice ends at once, and an alert of the same fault may be minutes behind it. */
const JOIN_AFTER_END_MS = 10 * 60_000;

export interface Fault {
  /** What makes two runs' faults the same one. */
  key: string;
  ongoing: boolean;
  isFleetWide?: boolean;
}

interface Concluded extends Pick<RunRow, 'run_id' | 'host'> {
  diagnosis: LeadingCause;
  fault?: Fault | undefined;
  now: number;
}

type Leader = Pick<RunRow, 'run_id' | 'incident_id' | 'host' | 'fault' | 'recovered'>;

const leadersAt = (transaction: Store, now: number) =>
  transaction
    .selectFrom('runs')
    .innerJoin('episodes', 'episodes.run_id', 'runs.run_id')
    .select(['runs.run_id', 'incident_id', 'host', 'fault', 'recovered'])
    .where('joined_run_id', 'is', null)
    // Not one that has handed its alert on to another look, or given up.
    .where((row) => row.or([row('follow_up', 'is', null), row('follow_up_at', 'is not', null)]))
    .where('ends_at', 'is', null)
    .where((row) =>
      row.or([row('due_at', 'is not', null), row('runs.updated_at', '>', now - JOIN_AFTER_END_MS)]),
    );

/** Those that these runs could join, and the runs themselves if they are fit to lead. */
async function candidates(transaction: Store, runs: readonly Concluded[]) {
  const open = leadersAt(transaction, Math.max(...runs.map(({ now }) => now)));
  const keysOf = (isFleetWide: boolean) => [
    ...new Set(
      runs.flatMap(({ fault }) =>
        fault && (fault.isFleetWide ?? false) === isFleetWide ? hashOf(fault.key) : [],
      ),
    ),
  ];
  const [ofOne, ofMany] = [keysOf(false), keysOf(true)];
  const hosts = [...new Set(runs.map(({ host }) => host))];
  const queries = [
    ...(ofOne.length > 0 ? [open.where('fault', 'in', ofOne)] : []),
    ...ofMany.flatMap((key) => {
      const same = open.where('fault', '=', key);
      const first = same.orderBy('runs.run_id').limit(1);
      return [same.where('host', 'in', hosts), first, first.where('recovered', '=', 0)];
    }),
  ];
  const earlier: Leader[] = [];
  for (const query of queries) earlier.push(...(await query.execute()));
  const ids = runs.map(({ run_id: id }) => id);
  const own = queries.length > 0 ? await open.where('runs.run_id', 'in', ids).execute() : [];
  return { earlier, own };
}

/** Stores each run's finding. Its fault must be locked, so that of two runs that find it at once, exactly one leads. */
export async function placeInIncident(
  transaction: Store,
  runs: readonly Concluded[],
): Promise<void> {
  if (runs.length === 0) return;
  const { earlier: leaders, own } = await candidates(transaction, runs);
  const rows = runs.map(({ run_id, host, diagnosis, fault }) => {
    const key = fault ? hashOf(fault.key) : null;
    const same = leaders
      .filter((one) => one.fault === key && !(fault?.ongoing && one.recovered))
      .sort((a, b) => (a.run_id < b.run_id ? -1 : 1));
    // A fix is for one host, so of a fault on many, each host's first run holds a proposal of its own.
    const leader = same.findLast((one) => !fault?.isFleetWide || one.host === host);
    const teller = leader ? undefined : same[0];
    const incident = (leader ?? teller)?.incident_id;
    const self = key && !leader ? own.find((one) => one.run_id === run_id) : undefined;
    if (self) leaders.push({ ...self, fault: key, incident_id: incident ?? self.incident_id });
    const found = JSON.stringify({ ...diagnosis, follows_run_id: teller?.run_id });
    const culprit = diagnosis.culprit && columnText(diagnosis.culprit.name);
    return sql`(${sql.join([run_id, found, diagnosis.cause, culprit, key, incident ?? null, leader?.run_id ?? null])})`;
  });
  await sql`
    with found (id, finding, why, who, hash, incident, leader) as (values ${sql.join(rows)})
    update runs set diagnosis = finding, cause = why, culprit = who, fault = coalesce(hash, fault),
      incident_id = coalesce(incident, incident_id), joined_run_id = coalesce(leader, joined_run_id)
    from found where run_id = id`.execute(transaction);
}

/** The faults that these runs have found. */
export async function faultsOf(store: Store, runIds: readonly string[]): Promise<string[]> {
  const faults: string[] = [];
  for (const chunk of inChunks(runIds)) {
    const rows = await store
      .selectFrom('runs')
      .select('fault')
      .where('run_id', 'in', chunk)
      .execute();
    faults.push(...rows.flatMap(({ fault }) => fault ?? []));
  }
  return faults;
}
