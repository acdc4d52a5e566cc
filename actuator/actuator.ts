import { existsSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { InputError, messageOf } from '../common/config/input-error.ts';
import { isLoopback } from '../common/http/access.ts';
import { listen, type Listener, type ListenOptions } from '../common/http/listen.ts';
import { HttpError, sendError, sendJson, sendText } from '../common/http/replies.ts';
import { ORDERS_PATH } from '../contracts/orders.ts';
import type { ActionContext } from './action.ts';
import { startExecutor } from './leases/executor.ts';
import { openJournal, type Journal } from './leases/journal.ts';
import { createMetrics } from './metrics.ts';
import { loadActuatorSettings, type ActuatorSettings } from './settings.ts';
import { verifyOrder } from './guards/verify-order.ts';

/** A plan is two or three kilobytes. */
const MAX_ORDER_BYTES = 256 * 1024;

export interface ActuatorOptions extends ListenOptions, Pick<ActionContext, 'openRas'> {
  configFile: string;
  storagePath: string;
  clock?: () => number;
}

async function readOrder(request: IncomingMessage): Promise<string> {
  const length = Number(request.headers['content-length']);
  if (Number.isNaN(length)) throw new HttpError(411, 'an order needs a Content-Length');
  if (length > MAX_ORDER_BYTES)
    throw new HttpError(413, `an order may be at most ${MAX_ORDER_BYTES / 1024} KiB`);
  return Buffer.concat((await request.toArray()) as Buffer[]).toString();
}

/** An actuator that cannot start ends its leases first, as one that stops does. */
function undoAll(journal: Journal, { clock = Date.now, log }: ActuatorOptions): Promise<void> {
  return startExecutor({ journal, context: () => undefined, clock, log })
    .stop()
    .finally(journal.close);
}

export async function startActuator(
  options: ActuatorOptions,
): Promise<Listener & { reload(): void }> {
  const { configFile, openRas, log, clock = Date.now } = options;
  const load = () => {
    const loaded = loadActuatorSettings(configFile);
    for (const warning of loaded.warnings) log.warn(warning);
    return loaded;
  };
  let settings: ActuatorSettings;
  try {
    settings = load();
  } catch (error) {
    if (existsSync(options.storagePath))
      // The file's fault is the one to report, also if another actuator has the journal.
      await Promise.resolve()
        .then(() => undoAll(openJournal(options.storagePath), options))
        .catch((cause: unknown) => log.error(messageOf(cause)));
    throw error;
  }
  const journal = openJournal(options.storagePath);
  if (journal.problems.length > 0) {
    await undoAll(journal, options);
    throw new InputError(journal.problems.join('\n'));
  }
  const metrics = createMetrics(journal);
  // Before listening, so that leases which ran out while we were down end even if the port is taken.
  const executor = startExecutor({ journal, context: () => ({ settings, openRas }), clock, log });
  const stop = () => executor.stop().finally(journal.close);

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const route = `${request.method ?? ''} ${request.url?.split('?')[0] ?? ''}`;
    if (route === 'GET /-/healthy' || route === 'GET /-/ready')
      return sendText(response, 200, 'OK');
    if (route === 'GET /metrics')
      return sendText(response, 200, (await metrics.registry.metrics()).trimEnd());
    if (route !== `POST ${ORDERS_PATH}`)
      throw new HttpError(404, `no such route; orders are posted to ${ORDERS_PATH}`);
    const order = await verifyOrder(await readOrder(request), settings, clock()).catch(
      (error: unknown) => {
        metrics.rejected.inc();
        log.warn({ from: request.socket.remoteAddress }, messageOf(error));
        throw error;
      },
    );
    const receipt = await executor.carryOut(order);
    metrics.orders.inc({ verb: order.verb, state: receipt.state });
    sendJson(response, 200, receipt);
  }

  const listener = await listen(
    (request, response) =>
      void handle(request, response).catch((error: unknown) => sendError(response, error, log)),
    options,
  ).catch(async (error: unknown) => {
    await stop();
    throw error;
  });
  if (settings.allow.length === 0)
    log.warn('the allow-list is empty, so every plan will be refused');
  if (!isLoopback(options.address.host) && !listener.url.startsWith('https:'))
    log.warn(
      'without TLS, orders cannot be forged but can be read, and so can answers; see --web.config.file',
    );
  return {
    url: listener.url,
    reload() {
      try {
        settings = load();
        log.info({ rules: settings.allow.length }, 'configuration reloaded');
      } catch (error) {
        log.error(`keeping the old configuration: ${messageOf(error)}`);
      }
    },
    close: () => listener.close().then(stop),
  };
}
