// What the exporter serves at /api/v1/inspect. docs/reference/inspection.md says how each part is found.
// A process is given by its pid, and described once, under `processes`.
import { Type, type Static } from '@sinclair/typebox';
import { described, oneOf, optionalNumber, optionalText, Timestamp } from './common.ts';
import { Condition, Database } from './probes/databases.ts';
import { listOf, optionalPid, optionalTime, Pid } from './probes/fields.ts';
import { Log } from './probes/logs.ts';
import { Jvm, Profile } from './probes/stacks.ts';

export const Process = Type.Object({
  pid: Pid,
  name: Type.String(),
  workload: Type.String(),
  parent_pid: optionalPid,
  start_ticks: optionalNumber,
  started_at: optionalTime,
  workload_started_at: Type.Optional(described(Timestamp, "Of its workload's oldest process.")),
  command: optionalText,
  cgroup: optionalText,
  role: Type.Optional(
    oneOf(['launcher', 'tool', 'wrapper', 'command'], {
      description: 'A tool works for what started it.',
    }),
  ),
  nice: optionalNumber,
  exited: Type.Optional(Type.Boolean()),
});
export type Process = Static<typeof Process>;

export const Origin = Type.Object({
  kind: oneOf(['timer', 'unit', 'cron', 'login', 'container', 'process']),
  name: Type.String({ description: 'The timer, unit, crontab, user, container or workload.' }),
  detail: Type.Optional(Type.String({ description: "A crontab's line, or a login's terminal." })),
  at: Timestamp,
});
export type Origin = Static<typeof Origin>;

export const Wait = Type.Object({
  pid: Pid,
  thread: Pid,
  kind: oneOf(['file_lock', 'pipe', 'socket', 'mount', 'kernel']),
  object: Type.String({ description: 'A file, a mount point, an address or a kernel function.' }),
  source: Type.Optional(Type.String({ description: "A mount's type and where it comes from." })),
  holder: Type.Optional(described(Pid, "The lock's holder, or the process at the other end.")),
  since: Type.Optional(described(Timestamp, 'It has waited at least since then.')),
});
export type Wait = Static<typeof Wait>;

export const Signal = Type.Object({
  name: Type.String(),
  at: Timestamp,
  sender: Type.Optional(described(Pid, 'Absent if the kernel sent it.')),
});
export type Signal = Static<typeof Signal>;

export const Halt = Type.Object({
  pid: Pid,
  kind: oneOf(['stopped', 'traced', 'frozen']),
  tracer: optionalPid,
  signal: Type.Optional(Signal),
  since: optionalTime,
});
export type Halt = Static<typeof Halt>;

export const Ending = Type.Object({
  pid: described(Pid, 'The last of its workload to end in this way.'),
  at: Timestamp,
  count: Type.Integer(),
  first_at: Timestamp,
  exit_code: optionalNumber,
  killed_by: Type.Optional(Type.String({ description: 'The signal that it died of.' })),
  signal: Type.Optional(described(Signal, 'The last that it was sent.')),
  logs: Type.Optional(Type.Array(Log, { description: 'For the last few that failed.' })),
  oom: Type.Optional(
    Type.Object({
      victim_bytes: optionalNumber,
      growers: listOf({
        pid: Pid,
        from_bytes: Type.Number(),
        to_bytes: Type.Number(),
        since: Timestamp,
      }),
    }),
  ),
});
export type Ending = Static<typeof Ending>;

const endpoint = { address: Type.String(), port: Type.Integer({ description: '0 for a path.' }) };
const repeated = { count: Type.Number(), since: Timestamp, last_at: Timestamp };

export const Call = Type.Object({
  ...endpoint,
  server: Type.Optional(described(Pid, 'Absent if it is on another host.')),
  client: Type.Optional(described(Pid, "The busiest process of the client's workload.")),
  client_address: optionalText,
  connections: Type.Integer(),
  per_second: Type.Number({ description: 'Packets with data, and new connections, from it.' }),
  waiting: Type.Optional(Type.Integer({ description: 'Connections on which a reply is late.' })),
  waited_seconds: Type.Optional(Type.Number({ description: 'The longest of those waits.' })),
  waiting_workers: Type.Optional(
    Type.Integer({ description: "The client's processes that wait." }),
  ),
  workers: Type.Optional(
    Type.Integer({ description: 'All in its pool, if it has one of processes.' }),
  ),
});
export type Call = Static<typeof Call>;

