// A database's condition in words, with its cause, and the kind of alert that is about it.
import { formatFigure } from '../../../../common/reports/figures.ts';
import { counted } from '../../../../common/reports/words.ts';
import type { Condition, Refusals, Session } from '../../../../contracts/probes/databases.ts';
import type { InspectionView } from '../../graph/inspection.ts';
import { quoted } from './queries.ts';
import { clockTime, lasting } from './words.ts';

export interface Description {
  cause: string;
  title: string;
  /** What the server does, for the link. */
  how: string;
  /** Matches the name or a metric of an alert about this very condition. */
  topic: RegExp;
  /** Whom it fails: all who write to the server, or only some clients. */
  fails?: 'writers' | 'some' | undefined;
  /** Whether it may be no more than the effect of another fault. */
  mayBeAnEffect?: boolean;
}

export interface Parties {
  server: string;
  /** The session behind the condition, and how it is called. */
  session: Session | undefined;
  holder: string | undefined;
}

const bytes = (amount = 0) => formatFigure(amount, 'bytes');

const refused = ({ count, per_second: rate }: Refusals, noun: string) =>
  `has refused ${counted(count, noun)}${rate > 0 ? `, now ${formatFigure(rate, 'per_second')}` : ''}`;

const REPLICA = {
  behind: 'is behind its primary',
  paused: 'has its replay paused',
  in_conflict: 'has its replay held up by a query',
  disconnected: 'receives nothing from its primary',
  stopped: 'has stopped applying changes',
};

export function describeCondition(
  condition: Condition,
  { server, session, holder }: Parties,
  view: InspectionView,
): Description {
  const { path = '', since = session?.since } = condition;
  const [size, statement] = [bytes(condition.bytes), session && quoted(session)];
  const at = (time: string | undefined, opening: string) =>
    time ? `${opening} ${clockTime(time, view.nowMs)}` : '';
  switch (condition.kind) {
    case 'slot':
      return {
        cause: 'wal_kept_by_slot',
        title: `The ${condition.is_active === false ? 'inactive ' : ''}replication slot ${condition.name} of ${server} keeps ${size} of WAL in ${path}${at(since, ', the oldest from')}`,
        how: 'keeps WAL for that slot',
        topic: /replication.?slot|slot.?(?:lag|inactive|unused)|wal.?(?:size|segments)/i,
      };
    case 'archiver': {
      const { waiting, failures, failed_on: segment, last_failed_at: last } = condition;
      const doing = segment
        ? `has failed${failures ? ` ${counted(failures, 'time')}` : ''}, last on ${segment}${at(last, ' at')}`
        : `has not kept up${at(since, ' since')}`;
      return {
        cause: 'wal_not_archived',
        title: `The archive command of ${server} ${doing}, which keeps ${counted(waiting, 'WAL segment')}, of ${size}, in ${path}`,
        how: 'has WAL that is not archived',
        topic: /archiv|wal.?(?:size|segments)/i,
        mayBeAnEffect: !segment,
      };
    }
    case 'binary_logs': {
      const { files, expire_seconds: seconds } = condition;
      const expiry = seconds
        ? `, with binlog_expire_logs_seconds at ${seconds}`
        : ', with no expiry set';
      return {
        cause: 'binary_logs_kept',
        title: `${server} keeps ${counted(files, 'binary log')}, of ${size}, in ${path}.*${seconds === undefined ? '' : expiry}`,
        how: 'keeps them',
        topic: /bin(?:ary)?.?log.?(?:size|files)/i,
      };
    }
    case 'temporary_files':
      return {
        cause: 'temporary_files',
        title: `${holder ?? server} has ${size} of temporary files in ${path}${statement ? `, for ${statement}` : ''}`,
        how: 'writes temporary files for it',
        topic: /te?mp(?:orary)?.?(?:files?|bytes|disk)/i,
      };
    case 'old_snapshot': {
      const { slot, prepared, transactions, table, dead_rows: dead, live_rows: live } = condition;
      const who = slot
        ? `The replication slot ${slot} of ${server} holds an old snapshot`
        : prepared
          ? `The prepared transaction ${prepared} of ${server} has been open`
          : `${holder ?? `A session of ${server}`} has kept a transaction open`;
      const held = transactions
        ? `, so the old rows of ${counted(transactions, 'later transaction')} cannot be removed`
        : '';
      const worst = table
        ? `: ${table} has ${counted(dead ?? 0, 'dead row')} and ${counted(live ?? 0, 'live row')}`
        : '';
      return {
        cause: 'cleanup_blocked',
        title: `${who}${lasting(since, view)}${statement ? `, last with ${statement}` : ''}${held}${worst}`,
        how: 'has that transaction open',
        // With no account it is not known to hold anything back.
        topic: transactions
          ? /vacuum|dead.?(?:tup|row)|bloat|xmin|xid|wraparound|history.?l|purge|tx.?duration|(?:long|old|idle)\w*transaction/i
          : /tx.?duration|(?:long|old|idle)\w*transaction/i,
      };
    }
    case 'replica': {
      const { state, error_code: code } = condition;
      const isStopped = state !== 'behind';
      return {
        cause: state === 'paused' ? 'replay_paused' : 'replica_behind',
        title: `The replica ${server} ${REPLICA[state]}${code ? `, after error ${code}` : ''}${at(since, ', and has nothing newer than')}${condition.bytes ? `, with ${size} of log in ${path}` : ''}`,
        how: REPLICA[state],
        topic: /replica(?!tion.?slot)|slave|standby|master.?link|seconds.?behind/i,
        fails: isStopped ? 'some' : undefined,
        mayBeAnEffect: state === 'behind' || state === 'disconnected',
      };
    }
    case 'logins': {
      const { refusals, expired_user: user = '' } = condition;
      return {
        cause: 'logins_refused',
        title: refusals
          ? `${server} ${refused(refusals, 'login')}`
          : `The password of the user ${user} of ${server} expired${at(since, ' at')}, and connections end with an error`,
        how: 'refuses logins',
        topic:
          /(?:login|auth)\w*(?:fail|refus)|(?:fail|refus)\w*login|aborted.?conn|access.?denied/i,
        fails: 'some',
        mayBeAnEffect: true,
      };
    }
    case 'memory_limit':
      return {
        cause: 'maxmemory_reached',
        title: `${server} uses ${bytes(condition.used_bytes)} of its maxmemory of ${bytes(condition.limit_bytes)}, and with the policy ${condition.policy} ${refused(condition.refusals, 'write')}`,
        how: 'refuses writes',
        topic: /max.?memory|memory.?(?:max|used)|redis\w*(?:memory|oom)/i,
        fails: 'writers',
      };
    case 'failed_save': {
      const { of, saved_at: savedAt, refusals } = condition;
      return {
        cause: 'save_failed',
        title: `${server} fails to write its ${of === 'snapshot' ? 'snapshot' : 'append-only file'}${path && ` to ${path}`}${at(savedAt, ', has saved nothing since')}${refusals.count > 0 ? `, and ${refused(refusals, 'command')}` : ''}`,
        how: 'cannot save',
        topic: /rdb|aof|bgsave|redis\w*(?:save|backup|persist)/i,
        fails: refusals.per_second > 0 ? 'writers' : undefined,
      };
    }
  }
}
