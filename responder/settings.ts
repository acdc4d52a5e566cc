import { InputError } from '../common/config/input-error.ts';
import { checker, type Path } from '../common/config/schema.ts';
import { settingsFile } from '../common/config/settings-file.ts';
import { readSecret } from '../common/config/text-file.ts';
import { parseDuration } from '../common/config/units.ts';
import { readYamlSettings } from '../common/config/yaml-file.ts';
import { parseBaseUrl } from '../common/http/http-client.ts';
import { readTlsFiles, type TlsFiles } from '../common/http/tls-files.ts';
import { hostName } from '../common/series/host-names.ts';
import { ResponderConfig } from '../contracts/responder-config.ts';
import { readIdentitySettings, type IdentitySettings } from './api/identity-settings.ts';
import type { Budget } from './diagnosis/explore/context.ts';
import type { WebhookSettings } from './intake/intake.ts';
import { readReceivers, type Receiver } from './notify/receivers.ts';
import { readPolicy, type Policy } from './remediation/policy/policy.ts';
import type { ActuatorSettings } from './sources/actuator.ts';
import { checkRepo } from './sources/code-reader.ts';
import type { ExporterSettings } from './sources/exporter.ts';
import {
  actuatorName,
  readKubernetes,
  type KubernetesSettings,
} from './sources/kubernetes/settings.ts';
import type { PrometheusSettings } from './sources/prometheus/client.ts';
import { signedForAws } from './sources/prometheus/credentials.ts';
import { readModel, readSearch, type ResearchSettings } from './sources/research-settings.ts';
import { readServer, type ServerSettings } from './sources/server-settings.ts';
import { readStorage, type StorageSettings } from './store/database/settings.ts';

export interface Settings extends IdentitySettings {
  /** Where they came from. */
  file: string | undefined;
  prometheus: PrometheusSettings;
  loki: ServerSettings | undefined;
  exporters: ExporterSettings;
  kubernetes: KubernetesSettings;
  webhook: WebhookSettings;
  investigation: Budget & { concurrency: number; retryDelaysMs: number[]; maxFollowUps: number };
  policy: Policy;
  actuators: ActuatorSettings;
  externalUrl: string | undefined;
  storage: StorageSettings;
  receivers: Receiver[];
  research: ResearchSettings;
  /** Those that the file lists, and then any that flags add. */
  runbookPaths: string[];
  listedRunbookPaths: readonly string[];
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

  at(['prometheus', 'sigv4'], () => {
    if (prometheus.sigv4 && (prometheus.basic_auth ?? prometheus.bearer_token_file))
      throw new InputError('cannot be used along with basic_auth or bearer_token_file');
  });

  const kubernetes = readKubernetes(rest.kubernetes, source);

  return {
    kubernetes,
    prometheus: {
      ...readServer('prometheus', { url: 'http://127.0.0.1:9090', ...prometheus }, source),
      ...(prometheus.sigv4 && { authorize: signedForAws(prometheus.sigv4) }),
      isConfigured: prometheus.url !== undefined,
      externalUrl: at(
        ['prometheus', 'external_url'],
        () => prometheus.external_url && parseBaseUrl(prometheus.external_url),
      ),
      maxConcurrentQueries: prometheus.max_concurrent_queries ?? 8,
    },
    loki: rest.loki && readServer('loki', rest.loki, source),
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
      pagingReceivers: notifications.flatMap((one) => one.alertmanager_receivers ?? []),
      replicaLabels: webhook.replica_labels ?? [
        'prometheus_replica',
        'rule_replica',
        '__replica__',
      ],
    },
    investigation: {
      concurrency: investigation.concurrency ?? 64,
      maxRounds: investigation.max_rounds ?? 2,
      maxFollowUps: investigation.max_follow_ups ?? 3,
      maxQueries: investigation.max_queries ?? 400,
      maxTimeMs: parseDuration(investigation.max_time ?? '30s'),
      retryDelaysMs: (investigation.retry_delays ?? ['2s', '4s', '8s', '16s']).map(parseDuration),
    },
    policy: readPolicy(policy, source),
    actuators: {
      port: actuators.port,
      hosts: addresses('actuators', actuators.hosts),
      clusters: new Map(kubernetes.clusters.map((one) => [actuatorName(one), one.actuatorUrl])),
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
    listedRunbookPaths: runbooks.map(beside),
  };
}
