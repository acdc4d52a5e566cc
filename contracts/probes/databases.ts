// What a database says of itself.
import { Type, type Static } from '@sinclair/typebox';
import { described, oneOf, optionalText } from '../common.ts';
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

export const Database = Type.Object({
  kind: oneOf(['postgresql', 'mysql', 'redis']),
  server: Pid,
  sessions: Type.Array(Session),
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
