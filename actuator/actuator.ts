import type { IncomingMessage, ServerResponse } from 'node:http';
import { messageOf } from '../config/input-error.ts';
import { ORDERS_PATH } from '../contracts/orders.ts';
import { isLoopback } from '../serving/access.ts';
import { listen, type Listener, type ListenOptions } from '../serving/listen.ts';
import { HttpError, sendError, sendJson, sendText } from '../serving/replies.ts';
import type { Surroundings } from './action.ts';
import { startExecutor } from './executor.ts';
import { openJournal } from './journal.ts';
import { createMetrics } from './metrics.ts';
import { loadActuatorSettings } from './settings.ts';
import { verifyOrder } from './verify-order.ts';

/** A plan is two or three kilobytes. */
const MAX_ORDER_BYTES = 256 * 1024;

export interface ActuatorOptions extends ListenOptions, Pick<Surroundings, 'openRas'> {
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

export async function startActuator(
  options: ActuatorOptions,
): Promise<Listener & { reload(): void }> {
  const { configFile, openRas, log, clock = Date.now } = options;
  let settings = loadActuatorSettings(configFile);
  const journal = openJournal(options.storagePath);
  const metrics = createMetrics(journal);
  // Before listening, so that leases which ran out while we were down end even if the port is taken.
  const executor = startExecutor({
    journal,
    surroundings: () => ({ settings, openRas }),
    clock,
    log,
  });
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
        settings = loadActuatorSettings(configFile);
        log.info({ rules: settings.allow.length }, 'configuration reloaded');
      } catch (error) {
        log.error(`keeping the old configuration: ${messageOf(error)}`);
      }
    },
    close: () => listener.close().then(stop),
  };
}
