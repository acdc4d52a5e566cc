// What postgres_exporter, mysqld_exporter and redis_exporter say, where Prometheus has them for this host.
import { formatFigure } from '../../../../common/reports/figures.ts';
import type { Note, Unit } from '../../../../contracts/diagnosis.ts';
import type { Database } from '../../../../contracts/probes/databases.ts';
import { read, type Search } from '../search.ts';

const POINTS = 20;

/** `$on` is where the matcher for the host goes. */
const SERIES: Record<Database['kind'], [title: string, Unit, query: string][]> = {
  postgresql: [
    ['The oldest transaction', 'seconds', 'max(pg_stat_activity_max_tx_duration{$on})'],
    ['The number of sessions', 'count', 'sum(pg_stat_activity_count{$on})'],
    ['The number of locks', 'count', 'sum(pg_locks_count{$on})'],
  ],
  mysql: [
    ['The number of running threads', 'count', 'max(mysql_global_status_threads_running{$on})'],
    ['The number of connections', 'count', 'max(mysql_global_status_threads_connected{$on})'],
    [
      'The rate of slow queries',
      'per_second',
      'sum(rate(mysql_global_status_slow_queries{$on}[$window]))',
    ],
  ],
  redis: [
    [
      'The time in commands',
      'cores',
      'sum(rate(redis_commands_duration_seconds_total{$on}[$window]))',
    ],
    ['The number of clients', 'count', 'sum(redis_connected_clients{$on})'],
    ['The number of blocked clients', 'count', 'sum(redis_blocked_clients{$on})'],
  ],
};

export async function readExporterSeries(search: Search, kind: Database['kind']): Promise<Note[]> {
  const { host, range } = search.world.observation;
  if (!host || !range) return [];
  const names = host.names.map((name) => name.replace(/[^\w-]/g, '\\$&')).join('|');
  const values: Record<string, string> = {
    $on: `instance=~${JSON.stringify(`(?i)(?:${names})(?::\\d+)?`.toWellFormed())}`,
    $window: host.rate_window,
  };
  const endMs = Date.parse(range.end);
  const stepMs = Math.max(1000, Math.floor((endMs - Date.parse(range.start)) / POINTS));
  const grid = { startMs: endMs - POINTS * stepMs, endMs, stepMs };
  const found = await Promise.all(
    SERIES[kind].map(async ([title, unit, template]) => {
      const query = template.replace(/\$\w+/g, (name) => values[name] ?? '');
      const record = await read(search, "the database's exporter", query, grid);
      const points = record?.result[0]?.values.filter((value) => value !== null) ?? [];
      const [first, last] = [points[0], points.at(-1)];
      if (!record || first === undefined || last === undefined) return [];
      const statement = `${title} is ${formatFigure(last, unit)} by the database's exporter, and was ${formatFigure(first, unit)}`;
      return { statement, evidence_id: record.evidence_id };
    }),
  );
  return found.flat();
}
