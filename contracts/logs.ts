// What is kept of a log, and the catalogue that is matched against it. docs/logs.md explains both.
import { Type, type Static } from '@sinclair/typebox';
import { closed, optionalText } from './common.ts';

export const LogEpisode = Type.Object({
  line: Type.Integer({ description: 'Where it first appears, from 1.' }),
  count: Type.Integer(),
  text: Type.String({ description: 'The error and its trace, cleaned, with secrets masked.' }),
  is_background: Type.Boolean({
    description: 'It recurs all through the log, or was only a warning.',
  }),
});
export type LogEpisode = Static<typeof LogEpisode>;

export const LogDigest = Type.Object({
  lines: Type.Integer(),
  errors: Type.Integer(),
  is_log: Type.Boolean({
    description: 'It is a log, so that having no error in it means something.',
  }),
  episodes: Type.Array(LogEpisode, { description: 'The one that matters most comes first.' }),
  damage: optionalText,
});
export type LogDigest = Static<typeof LogDigest>;

const texts = Type.Array(Type.String({ minLength: 1 }), { minItems: 1 });

export const Signature = Type.Object(
  {
    cause: Type.String({
      pattern: '^[a-z][a-z0-9_-]*$',
      expected: 'lower-case letters, digits, _ and -',
    }),
    title: Type.String({ minLength: 1 }),
    keywords: Type.Array(Type.String({ minLength: 3 }), {
      minItems: 1,
      description: 'A line with none of these is not looked at.',
    }),
    match: Type.Array(Type.String({ minLength: 1 }), {
      minItems: 1,
      description: 'Regular expressions, of which one must match.',
    }),
    requires: Type.Optional(Type.String({ description: 'This must match too.' })),
    extract: Type.Optional(texts),
    culprit: Type.String({ minLength: 1 }),
    confidence: Type.Optional(Type.Number({ exclusiveMinimum: 0, maximum: 0.95 })),
    is_symptom: Type.Optional(
      Type.Boolean({ description: 'It usually follows from some other error.' }),
    ),
    causes: Type.Optional(texts),
    steps: texts,
    check: Type.Optional(
      Type.Union(
        [
          Type.Object(
            { port: Type.Union([Type.String(), Type.Integer()]), listening: Type.Boolean() },
            closed,
          ),
          Type.Object({ signal: Type.String(), above: Type.Number() }, closed),
        ],
        { expected: '{ port, listening } or { signal, above }' },
      ),
    ),
  },
  closed,
);
export type Signature = Static<typeof Signature>;

export const SignaturesFile = Type.Object(
  { version: Type.Literal(1), signatures: Type.Array(Signature, { minItems: 1 }) },
  closed,
);
export type SignaturesFile = Static<typeof SignaturesFile>;