export const ConnectFailure = Type.Object({
  ...endpoint,
  ...repeated,
  client: Pid,
  outcome: oneOf(['refused', 'timed_out', 'unreachable']),
  worked_before: Type.Boolean(),
});
export type ConnectFailure = Static<typeof ConnectFailure>;

export const Network = Type.Object({
  listeners: listOf({ ...endpoint, pid: Pid }),
  calls: Type.Array(Call),
  failures: Type.Array(ConnectFailure),
  drops: listOf({
    ...endpoint,
    ...repeated,
    protocol: oneOf(['tcp', 'udp']),
    reason: oneOf(['firewall', 'no_listener']),
  }),
  unanswered_lookups: listOf({ address: Type.String(), client: Pid }),
  closed_ports: listOf({ port: Type.Integer(), pid: Pid, at: Timestamp }),
});
export type Network = Static<typeof Network>;

export const HostChange = Type.Object({
  kind: oneOf(['package', 'binary', 'file', 'restart', 'sysctl', 'mount', 'reboot', 'login']),
  name: Type.String(),
  detail: optionalText,
  at: Timestamp,
  not_before: Type.Optional(described(Timestamp, 'If it is known only to be between two times.')),
});
export type HostChange = Static<typeof HostChange>;

export const Spot = Type.Object({
  path: Type.String(),
  is_directory: Type.Boolean(),
  bytes: Type.Number(),
  files: Type.Number(),
  oldest_at: Timestamp,
  newest_at: Timestamp,
  writer: optionalPid,
});
export type Spot = Static<typeof Spot>;

export const FilesystemReport = Type.Object({
  mountpoint: Type.String(),
  used_bytes: Type.Number(),
  used_inodes: Type.Number(),
  read_only: Type.Boolean(),
  errors: Type.Optional(Type.Object({ count: Type.Number(), last_at: optionalTime })),
  is_complete: Type.Boolean({ description: 'Whether the walk reached every file.' }),
  grown: Type.Array(Spot, { description: 'Files that are new or appended to, by bytes.' }),
  multiplied: Type.Array(Spot, { description: 'Files that are new, by number.' }),
  largest: Type.Array(Spot),
  most_files: Type.Array(Spot),
  deleted: Type.Array(Spot, { description: 'Still open. `writer` is who holds it.' }),
  conditions: Type.Optional(
    Type.Array(Condition, { description: 'Of a PostgreSQL server here that is not running.' }),
  ),
});
export type FilesystemReport = Static<typeof FilesystemReport>;

/** Each probe's result, by its name. */
export const Probed = Type.Object({
  origin: Origin,
  threads: listOf({ name: Type.String(), count: Type.Integer(), cpu_cores: Type.Number() }),
  profile: Profile,
  jvm: Jvm,
  files: Type.Object({
    busiest: Type.Array(Type.String()),
    descriptors: Type.Integer(),
    commonest: listOf({ kind: Type.String(), count: Type.Integer() }),
  }),
  logs: Type.Array(Log),
  changes: Type.Array(HostChange),
  waits: Type.Array(Wait),
  halts: Type.Array(Halt),
  endings: Type.Array(Ending),
  network: Network,
  postgresql: Type.Array(Database),
  mysql: Type.Array(Database),
  redis: Type.Array(Database),
  filesystem: FilesystemReport,
});
export type Probed = Static<typeof Probed>;

export const Inspection = Type.Object({
  time: Timestamp,
  boot_id: optionalText,
  watched_since: described(Timestamp, 'What happened before this is not known.'),
  processes: Type.Array(Process),
  problems: listOf({ probe: Type.String(), detail: Type.String() }),
  ...Type.Partial(Probed).properties,
});
export type Inspection = Static<typeof Inspection>;

export const InspectionTargets = Type.Object({ targets: Type.Array(Type.String()) });

export type InspectionTarget =
  | { target: 'host' }
  | { target: 'process'; pid: number; start_ticks: number }
  /** `seconds` is how far back a file counts as new. */
  | { target: 'filesystem'; mountpoint: string; seconds: number };
