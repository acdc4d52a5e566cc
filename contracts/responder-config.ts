// The file given to the responder as --config.file. docs/reference/responder.md explains each setting.
import { Type, type Static } from '@sinclair/typebox';
import { closed, dictionary, Duration, oneOf, optionalText, section, TlsConfig } from './common.ts';
import { PolicyConfig } from './policy.ts';

const count = (maximum: number) => Type.Optional(Type.Integer({ minimum: 1, maximum }));
const duration = Type.Optional(Duration);
const tls = TlsConfig;
const groups = Type.Optional(Type.Array(Type.String()));

export const NotificationEvent = oneOf(['diagnosed', 'approval_needed', 'follow_up', 'ended']);
export type NotificationEvent = Static<typeof NotificationEvent>;

const Receiver = Type.Object(
  {
    name: Type.String({ pattern: '^[\\w-]{1,64}$', expected: 'letters, digits, _ and -' }),
    type: oneOf(['slack', 'webhook', 'grafana', 'pagerduty']),
    url: optionalText,
    url_file: optionalText,
    bearer_token_file: optionalText,
    channel: Type.Optional(Type.String({ minLength: 1 })),
    from: Type.Optional(Type.String({ pattern: '^[!-~]+@[!-~]+$', expected: 'an e-mail address' })),
    alertmanager_receivers: Type.Optional(Type.Array(Type.String(), { minItems: 1 })),
    tls_config: tls,
    events: Type.Optional(Type.Array(NotificationEvent)),
    group_after: count(100_000),
    group_interval: duration,
  },
  closed,
);

const ModelConfig = Type.Object(
  {
    provider: oneOf(['gemini', 'anthropic', 'openai']),
    name: Type.String({ minLength: 1 }),
    url: optionalText,
    timeout: duration,
    max_tool_calls: Type.Optional(Type.Integer({ minimum: 0, maximum: 50 })),
    max_runs_per_hour: count(100_000),
  },
  closed,
);
export type ModelConfig = Static<typeof ModelConfig>;

const SearchConfig = Type.Object(
  { provider: oneOf(['tavily', 'searxng']), url: optionalText },
  closed,
);
export type SearchConfig = Static<typeof SearchConfig>;

const ClusterConfig = Type.Object(
  {
    name: Type.Optional(Type.String({ minLength: 1 })),
    url: optionalText,
    bearer_token_file: optionalText,
    tls_config: tls,
    kubeconfig: optionalText,
    context: optionalText,
    actuator_url: optionalText,
  },
  closed,
);

/** How Prometheus or Loki is reached. */
const ServerConfig = Type.Object(
  {
    url: Type.String(),
    timeout: duration,
    headers: Type.Optional(
      dictionary(Type.String({ pattern: '^[ -~]*$', expected: 'a string of plain ASCII' })),
    ),
    bearer_token_file: optionalText,
    basic_auth: section({ username: Type.String(), password_file: optionalText }),
    tls_config: tls,
  },
  closed,
);
export type ServerConfig = Static<typeof ServerConfig>;

export const ResponderConfig = Type.Object(
  {
    prometheus: section({
      ...ServerConfig.properties,
      url: optionalText,
      external_url: optionalText,
      max_concurrent_queries: count(256),
      sigv4: section({ region: Type.String({ minLength: 1 }), profile: optionalText }),
    }),
    loki: Type.Optional(ServerConfig),
    exporters: section({
      token_file: optionalText,
      tls_config: tls,
      hosts: Type.Optional(dictionary(Type.String())),
    }),
    kubernetes: section({
      cluster_label: Type.Optional(
        Type.String({ pattern: '^[a-zA-Z_]\\w*$', expected: "a label's name, such as cluster" }),
      ),
      timeout: duration,
      clusters: Type.Optional(Type.Array(ClusterConfig, { maxItems: 1000 })),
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
      max_follow_ups: Type.Optional(Type.Integer({ minimum: 0, maximum: 100 })),
      retry_delays: Type.Optional(Type.Array(Duration, { maxItems: 20 })),
    }),
    storage: section({
      max_age: duration,
      max_size: optionalText,
      takeover_after: duration,
      audit: section({
        max_age: duration,
        max_entries: Type.Optional(Type.Integer({ minimum: 10 })),
        directory: optionalText,
      }),
      bucket: section({
        url: Type.String(),
        region: optionalText,
        access_key_id: optionalText,
        secret_access_key_file: optionalText,
        tls_config: tls,
      }),
    }),
    policy: Type.Optional(PolicyConfig),
    actuators: section({
      port: count(65_535),
      hosts: Type.Optional(dictionary(Type.String())),
      signing_key_file: optionalText,
      tls_config: tls,
      patience: duration,
    }),
    grafana: section({
      url: Type.String(),
      org_id: count(2 ** 31),
      issuer: optionalText,
      viewer_secret_file: optionalText,
      editor_secret_file: optionalText,
      tls_config: tls,
    }),
    oidc: section({
      issuer: Type.String(),
      audience: Type.String(),
      name_claim: optionalText,
      groups_claim: optionalText,
      roles: Type.Object({ viewer: groups, approver: groups, admin: groups }, closed),
      tls_config: tls,
    }),
    model: Type.Optional(ModelConfig),
    search: Type.Optional(SearchConfig),
    repo: optionalText,
    external_url: optionalText,
    notifications: Type.Optional(Type.Array(Receiver, { maxItems: 20 })),
    runbooks: Type.Optional(Type.Array(Type.String())),
  },
  closed,
);
export type ResponderConfig = Static<typeof ResponderConfig>;
