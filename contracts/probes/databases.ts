// What a database says of itself.
import { Type, type Static, type TProperties } from '@sinclair/typebox';
import { described, oneOf, optionalNumber, optionalText } from '../common.ts';
import { flag, listOf, optionalPid, optionalTime, Pid } from './fields.ts';

export const Session = Type.Object({
  id: Type.Integer({ description: "The server's own number for it." }),
  pid: Type.Optional(described(Pid, 'Its process, if it has one to itself.')),
  user: Type.String(),
  database: optionalText,
  client: optionalPid,
  client_address: optionalText,
  state: oneOf(['active', 'waiting', 'idle_in_transaction']),
  statement: Type.Optional(Type.String({ description: 'With its literals masked.' })),
  is_one_statement: flag('It was in the same statement for as long as it was watched.'),
  since: optionalTime,
  blockers: Type.Optional(Type.Array(Type.Integer())),
  blockers_are_inferred: flag('The server was not asked. No other session could be the one.'),
});
export type Session = Static<typeof Session>;

const condition = <const Kind extends string, Fields extends TProperties>(
  kind: Kind,
  fields: Fields,
) =>
  Type.Object({
    kind: Type.Literal(kind),
    since: optionalTime,
    path: Type.Optional(
      Type.String({
        description: 'On the host: its directory, or the name that its numbered files share.',
      }),
    ),
    bytes: described(optionalNumber, 'How much of those files is there because of it.'),
    session: Type.Optional(Type.Integer({ description: 'The id of the session behind it.' })),
    ...fields,
  });

const Refusals = Type.Object({
  count: Type.Number({ description: 'Since the server started.' }),
  per_second: Type.Number({ description: 'While it was watched.' }),
  since: described(optionalTime, 'When they began, if all came at this pace.'),
});
export type Refusals = Static<typeof Refusals>;

/** A state of a server that can fill a disk or fail its clients. Most of the time it does neither. */
export const Condition = Type.Union([
  condition('slot', { name: Type.String(), is_active: flag('Absent if that is not known.') }),
  condition('archiver', {
    waiting: Type.Integer({ description: 'Segments.' }),
    failed_on: optionalText,
    failures: optionalNumber,
    last_failed_at: optionalTime,
  }),
  condition('binary_logs', {
    files: Type.Integer(),
    expire_seconds: described(optionalNumber, '0 for never.'),
  }),
  condition('temporary_files', {}),
  condition('old_snapshot', {
    slot: optionalText,
    prepared: described(optionalNumber, 'The id of a prepared transaction.'),
    transactions: described(optionalNumber, 'How many have written since.'),
    table: optionalText,
    dead_rows: optionalNumber,
    live_rows: optionalNumber,
  }),
  condition('replica', {
    state: oneOf(['behind', 'paused', 'in_conflict', 'disconnected', 'stopped']),
    error_code: optionalNumber,
  }),
  condition('logins', { refusals: Type.Optional(Refusals), expired_user: optionalText }),
  condition('memory_limit', {
    limit_bytes: Type.Number(),
    used_bytes: Type.Number(),
    policy: Type.String(),
    refusals: Refusals,
  }),
  condition('failed_save', {
    of: oneOf(['snapshot', 'append_only_file']),
    saved_at: optionalTime,
    mountpoint: optionalText,
    refusals: Refusals,
  }),
]);
export type Condition = Static<typeof Condition>;

export const Database = Type.Object({
  kind: oneOf(['postgresql', 'mysql', 'redis']),
  server: Pid,
  port: optionalNumber,
  sessions: Type.Array(Session),
  conditions: Type.Optional(Type.Array(Condition)),
  commands: Type.Optional(
    listOf({
      name: Type.String(),
      per_second: Type.Number(),
      busy_share: Type.Number(),
      client: optionalPid,
      client_address: optionalText,
    }),
  ),
});
export type Database = Static<typeof Database>;
