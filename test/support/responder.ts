import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { latest } from '../../contracts/artifacts.ts';
import { startResponder } from '../../responder/responder.ts';
import { loadSettings } from '../../responder/settings.ts';
import { openStore } from '../../responder/store/database/open.ts';
import { createToken } from '../../responder/store/control/tokens.ts';
import { anyPort, eventually, scratch, silent } from './scratch.ts';

export const WORKFLOW = '/api/v1/agent/workflow';
export const ago = (seconds) => new Date(Date.now() - seconds * 1000).toISOString();

/** A clock that starts now and runs fast, for a run that must wait for fresh samples. */
export function fastClock(speed = 10) {
  const start = Date.now();
  return () => start + (Date.now() - start) * speed;
}

export function firing(instance, more = {}) {
  const labels = { alertname: 'HostHighCpuLoad', instance, ...more.labels };
  return { status: 'firing', startsAt: ago(30), endsAt: '0001-01-01T00:00:00Z', ...more, labels };
}

export const resolved = (alert, endsAt = ago(0)) => ({ ...alert, status: 'resolved', endsAt });
export const payload = (run, kind) => latest(run.artifacts, kind)?.payload;

export function responderClient(url) {
  async function call(path, body, headers = {}) {
    const text = typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    const response = await fetch(url + path, {
      method: body === undefined ? 'GET' : 'POST',
      body: text,
      headers,
    });
    return { status: response.status, body: await response.json() };
  }
  const get = async (path) => (await call(path)).body;
  const send = (...alerts) => call('/api/v1/alerts', { version: '4', alerts });
  const run = (id) => get(`${WORKFLOW}/runs/${id}`);
  const until = (id, status, timeout) =>
    eventually(() => run(id).then((one) => [status].flat().includes(one.status) && one), timeout);
  return {
    url,
    call,
    get,
    send,
    run,
    until,
    /** Posts a decision on the plan that `run` shows. */
    decide: (run, headers, fields) =>
      call(
        `${WORKFLOW}/decisions`,
        {
          run_id: run.run_id,
          plan_hash: payload(run, 'execution_plan').plan_hash ?? undefined,
          decision: 'approve',
          ...fields,
        },
        headers,
      ),
    /** The run, once `holds` is true of it. */
    when: (id, holds, timeout) =>
      eventually(() => run(id).then((one) => holds(one) && one), timeout),
    runs: (query = '') => get(`${WORKFLOW}/runs?${query}`),
    /** Sends an alert, and returns its run once that has gone as far as it can by itself. */
    investigate: async (alert) =>
      until((await send(alert)).body.run_ids[0], ['awaiting_approval', 'completed']),
  };
}

export async function makeToken(storagePath, name, role) {
  // SQLite waits for a lock by blocking, so a responder in this thread must not be in mid-write.
  await setImmediate();
  const store = await openStore(storagePath);
  const token = await createToken(store, { name, role }, 'test', Date.now()).finally(() =>
    store.destroy(),
  );
  return { Authorization: `Bearer ${token}` };
}

/** A responder in this process, for the length of the test. `config` is what its file would hold. */
export async function testResponder({
  files,
  address = anyPort,
  clock,
  webConfigFile,
  storageUrl,
  ...config
} = {}) {
  const defaults = {
    prometheus: { url: 'http://127.0.0.1:1' },
    investigation: { retry_delays: [] },
  };
  const storagePath = scratch({ 'config.yaml': stringify({ ...defaults, ...config }), ...files });
  const settings = loadSettings(join(storagePath, 'config.yaml'));
  const server = await startResponder({
    address,
    log: silent,
    storagePath,
    settings,
    clock,
    webConfigFile,
    storageUrl,
  });
  let closing;
  const close = () => (closing ??= server.close());
  onTestFinished(close);
  return {
    ...responderClient(server.url),
    storagePath,
    close,
    reload: () => server.reload(),
    token: (name, role) => makeToken(storageUrl ?? storagePath, name, role),
  };
}
