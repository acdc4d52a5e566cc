// The files in rules/signals and rules/runbooks, and users' own. docs/guides/runbooks.md explains them.
import { Type, type Static } from '@sinclair/typebox';
import { ActionName, ActionParameters } from './actions.ts';
import { Trait } from './causes.ts';
import { closed, described, Duration, oneOf, publishable } from './common.ts';
import { CulpritKind, Unit } from './diagnosis.ts';
import { ProcessSort } from './host-evidence.ts';
import { SignaturesFile } from './logs.ts';

const NAME = { pattern: '^[a-z][a-z0-9_-]*$', expected: 'lower-case letters, digits, _ and -' };
const Name = Type.String(NAME);
const version = Type.Literal(1);
const threshold = (description: string) => Type.Optional(Type.Number({ description }));

export const Signal = Type.Object(
  {
    title: Type.String({ minLength: 1 }),
    unit: Unit,
    query: Type.String({
      minLength: 1,
      maxLength: 8192,
      description: 'PromQL, with $host or $alert, and $window and $culprit.',
    }),
    about: Type.Optional(
      oneOf(['host', 'target', 'service', 'pod', 'other'], {
        default: 'host',
        description: 'What its series describe. Any but a host is picked by $alert.',
      }),
    ),
    follows: Type.Optional(
      Type.Array(Type.String({ minLength: 1 }), {
        minItems: 1,
        description: "The alert's labels that $alert matches, if not the usual ones for its kind.",
      }),
    ),
    source: Type.Optional(
      oneOf(['cadvisor', 'dcgm'], {
        description: 'Whose series $host picks, if not those of the node.',
      }),
    ),
    is_total: Type.Optional(
      Type.Boolean({
        description:
          'A running total. A suspect is blamed only for what it added beyond its earlier pace.',
      }),
    ),
    notable: Type.Optional(Type.Number({ description: 'The smallest move that a sweep reports.' })),
    harm: Type.Optional(
      Type.Number({
        exclusiveMinimum: 0,
        description: 'A rise of this much after an action is harm, and rolls it back.',
      }),
    ),
    needs: Type.Optional(
      Type.String({
        description: 'What provides it. With this, having no data is reported as a gap.',
      }),
    ),
  },
  closed,
);
export type Signal = Static<typeof Signal>;

const Signals = Type.Record(Name, Signal, { ...closed, expected: NAME.expected });

const test = {
  signal: Name,
  above: threshold('Its value is above this.'),
  below: threshold('Its value is below this.'),
  rose_by: threshold('It is at least this much above its baseline.'),
  fell_by: threshold('It is at least this much below its baseline.'),
  above_normal_by: threshold(
    'It is outside its normal range, and this much above its normal level.',
  ),
  below_normal_by: threshold(
    'It is outside its normal range, and this much below its normal level.',
  ),
};

export const THRESHOLDS = [
  'above',
  'below',
  'rose_by',
  'fell_by',
  'above_normal_by',
  'below_normal_by',
] as const;

export const Condition = Type.Object(
  {
    ...test,
    scaled_by: Type.Optional(
      described(Name, "Every threshold is multiplied by this signal's value, if it has one."),
    ),
    limit: Type.Optional(
      Type.Boolean({ description: 'When this holds, something is used up or is failing.' }),
    ),
    when_chosen: Type.Optional(
      Type.Boolean({ description: 'A symptom only if the alert chose this runbook.' }),
    ),
    weight: Type.Optional(Type.Number({ exclusiveMinimum: 0, maximum: 10 })),
  },
  closed,
);
export type Condition = Static<typeof Condition>;

export const CulpritRule = Type.Object(
  {
    kind: Type.Union([CulpritKind, Type.Array(CulpritKind, { minItems: 1 })], {
      description: 'Of a list, the first kind whose label the series has.',
      expected: `one of ${CulpritKind.anyOf.map((kind) => kind.const).join(', ')}, or a list of them`,
    }),
    signal: Type.Union([Name, Type.Array(Name, { minItems: 1 })], {
      description: 'Of a list, the first that finds a culprit.',
      expected: "a signal's name, or a list of them",
    }),
    label: Type.Optional(
      Type.String({
        description: 'The label that holds its name, if not the usual one for its kind.',
      }),
    ),
    at_least: Type.Number({
      description: 'The smallest rise, or with rank: level the smallest value, that can be blamed.',
    }),
    rank: Type.Optional(oneOf(['change', 'level'], { default: 'change' })),
    share_of: Type.Optional(
      described(Name, "The host's total, in the same unit, that a culprit must explain."),
    ),
    member: Type.Optional(
      oneOf([...ProcessSort.anyOf.map((sort) => sort.const), 'parent', 'exited'], {
        description: 'Which process of the group is the one.',
      }),
    ),
  },
  closed,
);
export type CulpritRule = Static<typeof CulpritRule>;

