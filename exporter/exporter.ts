import type { IncomingMessage, ServerResponse } from 'node:http';
import { within } from '../common/async/single-flight.ts';
import { InputError } from '../common/config/input-error.ts';
import { bearerToken, isLocalRequest, secretsMatch } from '../common/http/access.ts';
import { listen, type ListenAddress, type Listener } from '../common/http/listen.ts';
import { isOwnUserOrRoot } from '../common/http/peer-user.ts';
import { HttpError, sendError, sendJson, sendText } from '../common/http/replies.ts';
import type { Logger } from '../common/log/logger.ts';
import { evidenceRoutes } from './api/evidence-routes.ts';
import { inspectRoute } from './api/inspect-route.ts';
import { metricsRoute } from './api/metrics-route.ts';
import { createOwnMetrics } from './api/own-metrics.ts';
import type { Collector, CollectorDefinition, FlagValues } from './collectors/collector.ts';
import { openHost, type Host, type HostOptions } from './collectors/host.ts';
import { createScraper } from './collectors/scraper.ts';
import type { Thinning } from './exposition/series-writer.ts';
import { openInspector } from './inspect/inspector.ts';

export interface ChosenCollector {
  definition: CollectorDefinition;
  /** Those left out take their defaults. */
  flags?: FlagValues;
  /** Which of its series to serve, if not all. */
  thinning?: Thinning;
}

export interface ExporterOptions extends HostOptions {
  collectors: readonly ChosenCollector[];
  address: ListenAddress;
  webConfigFile?: string | undefined;
  metricsPath: string;
  /** Requests in progress at once. More are answered 503. */
  maxRequests: number;
  ownMetrics: boolean;
  /** With one, evidence needs it from everywhere. Without, it is served only to root and our own user, on loopback. */
  evidenceToken?: string | undefined;
  /** With this and no token, evidence is served to nobody. */
  requiresCredentials?: boolean;
  /** Without this, nothing is inspected. `accounts` are URLs of read-only database accounts. */
  inspection?: { accounts: string[]; timeoutMs?: number | undefined } | undefined;
  log: Logger;
}

const EVIDENCE_TIMEOUT_MS = 10_000;

/** Adds each collector to `made` as it is ready, so that the caller can close them whatever happens. */
async function createCollectors(
  host: Host,
  chosen: readonly ChosenCollector[],
  made: Map<string, Collector>,
): Promise<void> {
  for (const { definition, flags } of chosen) {
    const defaults = Object.entries(definition.flags ?? {}).map(
      ([name, flag]) => [name, flag.default] as const,
    );
    try {
      made.set(
        definition.name,
        await definition.create(host, { ...Object.fromEntries(defaults), ...flags }),
      );
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(`collector ${definition.name}: ${error.message}`)
        : error;
    }
  }
}

/** The host and its collectors, without a server. */
export async function openCollection(
  options: HostOptions & { collectors: readonly ChosenCollector[] },
) {
  const host = await openHost(options);
  const collectors = new Map<string, Collector>();
  const close = async () => {
    const closing = [...collectors.values()].map(async (collector) => collector.close?.());
    await within(2000, Promise.allSettled([...closing, host.close()]));
  };
  await createCollectors(host, options.collectors, collectors).catch(async (error: unknown) => {
    await close();
    throw error;
  });
  const filters = new Map(
    options.collectors.map(({ definition, thinning }) => [definition.name, thinning]),
  );
  return { host, scrape: createScraper(collectors, filters, host), close };
}

async function checkEvidenceAccess(
  request: IncomingMessage,
  { evidenceToken: token, requiresCredentials }: ExporterOptions,
): Promise<void> {
  if (token === undefined) {
    if (requiresCredentials)
      throw new HttpError(
        403,
        'evidence needs a token, and the exporter has none; set INQUEST_EVIDENCE_TOKEN for it',
      );
    if (isLocalRequest(request) && (await isOwnUserOrRoot(request.socket))) return;
    throw new HttpError(
      403,
      "evidence is served only to root and the exporter's own user, on loopback; for others, give the exporter and its caller the same INQUEST_EVIDENCE_TOKEN",
    );
  }
  // The second header is for when Authorization is taken by the basic auth of --web.config.file.
  const given = request.headers['x-inquest-token']?.toString() ?? bearerToken(request);
  if (!secretsMatch(given, token))
    throw new HttpError(401, 'evidence needs the token in --web.evidence-token-file');
}

export async function startExporter(options: ExporterOptions): Promise<Listener> {
  const { log, metricsPath } = options;
  const { host, scrape, close } = await openCollection(options);
  const serveMetrics = metricsRoute(scrape, createOwnMetrics(options.ownMetrics));
  const evidence = evidenceRoutes(host, scrape);
  const inspector =
    options.inspection && host.paths.liveProcfs
      ? openInspector({ ...host, ...options.inspection, closedPorts: host.sockets.closedPorts })
      : undefined;
  if (inspector) evidence.set('/api/v1/inspect', inspectRoute(inspector, host.paths.procfs));
  const release = () => Promise.all([close(), inspector?.close()]).then(() => undefined);
  let inProgress = 0;

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path = '', search] = (request.url ?? '').split(/\?(.*)/s);
    if (request.method !== 'GET' && request.method !== 'HEAD')
      throw new HttpError(405, 'the exporter is read-only');
    if (path === '/-/healthy' || path === '/-/ready') return sendText(response, 200, 'OK');
    if (inProgress > options.maxRequests)
      throw new HttpError(
        503,
        `more than ${options.maxRequests} requests at once; see --web.max-requests`,
      );
    const query = new URLSearchParams(search);
    if (path === metricsPath) return serveMetrics(request, response, query);
    if (path === '/')
      return sendText(response, 200, `Inquest exporter. Metrics are at ${metricsPath}`);
    const serve = evidence.get(path);
    if (!serve) throw new HttpError(404, `no such route; metrics are at ${metricsPath}`);
    await checkEvidenceAccess(request, options);
    const body = await within(EVIDENCE_TIMEOUT_MS, serve(query));
    if (body === undefined) throw new HttpError(503, 'the kernel did not answer in time');
    sendJson(response, 200, body);
  }

  try {
    const listener = await listen((request, response) => {
      inProgress++;
      route(request, response)
        .catch((error: unknown) => sendError(response, error, log))
        .finally(() => inProgress--);
    }, options);
    return { url: listener.url, close: () => listener.close().then(release) };
  } catch (error) {
    await release();
    throw error;
  }
}
