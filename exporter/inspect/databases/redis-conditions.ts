// What Redis refuses, and why, from two answers to INFO.
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Condition } from '../../../contracts/probes/databases.ts';
import { refusalsOf, secondsAgo } from './refusals.ts';

/** Our own connection can keep a server over its limit for about this long. */
const OWN_DOING_SECONDS = 3;

const wordIn = (info: string, field: string) =>
  new RegExp(String.raw`^${field}:(?:count=)?([\w-]{1,32})`, 'm').exec(info)?.[1];
const numberIn = (info: string, field: string) => Number(wordIn(info, field)) || 0;

export function conditionsOf(
  { before, after, seconds }: { before: string; after: string; seconds: number },
  home: { path: string; mountpoint: string | undefined } | undefined,
): Condition[] {
  const number = (field: string) => numberIn(after, field);
  const refused = (...errors: string[]) => {
    const countIn = (info: string) =>
      errors.reduce((sum, error) => sum + numberIn(info, `errorstat_${error}`), 0);
    return refusalsOf(countIn(before), countIn(after), seconds);
  };
  const found: Condition[] = [];

  // A cache that evicts is always at its limit, and refuses nothing.
  const writes = refused('OOM');
  const overSeconds = number('current_eviction_exceeded_time') / 1000;
  const isOver = overSeconds > OWN_DOING_SECONDS;
  if (number('maxmemory') > 0 && (writes.per_second > 0 || (isOver && writes.count > 0)))
    found.push({
      kind: 'memory_limit',
      limit_bytes: number('maxmemory'),
      used_bytes: number('used_memory'),
      policy: wordIn(after, 'maxmemory_policy') ?? '',
      refusals: writes,
      since: isOver ? secondsAgo(overSeconds) : writes.since,
    });

  const hasFailed = (field: string) => wordIn(after, `${field}_status`) === 'err';
  const isOfLog = hasFailed('aof_last_write');
  if (isOfLog || hasFailed('rdb_last_bgsave')) {
    const refusals = refused('MISCONF');
    const savedAt = isOfLog ? undefined : toTimestamp(number('rdb_last_save_time') * 1000);
    found.push({
      kind: 'failed_save',
      of: isOfLog ? 'append_only_file' : 'snapshot',
      ...home,
      saved_at: savedAt,
      refusals,
      // It refused nothing on this account before its last good save.
      since: refusals.since && [refusals.since, savedAt ?? ''].sort()[1],
    });
  }

  const logins = refused('WRONGPASS', 'NOAUTH');
  if (logins.per_second > 0) found.push({ kind: 'logins', refusals: logins, since: logins.since });

  if (wordIn(after, 'master_link_status') === 'down') {
    const downSeconds = number('master_link_down_since_seconds');
    const since = downSeconds >= 0 ? secondsAgo(downSeconds) : undefined;
    found.push({ kind: 'replica', state: 'disconnected', since });
  }
  return found;
}