const AlertMatch = Type.Object(
  {
    alerts: Type.Optional(Type.Array(Type.String())),
    metrics: Type.Optional(
      Type.Array(Type.String(), { description: 'A trailing * matches any ending.' }),
    ),
  },
  closed,
);
export type AlertMatch = Static<typeof AlertMatch>;

export const HypothesisRule = Type.Object(
  {
    cause: Name,
    traits: Type.Optional(
      Type.Array(Trait, {
        description: 'How it is followed up. One of our causes has ours unless given.',
      }),
    ),
    title: Type.String({ minLength: 1 }),
    match: Type.Optional(
      described(
        AlertMatch,
        "Those of the runbook's alerts that are about this cause in particular.",
      ),
    ),
    symptoms: Type.Array(Condition, { minItems: 1, description: 'At least one must hold.' }),
    only_where: Type.Optional(
      Type.Array(Condition, {
        minItems: 1,
        description: 'Blame this cause only at a place, such as a disk, where one of these holds.',
      }),
    ),
    lookback: Type.Optional(
      described(Duration, 'For an event: how long before its alert it may have been.'),
    ),
    culprit: CulpritRule,
    explains: Type.Optional(
      Type.Array(Name, { description: 'Causes that follow from this one, whoever they blame.' }),
    ),
    refines: Type.Optional(
      Type.Array(Name, {
        description: 'Causes that follow from it if they blame the same culprit, or none.',
      }),
    ),
    independent_if: Type.Optional(
      Type.Array(Condition, {
        description: 'If one holds, no other cause is taken to explain this one.',
      }),
    ),
    room: Type.Optional(
      described(Name, "What is left for the culprit to take, in its signal's unit."),
    ),
    supporting: Type.Optional(Type.Array(Condition)),
    contradicting: Type.Optional(Type.Array(Condition)),
    proposals: Type.Optional(
      Type.Array(
        Type.Object(
          {
            action: ActionName,
            parameters: Type.Optional(ActionParameters),
            when: Type.Optional(described(Name, 'Only if this supporting signal holds.')),
          },
          closed,
        ),
      ),
    ),
    advice: Type.Optional(Type.Array(Type.String())),
    recovery: Type.Object(
      {
        signal: Name,
        above: test.above,
        below: test.below,
        may_level_off: Type.Optional(
          Type.Boolean({ description: 'No longer rising counts as partly recovered.' }),
        ),
        reverts_by: Type.Optional(
          Type.Number({
            exclusiveMinimum: 0,
            maximum: 1,
            description: 'It gave back this share of its rise.',
          }),
        ),
      },
      closed,
    ),
  },
  closed,
);
export type HypothesisRule = Static<typeof HypothesisRule>;

export const SignalsFile = Type.Object({ version, signals: Signals }, closed);
export type SignalsFile = Static<typeof SignalsFile>;

export const Runbook = Type.Object(
  {
    version,
    runbook: Name,
    title: Type.String({ minLength: 1 }),
    match: Type.Optional(AlertMatch),
    while_unscraped: Type.Optional(
      Type.Boolean({
        description: 'It is about failing scrapes, and runs alone, on stale data too.',
      }),
    ),
    signals: Type.Optional(Signals),
    hypotheses: Type.Array(HypothesisRule, { minItems: 1, maxItems: 50 }),
  },
  closed,
);
export type Runbook = Static<typeof Runbook>;

/** For editors. A file is a runbook, only signals, or signatures. */
export function runbookJsonSchema(): unknown {
  return publishable({
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Inquest runbook',
    anyOf: [Runbook, SignalsFile, SignaturesFile],
  });
}
