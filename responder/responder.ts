import { InputError, messageOf } from '../config/input-error.ts';
import { isLoopback } from '../serving/access.ts';
import { listen, type Listener, type ListenOptions } from '../serving/listen.ts';
import { startLeaseWatch } from './actions/lease-watch.ts';
import { loadSigningKey, publicKeyOf } from './actions/signing-key.ts';
import { createAccess } from './api/access.ts';
import { createApp } from './api/app.ts';
import type { Clock } from './clock.ts';
import { startHousekeeping } from './housekeeping.ts';
import { createIntake } from './intake/intake.ts';
import { createMetrics } from './metrics.ts';
import { startSenders } from './notifications/sender.ts';
import { localQueue } from './queue.ts';
import { openServices } from './services.ts';
import type { Settings } from './settings.ts';
import { openStore } from './store/database.ts';
import { startWorker } from './worker.ts';

export interface ResponderOptions extends ListenOptions {
  storagePath: string;
  /** PostgreSQL, in place of SQLite in `storagePath`. */
  storageUrl?: string | undefined;
  settings: Settings;
  clock?: Clock;
}

export async function startResponder(
  options: ResponderOptions,
): Promise<Listener & { reload(): void }> {
  const { settings, log, address, storageUrl, clock = Date.now } = options;
  const loopback = isLoopback(address.host);
  if (!loopback && settings.webhook.secret === undefined) {
    throw new InputError(
      `refusing to listen on ${address.host || 'every interface'} without authentication; set webhook.secret_file in --config.file, or INQUEST_WEBHOOK_SECRET`,
    );
  }
  const { port, hosts, signingKeyFile } = settings.actuators;
  if (storageUrl && !signingKeyFile && (port !== undefined || hosts.size > 0))
    throw new InputError(
      'responders that share a database must share a key too; set actuators.signing_key_file',
    );
  const metrics = createMetrics();
  const signingKey = loadSigningKey(options.storagePath, signingKeyFile);
  const services = openServices(settings, metrics, clock, signingKey);
  const store = await openStore(storageUrl ?? options.storagePath);
  const queue = storageUrl
    ? await (
        await import('./shared-queue.ts')
      ).sharedQueue(store, storageUrl, settings.storage.takeoverMs, clock, log)
    : localQueue(store, clock);
  const wake = () => worker.wake();
  const intake = createIntake({
    store,
    settings: settings.webhook,
    clock,
    metrics,
    log,
    onChange: wake,
  });
  const access = createAccess({ store, settings, loopback, clock, metrics });
  const listener = await listen(
    createApp({
      store,
      services,
      intake,
      access,
      metrics,
      log,
      wake,
      publicKey: publicKeyOf(signingKey),
      engine: storageUrl ? 'postgresql' : 'sqlite',
    }),
    options,
  ).catch(async (error: unknown) => {
    await queue.stop();
    await store.destroy();
    throw error;
  });
  // Only once the port is ours, so that a second responder started by mistake touches no run.
  const background = { store, services, metrics, log };
  const worker = startWorker(background, queue, intake.isCrowded);
  const chores = [
    startLeaseWatch(background),
    ...startSenders(background),
    ...startHousekeeping(background),
  ];

  return {
    url: listener.url,
    reload() {
      try {
        services.reload();
        metrics.reloadSucceeded.set(1);
        log.info({ runbooks: services.library().runbooks.size }, 'runbooks and policy reloaded');
      } catch (error) {
        metrics.reloadSucceeded.set(0);
        log.error(`keeping the old runbooks and policy: ${messageOf(error)}`);
      }
    },
    async close() {
      await Promise.all([listener.close(), worker.stop(), ...chores.map((chore) => chore.stop())]);
      // The store goes first, so that a query cut off by our own shutdown is not recorded as an outage.
      await store.destroy();
      services.close();
    },
  };
}
