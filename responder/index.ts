// The package's own export: import { investigate } from 'inquest'.
import { createReadStream, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileProblem, InputError } from '../config/input-error.ts';
import type { ModelConfig, SearchConfig } from '../contracts/responder-config.ts';
import type { Run } from '../contracts/runs.ts';
import { parseBaseUrl } from '../serving/http-client.ts';
import { investigate as runChain, type Asker } from './investigate.ts';
import { digestStream, digestText } from './logs/read.ts';
import type { Compiled } from './logs/signatures.ts';
import { checkRepo } from './research/code-reader.ts';
import { readModel, readSearch } from './research/settings.ts';
import { createMetrics } from './metrics.ts';
import { openServices } from './services.ts';
import { loadSettings, type Settings } from './settings.ts';
import { openStore } from './store/database.ts';
import { STORE_FILE } from './store/sqlite.ts';

export type { Artifact } from '../contracts/artifacts.ts';
export type { Run };
export { InputError };

export interface InvestigateOptions extends Asker {
  /** An error's text. Give one of this, `file` and `stream`, or only `host`. */
  error?: string | undefined;
  file?: string | undefined;
  stream?: AsyncIterable<Uint8Array | string> | undefined;
  /** Any name that Prometheus knows the host by. */
  host?: string | undefined;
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
  /** Bytes read so far, and of a file, its size. */
  onProgress?: ((bytes: number, total?: number) => void) | undefined;
}

function settingsFor({
  configFile,
  prometheusUrl,
  exporterUrl,
  host,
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
      isConfigured: prometheus.isConfigured || Boolean(prometheusUrl ?? host),
    },
    research: {
      model: model ? readModel(model) : research.model,
      search: search ? readSearch(search) : research.search,
      repo: repo === undefined ? research.repo : checkRepo(repo),
      exporterUrl: exporterUrl && parseBaseUrl(exporterUrl),
    },
  };
}

function sizeOf(file: string): number | undefined {
  try {
    const stat = statSync(file);
    if (stat.isDirectory()) throw new Error('is a directory');
    return stat.size || undefined;
  } catch (error) {
    throw new InputError(`${file}: ${fileProblem(error)}`);
  }
}

async function readLog(
  { error, file, stream, onProgress }: InvestigateOptions,
  signatures: readonly Compiled[],
) {
  if (error !== undefined) return digestText(error, signatures);
  const total = file === undefined ? undefined : sizeOf(file);
  const source: InvestigateOptions['stream'] = file === undefined ? stream : createReadStream(file);
  async function* counted() {
    let bytes = 0;
    for await (const chunk of source ?? []) {
      onProgress?.((bytes += chunk.length), total);
      yield chunk;
    }
  }
  return source && digestStream(counted(), signatures);
}

/** Investigates an error, a log or a host, and returns the run as the responder's API would. It needs no server, and changes nothing. */
export async function investigate(input: string | InvestigateOptions): Promise<Run> {
  const options = typeof input === 'string' ? { error: input } : input;
  const { host, runbook, storagePath, actor } = options;
  const given = [options.error, options.file, options.stream].filter(
    (one) => one !== undefined,
  ).length;
  if (given > 1 || (given === 0 && !host))
    throw new InputError('give one of an error, a file and a stream, or a host');
  if (storagePath !== undefined && !existsSync(join(storagePath, STORE_FILE)))
    throw new InputError(`there is no store in ${storagePath}`);
  const services = openServices(settingsFor(options), createMetrics(), Date.now);
  const memory = storagePath === undefined ? undefined : await openStore(storagePath);
  try {
    const { runbooks, signatures } = services.library();
    if (runbook !== undefined && !runbooks.has(runbook))
      throw new InputError(
        `there is no runbook ${runbook}; there are: ${[...runbooks.keys()].join(', ')}`,
      );
    const labels = { ...(host && { instance: host }), ...(runbook && { runbook }) };
    return await runChain(
      { ...services, memory },
      { labels, actor, atMs: options.at?.getTime(), log: await readLog(options, signatures) },
      options,
    );
  } finally {
    services.close();
    await memory?.destroy();
  }
}
