import { join } from 'node:path';
import { InputError, messageOf } from '../common/config/input-error.ts';
import { isLoopback, LOOPBACK_WARNING } from '../common/http/access.ts';
import { listen, type Listener, type ListenOptions } from '../common/http/listen.ts';
import type { Clock } from '../common/time/clock.ts';
import { createAccess } from './api/access.ts';
import { createApp } from './api/app.ts';
import { connect } from './connect.ts';
import { createIntake } from './intake/intake.ts';
import { inquirerOn } from './investigate.ts';
import { loadSigningKey, publicKeyOf } from './remediation/signing-key.ts';
import { startJobs } from './runner/jobs.ts';
import { createMetrics } from './runner/metrics.ts';
import { localQueue } from './runner/queue.ts';
import { startWorker } from './runner/worker.ts';
import type { Settings } from './settings.ts';
import { openStore } from './store/database/open.ts';

export interface ResponderOptions extends ListenOptions {
  storagePath: string;
  /** PostgreSQL, in place of SQLite in `storagePath`. */
  storageUrl?: string | undefined;
  settings: Settings;
  /** From callers on loopback too. */
  requiresCredentials?: boolean;
  clock?: Clock;
}

export async function startResponder(
  options: ResponderOptions,
): Promise<Listener & { reload(): void }> {
  const { settings, log, address, storageUrl, clock = Date.now } = options;
  const trustsLoopback = isLoopback(address.host) && !options.requiresCredentials;
  if (!trustsLoopback && settings.webhook.secret === undefined) {
    throw new InputError(
      `refusing to listen on ${address.host || 'every interface'} without authentication; set webhook.secret_file in --config.file, or INQUEST_WEBHOOK_SECRET`,
    );
  }
  if (trustsLoopback) log.warn(LOOPBACK_WARNING);
  const { port, hosts, signingKeyFile } = settings.actuators;
  if (storageUrl && !signingKeyFile && (port !== undefined || hosts.size > 0))
    throw new InputError(
      'responders that share a database must share a key too; set actuators.signing_key_file',
    );
  const metrics = createMetrics();
  const signingKey = loadSigningKey(options.storagePath, signingKeyFile);
  const connection = connect(settings, metrics, clock, signingKey);
  const { prometheus, actuators, bucket, library, policy } = connection;
  const warnOfPolicy = () => {
    for (const warning of policy().warnings) log.warn(warning);
  };
  warnOfPolicy();
  const store = await openStore(storageUrl ?? options.storagePath);
  const queue = storageUrl
    ? await (
        await import('./runner/shared-queue.ts')
      ).sharedQueue(store, storageUrl, settings.storage.takeoverMs, clock, log)
    : localQueue(store, clock);
  const wake = () => worker.wake();
  const intake = createIntake({
    store,
    settings: settings.webhook,
    maxBytes: settings.storage.maxBytes,
    clock,
    metrics,
    log,
    onChange: wake,
  });
  const access = createAccess({ store, settings, trustsLoopback, clock, metrics });
  const listener = await listen(
    createApp({
      store,
      prometheus,
      actuators,
      bucket,
      library,
      policy,
      clock,
      settings,
      intake,
      access,
      inquirer: inquirerOn(connection),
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
  const { concurrency } = settings.investigation;
  const worker = startWorker(
    { chain: connection.chainOn(store), concurrency, metrics, log },
    queue,
    intake.isCrowded,
  );
  const jobs = startJobs({
    store,
    bucket,
    retention: settings.storage,
    audit: {
      ...settings.storage.audit,
      // Responders that share a database may each have only a scratch disk.
      directory:
        settings.storage.audit.directory ??
        (storageUrl || bucket ? undefined : join(options.storagePath, 'audit')),
    },
    maxFollowUps: settings.investigation.maxFollowUps,
    actuators,
    receivers: settings.receivers,
    externalUrl: settings.externalUrl,
    clock,
    metrics,
    log,
  });

  return {
    url: listener.url,
    reload() {
      try {
        connection.reload();
        warnOfPolicy();
        metrics.reloadSucceeded.set(1);
        log.info({ runbooks: library().runbooks.size }, 'runbooks and policy reloaded');
      } catch (error) {
        metrics.reloadSucceeded.set(0);
        log.error(`keeping the old runbooks and policy: ${messageOf(error)}`);
      }
    },
    async close() {
      await Promise.all([listener.close(), worker.stop(), ...jobs.map((job) => job.stop())]);
      // The store goes first, so that a query cut off by our own shutdown is not recorded as an outage.
      await store.destroy();
      connection.close();
    },
  };
}
