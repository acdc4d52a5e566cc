import { dirname, resolve } from 'node:path';
import { InputError, messageOf } from '../config/input-error.ts';
import { checker, type Path } from '../config/schema.ts';
import { readSecret, readTextFile } from '../config/text-file.ts';
import { parseDuration } from '../config/units.ts';
import { readYamlSettings } from '../config/yaml-file.ts';
import { ResponderConfig } from '../contracts/responder-config.ts';
import { parseBaseUrl, type HttpClientOptions } from '../serving/http-client.ts';
import { hostName } from './hosts/names.ts';
import { DEFAULT_POLICY, type Policy } from './policy/gate.ts';

export interface Settings {
  prometheus: {
    url: string;
    timeoutMs: number;
    maxConcurrentQueries: number;
    headers: Record<string, string>;
    tls: HttpClientOptions['tls'];
  };
  exporters: {
    token: string | undefined;
    tls: HttpClientOptions['tls'];
    hosts: Map<string, string>;
  };
  webhook: {
    secret: string | undefined;
    timestampHeader: string;
    maxBacklog: number;
    replicaLabels: string[];
  };
  investigation: {
    concurrency: number;
    retryDelaysMs: number[];
    maxRounds: number;
    maxQueries: number;
    maxTimeMs: number;
  };
  policy: Policy;
  runbookPaths: string[];
}

const check = checker(ResponderConfig);

type TlsConfig = NonNullable<ResponderConfig['prometheus']>['tls_config'];

/** Reads the configuration file, if there is one, and its secrets, and fills in the defaults. */
export function loadSettings(file?: string): Settings {
  const document = file === undefined ? undefined : readYamlSettings(file, check);
  const {
    prometheus = {},
    exporters = {},
    webhook = {},
    investigation = {},
    policy = {},
    runbooks = [],
  } = document?.value ?? {};
  const beside = (path: string) => resolve(dirname(file ?? '.'), path);
  const at = <Value>(path: Path, read: () => Value): Value => {
    try {
      return read();
    } catch (error) {
      throw new InputError(`${document?.locate(path) ?? ''}: ${messageOf(error)}`);
    }
  };
  const secret = (path: Path, name: string | undefined, variable: string) =>
    at(path, () => readSecret(name && beside(name), variable));
  const tls = (section: string, config: TlsConfig) =>
    at([section, 'tls_config'], () => {
      const pem = (path?: string) => path && readTextFile(beside(path));
      return (
        config && {
          ca: pem(config.ca_file),
          cert: pem(config.cert_file),
          key: pem(config.key_file),
          servername: config.server_name,
        }
      );
    });

  const headers = { ...prometheus.headers };
  const token = secret(
    ['prometheus', 'bearer_token_file'],
    prometheus.bearer_token_file,
    'INQUEST_PROMETHEUS_TOKEN',
  );
  if (token) headers.Authorization = `Bearer ${token}`;
  if (prometheus.basic_auth) {
    const password = secret(
      ['prometheus', 'basic_auth'],
      prometheus.basic_auth.password_file,
      'INQUEST_PROMETHEUS_PASSWORD',
    );
    headers.Authorization = `Basic ${Buffer.from(`${prometheus.basic_auth.username}:${password ?? ''}`).toString('base64')}`;
  }

  return {
    prometheus: {
      url: at(['prometheus', 'url'], () => parseBaseUrl(prometheus.url ?? 'http://127.0.0.1:9090')),
      timeoutMs: parseDuration(prometheus.timeout ?? '10s'),
      maxConcurrentQueries: prometheus.max_concurrent_queries ?? 8,
      headers,
      tls: tls('prometheus', prometheus.tls_config),
    },
    exporters: {
      token: secret(['exporters', 'token_file'], exporters.token_file, 'INQUEST_EVIDENCE_TOKEN'),
      tls: tls('exporters', exporters.tls_config),
      hosts: new Map(
        Object.entries(exporters.hosts ?? {}).map(([host, url]) => [
          hostName(host),
          at(['exporters', 'hosts', host], () => parseBaseUrl(url)),
        ]),
      ),
    },
    webhook: {
      secret: secret(['webhook', 'secret_file'], webhook.secret_file, 'INQUEST_WEBHOOK_SECRET'),
      timestampHeader: (
        webhook.timestamp_header ?? 'X-Grafana-Alerting-Signature-Timestamp'
      ).toLowerCase(),
      maxBacklog: webhook.max_backlog ?? 250_000,
      replicaLabels: webhook.replica_labels ?? [
        'prometheus_replica',
        'rule_replica',
        '__replica__',
      ],
    },
    investigation: {
      concurrency: investigation.concurrency ?? 8,
      maxRounds: investigation.max_rounds ?? 2,
      maxQueries: investigation.max_queries ?? 400,
      maxTimeMs: parseDuration(investigation.max_time ?? '30s'),
      retryDelaysMs: (investigation.retry_delays ?? ['2s', '4s', '8s', '16s']).map(parseDuration),
    },
    policy: {
      ...DEFAULT_POLICY,
      planTtlMs: policy.plan_ttl ? parseDuration(policy.plan_ttl) : DEFAULT_POLICY.planTtlMs,
    },
    runbookPaths: runbooks.map(beside),
  };
}
