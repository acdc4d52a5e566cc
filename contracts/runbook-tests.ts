// The files that `inquest check --test` runs.
import { Type, type Static } from '@sinclair/typebox';
import { closed, dictionary, Duration, Labels, optionalText } from './common.ts';
import { Verdict } from './diagnosis.ts';

export const RunbookCase = Type.Object(
  {
    name: Type.String(),
    alert: Type.String(),
    labels: Type.Optional(Labels),
    expression: optionalText,
    interval: Type.Optional(Duration),
    node_exporter: Type.Optional(
      Type.Boolean({ description: 'False for a host that has no node_uname_info.' }),
    ),
    series: dictionary(Type.Union([Type.String(), Type.Number()])),
    expect: Type.Object(
      {
        verdict: Type.Optional(Verdict),
        cause: optionalText,
        culprit: optionalText,
        also: Type.Optional(
          Type.Array(Type.String(), { description: 'Further, independent causes.' }),
        ),
      },
      { ...closed, minProperties: 1 },
    ),
  },
  closed,
);
export type RunbookCase = Static<typeof RunbookCase>;

export const RunbookTests = Type.Object(
  { version: Type.Literal(1), tests: Type.Array(RunbookCase, { maxItems: 1000 }) },
  closed,
);
