// What a process has logged. docs/reference/server-errors.md says how each part is found.
import { Type, type Static } from '@sinclair/typebox';
import { described, oneOf, Timestamp } from '../common.ts';
import { optionalTime, Pid } from './fields.ts';

export const Denial = Type.Object({
  named: Type.String({ description: 'The path as the error gives it.' }),
  path: Type.String({ description: 'The file, or the directory above it that is in the way.' }),
  mode: Type.String(),
  owner: Type.String(),
  user: Type.String({ description: 'Whom the server runs as.' }),
  lacks: oneOf(['enter', 'read', 'write']),
  changed_at: described(Timestamp, 'When its mode, its owner or its content last changed.'),
});
export type Denial = Static<typeof Denial>;

export const ExpiredCertificate = Type.Object({
  path: Type.String(),
  subject: Type.String(),
  expired_at: Timestamp,
  pid: described(Pid, 'The server that is configured with it, or whose error names it.'),
});
export type ExpiredCertificate = Static<typeof ExpiredCertificate>;

export const LoggedError = Type.Object({
  text: Type.String({ description: 'The last of its kind, with its stack trace.' }),
  count: Type.Integer({ description: 'In the parts of the log that were read.' }),
  not_before: described(Timestamp, 'It began between this and `first_at`.'),
  first_at: Timestamp,
  last_at: Timestamp,
  calm_since: described(Timestamp, 'Where the reading of the log began.'),
  expected_before: Type.Number({
    description: 'How many the log that was read before it would hold, at its present rate.',
  }),
  denial: Type.Optional(Denial),
  certificates: Type.Optional(Type.Array(ExpiredCertificate)),
});
export type LoggedError = Static<typeof LoggedError>;

export const Log = Type.Object({
  source: Type.String(),
  written_at: optionalTime,
  text: Type.String({ description: 'Its last lines.' }),
  errors: Type.Optional(
    Type.Array(LoggedError, { description: 'By kind. Absent if its lines could not be dated.' }),
  ),
});
export type Log = Static<typeof Log>;
