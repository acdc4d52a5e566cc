// PostgreSQL's conditions. Its files and its processes' titles show most, and an account shows the rest.
import type { Condition, Session } from '../../../contracts/probes/databases.ts';
import { displayText } from '../../../native/text.ts';
import type { Member } from '../briefing.ts';
import type { ProbeContext } from '../context.ts';
import { innerIds } from '../process/threads.ts';
import type { Said } from './postgresql-account.ts';
import {
  archiverConditions,
  readWal,
  savedSlots,
  slotConditions,
  startOf,
} from './postgresql-wal.ts';
import { FEW_BYTES, openServerFiles, type ServerFiles } from './server-files.ts';
import { onlySession } from './sessions.ts';

const MOST = { tablespaces: 20, shared: 1000, temporaryFiles: 5000 };
/** A replica is always a moment behind. */
const LAG_MS = 10_000;
const STILL_FAILING_MS = 30_000;

/** The session with the most. A file is named for its process, and a parallel worker's title names its leader. */
function temporaryFiles(files: ServerFiles, titleOf: (id: number) => string): Condition[] {
  const spaces = files
    .list('pg_tblspc', MOST.tablespaces)
    .flatMap((space) =>
      files.list(`pg_tblspc/${space}`, 3).map((one) => `pg_tblspc/${space}/${one}`),
    );
  const totals = new Map<string, { session: number; directory: string; bytes: number }>();
  for (const directory of ['base', ...spaces].map((one) => `${one}/pgsql_tmp`))
    for (const name of files.list(directory, MOST.temporaryFiles)) {
      const [path, id] = [`${directory}/${name}`, Number(/^pgsql_tmp(\d+)\./.exec(name)?.[1])];
      if (!id) continue;
      const session = Number(/^parallel worker for PID (\d+)/.exec(titleOf(id))?.[1] ?? id);
      const shared = name.endsWith('fileset')
        ? files.list(path, MOST.shared).map((one) => `${path}/${one}`)
        : [];
      const key = `${directory} ${session}`;
      const bytes = files.bytesOf([path, ...shared]) + (totals.get(key)?.bytes ?? 0);
      totals.set(key, { session, directory, bytes });
    }
  const [most] = [...totals.values()].sort((a, b) => b.bytes - a.bytes);
  if (!most || most.bytes < FEW_BYTES) return [];
  const { session, bytes, directory } = most;
  return [{ kind: 'temporary_files', session, bytes, path: files.onHost(directory) }];
}

function oldSnapshot(
  files: ServerFiles | undefined,
  sessions: readonly Session[],
  said: Said,
): Condition[] {
  if (!said) {
    const idle = onlySession(sessions, 'idle_in_transaction');
    return idle ? [{ kind: 'old_snapshot', session: idle.id }] : [];
  }
  const { snapshot, table } = said;
  if (!snapshot) return [];
  const { file, ...figures } = table ?? {};
  return [
    {
      kind: 'old_snapshot',
      session: snapshot.session ?? undefined,
      slot: snapshot.slot ?? undefined,
      prepared: snapshot.prepared ?? undefined,
      since: snapshot.since?.toISOString(),
      transactions: snapshot.transactions,
      ...figures,
      path: file && files?.onHost(file),
    },
  ];
}

function replica(
  wal: { size: number; path: string } | undefined,
  titles: readonly string[],
  said: Said,
): Condition[] {
  const [startup, receiver] = ['startup', 'walreceiver'].map((name) =>
    titles.find((title) =>
      new RegExp(`^${name} +(?:recovering|waiting for|streaming) `).test(title),
    ),
  );
  const { replay } = said ?? {};
  // A delay that was asked for is no fault.
  if (!(startup ?? replay) || replay?.wait_event === 'RecoveryApplyDelay') return [];
  const [, high = '', low = ''] = /(\w+)\/(\w+)/.exec(receiver ?? '') ?? [];
  const received = parseInt(high, 16) * 2 ** 32 + parseInt(low, 16);
  const size = wal?.size ?? NaN;
  const replaying = startOf(/[\dA-F]{24}/.exec(startup ?? '')?.[0] ?? '', size);
  const bytes = Math.max(0, replay?.bytes ?? received - replaying - size) || undefined;
  const replayedAt = replay?.replayed_at ?? undefined;
  const isLate = bytes && (!replay || Date.now() - Number(replayedAt) > LAG_MS);
  const state = replay?.is_paused
    ? 'paused'
    : startup?.endsWith(' waiting') && (!replay || isLate)
      ? 'in_conflict'
      : startup && !receiver && replay?.streams !== false
        ? 'disconnected'
        : isLate && 'behind';
  return state
    ? [{ kind: 'replica', state, bytes, path: wal?.path, since: replayedAt?.toISOString() }]
    : [];
}

/** The server counts no refused login. The backend that refuses one ends with an error. */
function expiredLogin({ endings, roster }: ProbeContext, server: number, said: Said): Condition[] {
  const { expired } = said ?? {};
  if (!expired) return [];
  const since = expired.at.toISOString();
  const isRefusing = endings.some(
    ({ pid, exit_code: code, at, first_at: firstAt }) =>
      code === 1 &&
      firstAt >= since &&
      roster.get(pid)?.parent_pid === server &&
      Date.now() - Date.parse(at) < STILL_FAILING_MS,
  );
  return isRefusing ? [{ kind: 'logins', expired_user: expired.user, since }] : [];
}

export async function conditionsOf(
  context: ProbeContext,
  server: number,
  children: readonly Member[],
  sessions: readonly Session[],
  said: Said,
): Promise<Condition[]> {
  const pids = children.map(({ pid }) => pid);
  const [files, commands, ids] = await Promise.all([
    openServerFiles(context, server),
    context.roster.argumentsOf(pids),
    innerIds(pids.map((pid) => `${context.procfs}/${pid}`)),
  ]);
  const titles = commands.map(([title = '']) =>
    displayText(title.slice(0, 512).replace(/^postgres: (?:\S+: )?/, '')),
  );
  const wal = files && readWal(files);
  const isAnyActive = titles.some((title) => title.startsWith('walsender ')) && undefined;
  const isStandby = ['standby.signal', 'recovery.conf'].some((name) => files?.status(name));
  return [
    ...(files && wal
      ? [
          ...slotConditions(files, wal, said?.slots ?? savedSlots(files, isAnyActive)),
          ...archiverConditions(files, wal, titles, said),
          ...temporaryFiles(files, (id) => titles[ids.indexOf(id)] ?? ''),
        ]
      : []),
    ...oldSnapshot(files, sessions, said),
    ...(isStandby || said?.replay ? replica(wal, titles, said) : []),
    ...expiredLogin(context, server, said),
  ];
}
