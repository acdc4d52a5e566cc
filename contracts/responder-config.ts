// The file given to the responder as --config.file. docs/responder.md explains each setting.
import { Type, type Static } from '@sinclair/typebox';
import { closed, dictionary, Duration, optionalText } from './common.ts';

const section = <Fields extends Parameters<typeof Type.Object>[0]>(fields: Fields) =>
  Type.Optional(Type.Object(fields, closed));
const count = (maximum: number) => Type.Optional(Type.Integer({ minimum: 1, maximum }));
const duration = Type.Optional(Duration);
const tls = section({
  ca_file: optionalText,
  cert_file: optionalText,
  key_file: optionalText,
  server_name: optionalText,
});

export const ResponderConfig = Type.Object(
  {
    prometheus: section({
      url: optionalText,
      timeout: duration,
      max_concurrent_queries: count(256),
      headers: Type.Optional(
        dictionary(Type.String({ pattern: '^[ -~]*$', expected: 'a string of plain ASCII' })),
      ),
      bearer_token_file: optionalText,
      basic_auth: section({ username: Type.String(), password_file: optionalText }),
      tls_config: tls,
    }),
    exporters: section({
      token_file: optionalText,
      tls_config: tls,
      hosts: Type.Optional(dictionary(Type.String())),
    }),
    webhook: section({
      secret_file: optionalText,
      timestamp_header: optionalText,
      max_backlog: count(10_000_000),
      replica_labels: Type.Optional(Type.Array(Type.String())),
    }),
    investigation: section({
      concurrency: count(256),
      max_rounds: count(5),
      max_queries: count(10_000),
      max_time: duration,
      retry_delays: Type.Optional(Type.Array(Duration, { maxItems: 20 })),
    }),
    policy: section({ plan_ttl: duration }),
    runbooks: Type.Optional(Type.Array(Type.String())),
  },
  closed,
);
export type ResponderConfig = Static<typeof ResponderConfig>;
