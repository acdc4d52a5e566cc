// With --record=NAME, a lab keeps all that its diagnoses could read, in test/recorded/NAME: Prometheus's own
// blocks, and what the exporter and the Kubernetes API answered. Any later engine can be asked the same again.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { brotliCompressSync } from 'node:zlib';
import { startChild } from '../../dist/cli/stack/child.js';
import { claimPorts } from '../../dist/cli/stack/ports.js';
import { findTool } from '../../dist/cli/stack/tools.js';
import { createHttpClient } from '../../dist/common/http/http-client.js';
import { faultsOf } from './judge.js';

/** They are most of the samples, and say nothing about a fault. */
const LEFT_OUT =
  '{__name__=~"(nodejs|process|scrape|inquest_responder|node_scrape_collector_duration|node_softnet|node_cooling|node_timex_(pps|tick))_.*"}';

const withPatterns = (_, value) =>
  value instanceof RegExp ? { pattern: value.source, flags: value.flags } : value;

/** Has a second Prometheus write a copy of the data as blocks, which keep the marks of series that ended. */
async function packSeries(data, file, leftOut) {
  const work = mkdtempSync(`${tmpdir()}/inquest-recording-`);
  cpSync(data, `${work}/data`, { recursive: true });
  writeFileSync(`${work}/prometheus.yml`, '{}');
  const url = `http://127.0.0.1:${(await claimPorts({ port: 0 })).port}`;
  const flags = [`--config.file=${work}/prometheus.yml`, `--storage.tsdb.path=${work}/data`];
  const prometheus = startChild({
    name: 'prometheus',
    ...(await findTool('prometheus')),
    args: [...flags, '--web.enable-admin-api', `--web.listen-address=${new URL(url).host}`],
    logFile: `${work}/log`,
    readyUrl: `${url}/-/ready`,
  });
  try {
    await prometheus.ready();
    const admin = (path) => fetch(`${url}/api/v1/admin/tsdb/${path}`, { method: 'POST' });
    for (const selector of leftOut)
      await admin(`delete_series?${new URLSearchParams({ 'match[]': selector })}`);
    const { name } = (await (await admin('snapshot')).json()).data;
    execFileSync('tar', ['-czf', file, '-C', `${work}/data/snapshots/${name}`, '.']);
  } finally {
    await prometheus.stop();
    rmSync(work, { recursive: true });
  }
}

/** Stands before a cluster's API for one diagnosis, and keeps each answer by its path. */
export async function recordingProxy(credentials) {
  const { url, tls, authorization } = await credentials();
  const headers = { Authorization: authorization };
  const http = createHttpClient({ tls, headers, timeoutMs: 30_000, maxResponseBytes: 2 ** 25 });
  const answers = {};
  const server = createServer(async (request, response) => {
    const { status, text } = (answers[request.url] = await http.request(url + request.url));
    response.writeHead(status).end(text);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    answers,
    url: `http://127.0.0.1:${server.address().port}`,
    close: () => (http.close(), server.close(), server.closeAllConnections()),
  };
}

/** Nothing unless the arguments ask for a recording. Its name may be an absolute path. */
export function recorderFor(args, leftOut = [LEFT_OUT]) {
  const name = args.find((arg) => arg.startsWith('--record='))?.split('=')[1];
  if (!name) return undefined;
  const cases = [];
  return {
    /** `answer` has the `alert` that was sent, and the time `at` which its run looked. `more` is kept as it is. */
    keep(title, truth, answer, { evidence = [], ...more } = {}) {
      const { alert, at, verdict, summary, hypotheses } = answer;
      const exporter = evidence
        .filter(({ source }) => source === 'exporter')
        .map(({ query, result, error }) => ({
          path: query.slice(query.indexOf('/api/')),
          result,
          error,
        }));
      const said = {
        verdict,
        summary,
        cause: hypotheses[0]?.cause,
        faults: faultsOf(truth, answer),
      };
      cases.push({ name: title, at, alert, truth, said, exporter, ...more });
    },
    async finish(prometheusData) {
      const folder = resolve(new URL('../recorded', import.meta.url).pathname, name);
      mkdirSync(folder, { recursive: true });
      const text = JSON.stringify(cases, withPatterns);
      writeFileSync(`${folder}/cases.json.br`, brotliCompressSync(text));
      await packSeries(prometheusData, `${folder}/series.tar.gz`, leftOut);
    },
  };
}
