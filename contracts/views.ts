// What the responder works out for the views.
import { Type, type Static } from '@sinclair/typebox';
import { nullable, oneOf, optionalText, Timestamp } from './common.ts';
import { Unit } from './diagnosis.ts';
import { TimeRange } from './evidence.ts';

export const Chart = Type.Object({
  signal: Type.String(),
  unit: Unit,
  range: TimeRange,
  lines: Type.Array(
    Type.Object({
      name: Type.String(),
      is_culprit: Type.Boolean(),
      values: Type.Array(nullable(Type.Number())),
    }),
  ),
  marks: Type.Array(
    Type.Object({ kind: oneOf(['onset', 'alert', 'action', 'undo', 'recovery']), at: Timestamp }),
  ),
});
export type Chart = Static<typeof Chart>;

const words = Type.Array(Type.String());

export const RunbookOutline = Type.Object({
  name: Type.String(),
  title: Type.String(),
  alerts: words,
  metrics: words,
  causes: Type.Array(Type.Object({ cause: Type.String(), symptoms: words, actions: words })),
});

export const HostSources = Type.Object({
  instance: Type.String(),
  nodename: optionalText,
  has_inquest_exporter: Type.Boolean(),
  sources: Type.Array(Type.Object({ collector: Type.String(), source: Type.String() })),
  lacking: Type.Array(Type.Object({ collector: Type.String(), reason: Type.String() })),
});
export type HostSources = Static<typeof HostSources>;
