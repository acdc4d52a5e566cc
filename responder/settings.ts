import { checker, type Path } from '../config/schema.ts';
import { settingsFile } from '../config/settings-file.ts';
import { readSecret } from '../config/text-file.ts';
import { parseDuration } from '../config/units.ts';
import { readYamlSettings } from '../config/yaml-file.ts';
import { ResponderConfig } from '../contracts/responder-config.ts';
import { parseBaseUrl, type HttpClientOptions } from '../serving/http-client.ts';
import { readTlsFiles, type TlsFiles } from '../serving/tls-files.ts';
import { readIdentitySettings, type IdentitySettings } from './api/identity-settings.ts';
import { hostName } from './hosts/names.ts';
import { readReceivers, type Receiver } from './notifications/receivers.ts';
import { readPolicy, type Policy } from './policy/policy.ts';
import { checkRepo } from './research/code-reader.ts';
import { readModel, readSearch, type ResearchSettings } from './research/settings.ts';
import { readStorage, type StorageSettings } from './store/settings.ts';

export interface Settings extends IdentitySettings {
  /** Where they came from. */
  file: string | undefined;
  prometheus: {
    url: string;
    /** False if the address is only the default, which a command does not call unasked. */
    isConfigured: boolean;
    externalUrl: string | undefined;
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
  actuators: {
    /** With this, each exporter's host is taken to have an actuator. */
    port: number | undefined;
    hosts: Map<string, string>;
    signingKeyFile: string | undefined;
    tls: HttpClientOptions['tls'];
    /** How long one that has gone quiet in mid-action is waited for. */
    patienceMs: number;
  };
  externalUrl: string | undefined;
  storage: StorageSettings;
  receivers: Receiver[];
  research: ResearchSettings;
  runbookPaths: string[];
}

const check = checker(ResponderConfig);

/** Reads the configuration file, if there is one, and its secrets, and fills in the defaults. */
export function loadSettings(file?: string): Settings {
  const document = file === undefined ? undefined : readYamlSettings(file, check);
  const {
    prometheus = {},
    exporters = {},
    webhook = {},
    investigation = {},
    policy = {},
    actuators = {},
    notifications = [],
    runbooks = [],
    ...rest
  }: ResponderConfig = document?.value ?? {};
  const source = settingsFile(file, document);
  const { at, beside } = source;
  const secret = (path: Path, name: string | undefined, variable: string) =>
    at(path, () => readSecret(name && beside(name), variable));
  const tls = (section: string, files: TlsFiles | undefined) =>
    at([section, 'tls_config'], () => readTlsFiles(files, beside));
  const addresses = (section: string, hosts: Record<string, string> = {}) =>
    new Map(
      Object.entries(hosts).map(([host, url]) => [
        hostName(host),
        at([section, 'hosts', host], () => parseBaseUrl(url)),
      ]),
    );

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
      isConfigured: prometheus.url !== undefined,
      externalUrl: at(
        ['prometheus', 'external_url'],
        () => prometheus.external_url && parseBaseUrl(prometheus.external_url),
      ),
      timeoutMs: parseDuration(prometheus.timeout ?? '10s'),
      maxConcurrentQueries: prometheus.max_concurrent_queries ?? 8,
      headers,
      tls: tls('prometheus', prometheus.tls_config),
    },
    exporters: {
      token: secret(['exporters', 'token_file'], exporters.token_file, 'INQUEST_EVIDENCE_TOKEN'),
      tls: tls('exporters', exporters.tls_config),
      hosts: addresses('exporters', exporters.hosts),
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
    policy: readPolicy(policy, source),
    actuators: {
      port: actuators.port,
      hosts: addresses('actuators', actuators.hosts),
      signingKeyFile: actuators.signing_key_file && beside(actuators.signing_key_file),
      tls: tls('actuators', actuators.tls_config),
      patienceMs: parseDuration(actuators.patience ?? '2m'),
    },
    externalUrl: at(['external_url'], () => rest.external_url && parseBaseUrl(rest.external_url)),
    storage: readStorage(rest.storage ?? {}, source),
    receivers: readReceivers(notifications, source),
    research: {
      model: at(['model'], () => rest.model && readModel(rest.model)),
      search: at(['search'], () => rest.search && readSearch(rest.search)),
      repo: at(['repo'], () => rest.repo && checkRepo(beside(rest.repo))),
    },
    ...readIdentitySettings(rest, source),
    file,
    runbookPaths: runbooks.map(beside),
  };
}
