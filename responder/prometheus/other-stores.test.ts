import { expect, onTestFinished, test } from 'vitest';
import { claimPorts } from '../../cli/stack/ports.ts';
import { start } from '../../test/support/cli.ts';
import { debianPackage } from '../../test/support/debian.ts';
import { hostSeries, prometheusWith } from '../../test/support/prometheus.ts';
import { firing, testResponder } from '../../test/support/responder.ts';
import { eventually, scratch, serve } from '../../test/support/scratch.ts';

const series = () =>
  hostSeries({
    instance: 'hog:9747',
    groups: { cruncher: (t) => (t < -200 ? undefined : 1.85) },
    until: 0,
  });

async function diagnosisWith(prometheus, files) {
  const responder = await testResponder({ prometheus, files });
  const [id] = (await responder.send(firing('hog'))).body.run_ids;
  return (await responder.when(id, ({ diagnosis }) => diagnosis)).diagnosis.title;
}

test("Debian's VictoriaMetrics, under a path prefix and a password", async () => {
  const [folder, { port }] = [
    await debianPackage('victoria-metrics'),
    await claimPorts({ port: 0 }),
  ];
  const flags = [
    `-httpListenAddr=127.0.0.1:${port}`,
    `-storageDataPath=${scratch()}`,
    '-http.pathPrefix=/vm',
    '-httpAuth.username=inquest',
    '-httpAuth.password=pass',
    '-search.disableCache',
  ];
  await start([`${folder}/usr/bin/victoria-metrics`, ...flags]).printed(/starting http server/i);
  const url = `http://127.0.0.1:${port}/vm`;
  const call = (path, body) =>
    fetch(url + path, {
      method: 'POST',
      body,
      headers: { Authorization: `Basic ${btoa('inquest:pass')}` },
    });
  await eventually(() =>
    call(
      '/api/v1/import/prometheus',
      series()
        .map((line) => `${line}000\n`)
        .join(''),
    ).catch(() => false),
  );
  await eventually(
    async () => (
      await call('/internal/force_flush'),
      (await (await call('/api/v1/query?query=inquest_process_cpu_seconds_total')).text()).includes(
        'cruncher',
      )
    ),
  );
  expect(
    await diagnosisWith(
      { url, basic_auth: { username: 'inquest', password_file: 'password' } },
      { password: 'pass' },
    ),
  ).toMatch(/^cruncher uses 9\d%/);
  expect(await diagnosisWith({ url })).toContain('answered 401');
});

test('a gateway like that of Mimir or Thanos: a prefix, a tenant, a token, and no list of targets', async () => {
  const prometheus = await prometheusWith(series());
  onTestFinished(prometheus.stop);
  const gateway = await serve(async (request, response) => {
    const { url, headers } = request;
    if (headers['x-scope-orgid'] !== 'team-a' || headers.authorization !== 'Bearer token')
      return response.writeHead(401).end('no org id');
    if (!/^\/prometheus\/api\/v1\/query(_range)?$/.test(url)) return response.writeHead(404).end();
    const body = Buffer.concat(await request.toArray());
    response.end(
      await (
        await fetch(prometheus.url + url.slice(11), {
          method: 'POST',
          body,
          headers: { 'Content-Type': headers['content-type'] },
        })
      ).text(),
    );
  });
  const url = `${gateway}/prometheus/`;
  expect(
    await diagnosisWith(
      { url, headers: { 'X-Scope-OrgID': 'team-a' }, bearer_token_file: 'token' },
      { token: 'token' },
    ),
  ).toMatch(/^cruncher uses 9\d%/);
});
