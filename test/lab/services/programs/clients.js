// A replica's calls to other services, PostgreSQL and Redis.
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { counter, databaseSeconds, gauge, record, stopwatch } from './metrics.js';
import { settings } from './settings.js';

const DATABASE_TIMEOUT_MS = 2000;
export const named = (service) => `${service}.${settings.domain}`;
export const anyOf = (items) => items[Math.floor(Math.random() * items.length)];
export const log = (error, during) =>
  console.error(`${new Date().toISOString()} ERROR ${during}: ${error.stack}`);

/** Picks among the addresses of `host` afresh for each call. */
export async function call(host, path, { port = 8080, timeoutMs = 3000, headers } = {}) {
  const elapsed = stopwatch();
  const result = { host, port };
  try {
    const { address } = anyOf(await lookup(host, { all: true, family: 4 }));
    const signal = AbortSignal.timeout(timeoutMs);
    const [response] = await once(get({ host: address, port, path, headers, signal }), 'response');
    result.status = response.resume().statusCode;
  } catch (cause) {
    result.error = cause.name === 'AbortError' ? 'timeout' : cause.code;
    throw new Error(`GET http://${host}:${port}${path} failed: ${result.error}`, { cause });
  } finally {
    record.called(result, elapsed());
  }
  if (result.status >= 400)
    throw new Error(`GET http://${host}:${port}${path} answered ${result.status}`);
}

async function timed(labels, work) {
  const elapsed = stopwatch();
  const failure = {};
  try {
    return await work();
  } catch (error) {
    const code = error.severity ? error.code : /^[A-Z]{3,}\b/.exec(error.message)?.[0];
    if (code) failure.db_response_status_code = code;
    failure.error_type =
      code ?? error.code ?? (/timeout/i.test(error.message) ? 'timeout' : '_OTHER');
    throw error;
  } finally {
    databaseSeconds.observe({ ...labels, ...failure }, elapsed());
  }
}

export async function postgres() {
  const { default: pg } = await import('pg');
  const [host, port, max] = [named('postgres'), 5432, 6];
  const pool = new pg.Pool({
    host,
    port,
    max,
    user: settings.service,
    database: 'shop',
    application_name: settings.service,
    maxLifetimeSeconds: 5,
    connectionTimeoutMillis: DATABASE_TIMEOUT_MS,
    statement_timeout: DATABASE_TIMEOUT_MS,
  }).on('error', (error) => log(error, 'an idle connection'));
  gauge('db_client_connection_max').set(max);
  gauge('db_client_connection_count', ['db_client_connection_state'], function () {
    this.labels('idle').set(pool.idleCount);
    this.labels('used').set(pool.totalCount - pool.idleCount);
  });
  gauge('db_client_connection_pending_requests', [], function () {
    this.set(pool.waitingCount);
  });
  const leaked = [];
  function mend() {
    if (!settings.leaksConnections) for (const connection of leaked.splice(0)) connection.release();
  }
  process.on('SIGUSR2', mend);
  const labels = { db_system_name: 'postgresql', server_address: host, server_port: port };
  return async (table, text) => {
    const operation = { db_operation_name: text.split(' ')[0], db_collection_name: table };
    await timed({ ...labels, ...operation }, async () => {
      if (settings.leaksConnections) leaked.push(await pool.connect());
      mend();
      await pool.query(text);
    });
  };
}

export async function redis() {
  const { createClient } = await import('@redis/client');
  const [host, port] = [named('redis'), 6379];
  const socket = { host, port, reconnectStrategy: 500 };
  const connection = createClient({ socket, RESP: 2, disableOfflineQueue: true });
  await connection.on('error', (error) => log(error, 'redis')).connect();
  const labels = { db_system_name: 'redis', server_address: host, server_port: port };
  return (...command) =>
    timed({ ...labels, db_operation_name: command[0] }, () => {
      const answered = new AbortController();
      const tooLate = sleep(DATABASE_TIMEOUT_MS, undefined, { signal: answered.signal }).then(() =>
        Promise.reject(new Error(`timeout of ${command[0]} at ${host}:${port}`)),
      );
      return Promise.race([connection.sendCommand(command), tooLate]).finally(() =>
        answered.abort(),
      );
    });
}

export function producer(send) {
  const enqueued = counter('jobs_enqueued_total', ['queue']);
  return () =>
    send('LPUSH', 'mail', String(Date.now())).then(() => enqueued.inc({ queue: 'mail' }));
}
