// The package's own export: import { investigate } from 'inquest'.
import { InputError } from '../common/config/input-error.ts';
import { parseBaseUrl } from '../common/http/http-client.ts';
import type { ModelConfig, SearchConfig } from '../contracts/responder-config.ts';
import type { Run } from '../contracts/runs.ts';
import { connect } from './connect.ts';
import { findLogs, type LogSource } from './sources/logs/input/files.ts';
import { digestSources, digestText } from './sources/logs/read.ts';
import type { Library } from './diagnosis/causes/load.ts';
import { askAboutService } from './intake/service-question.ts';
import { askAbout } from './intake/workload-question.ts';
import { investigate as runChain, type Asker } from './investigate.ts';
import { createMetrics } from './runner/metrics.ts';
import { loadSettings, type Settings } from './settings.ts';
import { checkRepo } from './sources/code-reader.ts';
import { readModel, readSearch } from './sources/research-settings.ts';
import { openCurrent } from './store/database/open.ts';

export type { Artifact } from '../contracts/artifacts.ts';
export type { Run };
export { InputError };

export interface InvestigateOptions extends Asker {
  /** An error's text. Give this, or `file` and `stream`, or only `host`, `workload`, `service` or `query`. */
  error?: string | undefined;
  /** Logs, archives or folders. Several are merged by time. */
  file?: string | readonly string[] | undefined;
  /** The same, of a run that went well. */
  baseline?: string | readonly string[] | undefined;
  stream?: AsyncIterable<Uint8Array | string> | undefined;
  /** Any name that Prometheus knows the host by. */
  host?: string | undefined;
  /** In Kubernetes: a pod's name, or KIND/NAME as kubectl takes it, such as deployment/web. */
  workload?: string | undefined;
  /** A service, by the name that its series give it. */
  service?: string | undefined;
  /** PromQL that shows the trouble, with or without a comparison. */
  query?: string | undefined;
  /** The id of a Slurm job, whose GPUs are compared. */
  slurmJob?: string | undefined;
  /** Of a workload or a service. A workload's default is that of the kubeconfig's context. */
  namespace?: string | undefined;
  /** The default is where kubectl looks, unless the settings name a cluster. */
  kubeconfig?: string | undefined;
  context?: string | undefined;
  /** Its value of the cluster label, where Prometheus or the settings have several. */
  cluster?: string | undefined;
  /** The moment at which to look at the host. */
  at?: Date | undefined;
  /** The kind of fault that is suspected. */
  runbook?: string | undefined;
  /** The root of the code that may be read. */
  repo?: string | undefined;
  model?: ModelConfig | undefined;
  search?: SearchConfig | undefined;
  prometheusUrl?: string | undefined;
  /** The exporter on the host that the log is from. */
  exporterUrl?: string | undefined;
  /** The responder's settings file. The options above override it. */
  configFile?: string | undefined;
  /** Your own runbooks and signatures. */
  runbookPaths?: string[] | undefined;
  /** A responder's store, in which to look for past incidents. Nothing is added to it. */
  storagePath?: string | undefined;
  /** Who answers `confirm`. */
  actor?: string | undefined;
  /** Bytes read so far, and of files, their size. */
  onProgress?: ((bytes: number, total?: number) => void) | undefined;
}

function settingsFor({
  configFile,
  prometheusUrl,
  exporterUrl,
  host,
  service,
  query,
  slurmJob,
  repo,
  model,
  search,
  runbookPaths = [],
}: InvestigateOptions): Settings {
  const { prometheus, research, investigation, ...settings } = loadSettings(configFile);
  return {
    ...settings,
    receivers: [],
    runbookPaths: [...settings.runbookPaths, ...runbookPaths],
    // Somebody is waiting, and can ask again.
    investigation: { ...investigation, retryDelaysMs: [] },
    prometheus: {
      ...prometheus,
      url: prometheusUrl ? parseBaseUrl(prometheusUrl) : prometheus.url,
      isConfigured:
        prometheus.isConfigured || Boolean(prometheusUrl ?? host ?? service ?? query ?? slurmJob),
    },
    research: {
      model: model ? readModel(model) : research.model,
      search: search ? readSearch(search) : research.search,
      repo: repo === undefined ? research.repo : checkRepo(repo),
      exporterUrl: exporterUrl && parseBaseUrl(exporterUrl),
    },
  };
}

async function readLog(
  { error, file, stream, baseline, onProgress }: InvestigateOptions,
  library: () => Library,
) {
  if (error !== undefined) return digestText(error, library().signatures);
  const sources: LogSource[] = [
    ...(file === undefined ? [] : findLogs([file].flat())),
    ...(stream ? [{ name: '', open: () => stream }] : []),
  ];
  if (sources.length === 0) return undefined;
  const total = stream ? 0 : sources.reduce((sum, { size = 0 }) => sum + size, 0);
  let bytes = 0;
  const counted = (source: LogSource): LogSource => ({
    ...source,
    async *open() {
      for await (const chunk of source.open()) {
        onProgress?.((bytes += chunk.length), total || undefined);
        yield chunk;
      }
    },
  });
  const good = baseline === undefined ? undefined : findLogs([baseline].flat());
  return digestSources(sources.map(counted), library().signatures, good);
}

/** Investigates an error, a log, a host, a workload, a service or a query, and returns the run as the responder's API would. It needs no server, and changes nothing. */
export async function investigate(input: string | InvestigateOptions): Promise<Run> {
  const options = typeof input === 'string' ? { error: input } : input;
  const { host, workload, slurmJob, runbook, storagePath, actor } = options;
  const hasLog = (options.file ?? options.stream) !== undefined;
  const { labels: ofService, expression } = askAboutService(options);
  const hasSubject = [host, workload, slurmJob, options.service, expression].some(Boolean);
  if (options.error === undefined ? !hasLog && !hasSubject : hasLog)
    throw new InputError(
      'give one of an error, a file and a stream, or a host, a workload, a service or a query',
    );
  if (options.baseline !== undefined && !hasLog)
    throw new InputError('a baseline needs a log to be compared with');
  if (host && workload) throw new InputError('give a host or a workload, and not both');
  const settings = settingsFor(options);
  const { kubernetes = settings.kubernetes, labels: ofSubject } = workload
    ? await askAbout(workload, options, settings)
    : {};
  const connection = connect({ ...settings, kubernetes }, createMetrics(), Date.now);
  const memory = storagePath === undefined ? undefined : await openCurrent(storagePath, 'read');
  try {
    const { runbooks } = connection.library();
    if (runbook !== undefined && !runbooks.has(runbook))
      throw new InputError(
        `there is no runbook ${runbook}; there are: ${[...runbooks.keys()].join(', ')}`,
      );
    const labels = {
      ...ofService,
      ...ofSubject,
      ...(options.cluster && { [kubernetes.clusterLabel]: options.cluster }),
      ...(slurmJob && { slurm_job: slurmJob }),
      ...(host && { instance: host }),
      ...(runbook && { runbook }),
    };
    return await runChain(
      connection,
      {
        labels,
        expression,
        actor,
        atMs: options.at?.getTime(),
        log: await readLog(options, connection.library),
      },
      { ...options, memory },
    );
  } finally {
    connection.close();
    await memory?.destroy();
  }
}
