// What the flight recorder keeps, and serves at /api/v1/records.
import { Type, type Static } from '@sinclair/typebox';
import { dictionary, nullable, oneOf, optionalNumber, optionalText, Timestamp } from './common.ts';
import { ProcessEvidence } from './host-evidence.ts';

export const ExitedGroup = Type.Object({
  group: Type.String(),
  parent_pid: Type.Integer(),
  parent_name: optionalText,
  count: Type.Integer(),
  failed: Type.Integer(),
  cpu_seconds: Type.Number(),
});
export type ExitedGroup = Static<typeof ExitedGroup>;

export const Snapshot = Type.Object({
  ...ProcessEvidence.properties,
  kind: Type.Literal('snapshot'),
  exited: Type.Array(ExitedGroup, { description: 'Since the snapshot before.' }),
});
export type Snapshot = Static<typeof Snapshot>;

export const HostEvent = Type.Object({
  kind: Type.String({ description: 'Such as exec, exit, oom_kill or hung_task.' }),
  time: Timestamp,
  source: oneOf(['ebpf', 'kernel_log', 'nvml', 'drm_ras', 'amdgpu', 'socket'], {
    description: 'What came through the socket is only as true as whoever wrote it.',
  }),
  pid: optionalNumber,
  name: optionalText,
  message: optionalText,
  details: Type.Optional(dictionary(Type.Union([Type.String(), Type.Number(), Type.Boolean()]))),
});
export type HostEvent = Static<typeof HostEvent>;

const cursor = Type.Object({ cursor: Type.String() });

export const RecordPage = Type.Object({
  records: Type.Array(Type.Intersect([Type.Union([Snapshot, HostEvent]), cursor])),
  cursor: nullable(Type.String({ description: 'Give this to read what follows, now or later.' })),
  more: Type.Boolean({ description: 'Whether the page was cut short by a limit.' }),
  gap: Type.Boolean({
    description: 'Whether records after the given cursor may have been dropped.',
  }),
  oldest: nullable(Timestamp),
});
export type RecordPage = Static<typeof RecordPage>;
