import {
  Type,
  type SchemaOptions,
  type TLiteral,
  type TProperties,
  type TSchema,
  type TUnion,
} from '@sinclair/typebox';

/** For files that people write, where an unknown field is a typing mistake. */
export const closed = { additionalProperties: false } as const;

/** One of a fixed set of words. */
export function oneOf<const Words extends readonly string[]>(
  words: Words,
  options?: SchemaOptions,
): TUnion<TLiteral<Words[number]>[]> {
  return Type.Union(
    words.map((word) => Type.Literal(word)),
    options,
  );
}

export const nullable = <Schema extends TSchema>(schema: Schema) =>
  Type.Union([schema, Type.Null()]);

/** Any key at all, even one with a line break, which `Type.Record` would leave unchecked. */
export const dictionary = <Schema extends TSchema>(values: Schema) =>
  Type.Record(Type.String({ pattern: '^[\\s\\S]*$' }), values);

export const Timestamp = Type.String({ format: 'date-time' });
export const Hash = Type.String({
  pattern: '^sha256:[0-9a-f]{64}$',
  expected: 'a hash that begins with sha256:',
});
export const Labels = dictionary(Type.String());
export const Duration = Type.String({
  pattern: '^(\\d+(\\.\\d+)?(ms|[smhdw]))+$',
  expected: 'a duration such as 30s or 5m',
});

export const optionalText = Type.Optional(Type.String());
export const optionalNumber = Type.Optional(Type.Number());

export const described = <Schema extends TSchema>(schema: Schema, description: string): Schema => ({
  ...schema,
  description,
});

/** Plain JSON Schema, without `expected`, which is our own keyword for wording errors. */
export function publishable(schema: object): unknown {
  return JSON.parse(
    JSON.stringify(schema, (key, value: unknown) =>
      key === 'expected' && typeof value === 'string' ? undefined : value,
    ),
  );
}

/** An optional group of settings in a file that people write. */
export const section = <Fields extends TProperties>(fields: Fields) =>
  Type.Optional(Type.Object(fields, closed));

export const TlsConfig = section({
  ca_file: optionalText,
  cert_file: optionalText,
  key_file: optionalText,
  server_name: optionalText,
});

export const Argv = Type.Array(
  Type.String({ pattern: '^[^\\u0000]*$', expected: 'a string; put a number in quotes' }),
  { minItems: 1, expected: 'a list of the program and its arguments, since no shell is used' },
);
export const Size = Type.String({
  pattern: '^\\d+ ?([KM]i?)?B$',
  expected: 'a size such as 256KiB',
});
export const UnixId = Type.Optional(Type.Integer({ minimum: 0, maximum: 2 ** 31 - 1 }));
