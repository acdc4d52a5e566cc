// Asks the recorded cases of the labs again, offline. Prometheus is real and holds the blocks of that run.
// The exporter and Kubernetes's API are stand-ins that give their recorded answers. See docs/reference/lab.md.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { tmpdir } from 'node:os';
import { brotliDecompressSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { prometheusOn } from '../../cli/stack/filled-prometheus.ts';
import { faultsOf } from '../lab/judge.js';
import { diagnoseAt } from '../support/diagnose.ts';
import { serve } from '../support/scratch.ts';
import { STILL_WRONG } from './still-wrong.ts';

const NOT_RECORDED = 'this was not recorded';
const LABS = readdirSync('test/recorded').filter((name) => !name.includes('.'));

const casesOf = (lab) =>
  JSON.parse(
    brotliDecompressSync(readFileSync(`test/recorded/${lab}/cases.json.br`)),
    (_, value) => (value?.pattern === undefined ? value : new RegExp(value.pattern, value.flags)),
  );

/** These follow the clock, which stands still in a replay. */
const timeless = (path) =>
  path.replace(/\b(since|until|seconds|sinceSeconds|sinceTime)=[^&]*/g, '$1');

/** Answers what the case asked, and otherwise what was asked in the same seconds for another. */
function exporterAt(own, all) {
  const near = all.filter(({ at }) => Math.abs(Date.parse(at) - Date.parse(own.at)) < 5000);
  const answers = [own, ...near].flatMap(({ exporter }) => exporter);
  return serve(({ url }, response) => {
    if (url === '/api/v1/inspect')
      return response.end(JSON.stringify({ targets: ['host', 'process', 'filesystem'] }));
    const { result, error = NOT_RECORDED } =
      answers.find(({ path }) => timeless(path) === timeless(url)) ?? {};
    response.writeHead(result ? 200 : 404).end(JSON.stringify(result ?? { error }));
  });
}

const apiWith = (answers) =>
  serve(({ url }, response) => {
    const [, { status, text } = { status: 404, text: '{}' }] =
      Object.entries(answers).find(([path]) => timeless(path) === timeless(url)) ?? [];
    response.writeHead(status).end(text);
  });

/** Blocks hold no rules, targets or metadata. This gives the recorded ones, and passes on every other request. */
const prometheusWith = (upstream, answers) =>
  serve((request, response) => {
    const { pathname, searchParams } = new URL(request.url, upstream);
    let data = answers[pathname.replace('/api/v1/', '')];
    if (!data) {
      const { url, method, headers } = request;
      const passed = httpRequest(upstream + url, { method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      return request.pipe(passed.on('error', () => response.destroy()));
    }
    const isAsked = ({ type }) => type.startsWith(searchParams.get('type') ?? '');
    if (data.groups)
      data = { groups: data.groups.map((it) => ({ ...it, rules: it.rules.filter(isAsked) })) };
    response.setHeader('Content-Type', 'application/json');
    response.end(JSON.stringify({ status: 'success', data }));
  });

/** All of them would take the quick tests past four minutes. These are the cases that their own run got wrong, and every fifth. */
export const isQuick = ({ said }, index) => said.faults.length > 0 || index % 5 === 0;

export const replayRecordings = (isPicked) =>
  describe.each(LABS)('%s', (lab) => {
    const cases = casesOf(lab);
    let prometheus;
    beforeAll(async () => {
      const blocks = mkdtempSync(`${tmpdir()}/inquest-recorded-`);
      execFileSync('tar', ['-xzf', `test/recorded/${lab}/series.tar.gz`, '-C', blocks]);
      prometheus = await prometheusOn([blocks]).finally(() => rmSync(blocks, { recursive: true }));
      return prometheus.stop;
    });

    test.each(cases.filter(isPicked).map((one) => [one.name, one]))('%s', async (_, recorded) => {
      const {
        name,
        at,
        alert: { labels, expression, startsAt },
        truth,
        api,
        host = labels.instance ?? 'none',
      } = recorded;
      const config = api
        ? { kubernetes: { clusters: [{ url: await apiWith(api) }] } }
        : {
            exporters: {
              hosts: { [host]: await exporterAt(recorded, cases) },
            },
          };
      // The first case holds the answers that are the same for all.
      const url = recorded.prometheus
        ? await prometheusWith(prometheus.url, { ...cases[0].prometheus, ...recorded.prometheus })
        : prometheus.url;
      const answer = await diagnoseAt(
        url,
        Date.parse(at),
        { labels, expression, startsAtMs: Date.parse(startsAt) },
        config,
      );
      // A run that blamed nobody did not ask the exporter for the pid.
      const wasAsked = !answer.gaps.some(({ detail }) => detail.includes(NOT_RECORDED));
      for (const { culprit } of wasAsked ? [] : truth.faults) delete culprit.pid;
      expect(faultsOf(truth, answer), answer.summary).toEqual(STILL_WRONG[`${lab}: ${name}`] ?? []);
    });
  });
