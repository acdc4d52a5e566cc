import { InputError, messageOf } from '../config/input-error.ts';
import { isLoopback } from '../serving/access.ts';
import { listen, type Listener, type ListenOptions } from '../serving/listen.ts';
import { createAccess } from './api/access.ts';
import { createApp } from './api/app.ts';
import type { Clock } from './clock.ts';
import { createIntake } from './intake/intake.ts';
import { createMetrics } from './metrics.ts';
import { openServices } from './services.ts';
import type { Settings } from './settings.ts';
import { openStore } from './store/database.ts';
import { startWorker } from './worker.ts';

export interface ResponderOptions extends ListenOptions {
  storagePath: string;
  settings: Settings;
  clock?: Clock;
}

export async function startResponder(
  options: ResponderOptions,
): Promise<Listener & { reload(): void }> {
  const { settings, log, address, clock = Date.now } = options;
  const loopback = isLoopback(address.host);
  if (!loopback && settings.webhook.secret === undefined) {
    throw new InputError(
      `refusing to listen on ${address.host || 'every interface'} without authentication; set webhook.secret_file in --config.file, or INQUEST_WEBHOOK_SECRET`,
    );
  }
  const metrics = createMetrics();
  const services = openServices(settings, metrics, clock);
  const store = await openStore(options.storagePath);
  const wake = () => worker.wake();
  const intake = createIntake({
    store,
    settings: settings.webhook,
    clock,
    metrics,
    log,
    onChange: wake,
  });
  const access = createAccess({ store, webhook: settings.webhook, loopback, clock });
  const listener = await listen(
    createApp({ store, services, intake, access, metrics, log, wake }),
    options,
  ).catch(async (error: unknown) => {
    await store.destroy();
    throw error;
  });
  // Only once the port is ours, so that a second responder started by mistake touches no run.
  const worker = startWorker({ store, services, metrics, log });

  return {
    url: listener.url,
    reload() {
      try {
        services.reloadRunbooks();
        metrics.reloadSucceeded.set(1);
        log.info({ runbooks: services.library().runbooks.size }, 'runbooks reloaded');
      } catch (error) {
        metrics.reloadSucceeded.set(0);
        log.error(`keeping the old runbooks: ${messageOf(error)}`);
      }
    },
    async close() {
      await Promise.all([listener.close(), worker.stop()]);
      // The store goes first, so that a query cut off by our own shutdown is not recorded as an outage.
      await store.destroy();
      services.close();
    },
  };
}
