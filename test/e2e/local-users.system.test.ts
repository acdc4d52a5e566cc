// What another user of the same machine can get from servers that root runs with their default settings.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { isOwnUserOrRoot } from '../../common/http/peer-user.ts';
import { start, startServer } from '../support/cli.ts';
import { requires } from '../support/privilege.ts';
import { firing, makeToken, responderClient, WORKFLOW } from '../support/responder.ts';
import { eventually, scratch } from '../support/scratch.ts';

const NOBODY = { uid: 65_534, gid: 65_534, cwd: '/' };

async function statusFor(user, url, ...more) {
  const curl = [
    'curl',
    '-s',
    '--noproxy',
    '*',
    '-o',
    '/dev/null',
    '-w',
    '%{http_code}',
    ...more,
    url,
  ];
  return Number((await start(curl, user).done).stdout);
}

test.for(['127.0.0.1:0', '[::]:0'])(
  'an exporter on %s gives another user only its metrics',
  async (address, context) => {
    requires(context, 'root');
    const flags = ['--collector.disable-defaults', `--web.listen-address=${address}`];
    const { url } = await startServer('exporter', flags);
    for (const path of ['inspect?target=host', 'processes', 'records', 'listeners'])
      expect(await statusFor(NOBODY, `${url}/api/v1/${path}`), path).toBe(403);
    expect([
      await statusFor(NOBODY, `${url}/metrics`),
      await statusFor({}, `${url}/api/v1/records`),
    ]).toEqual([200, 200]);
  },
);

test('a responder takes alerts from another user, and shows it nothing without a token', async (context) => {
  requires(context, 'root');
  const storage = scratch();
  const flags = ['--prometheus.url=http://127.0.0.1:1', `--storage.path=${storage}`];
  const { url } = await startServer('responder', flags);
  const posting = (body) => ['--data-binary', JSON.stringify(body)];
  expect(await statusFor(NOBODY, `${url}/api/v1/alerts`, ...posting([firing('web1')]))).toBe(200);
  const responder = responderClient(url);
  const [{ run_id: id }] = (await responder.runs()).runs;
  const paths = ['runs', `runs/${id}`, `evidence/${id}`, 'audit'].map(
    (path) => `${WORKFLOW}/${path}`,
  );
  for (const path of paths) expect(await statusFor(NOBODY, url + path), path).toBe(401);
  for (const path of [`${WORKFLOW}/investigations`, '/mcp'])
    expect(await statusFor(NOBODY, url + path, ...posting({ host: 'web1' })), path).toBe(401);
  const { Authorization } = await makeToken(storage, 'vic', 'viewer');
  expect(await statusFor(NOBODY, url + paths[0], '-H', `Authorization: ${Authorization}`)).toBe(
    200,
  );
  expect(await statusFor(NOBODY, `${url}/-/ready`)).toBe(200);
});

test("a connection that its user has closed, which the kernel lists as root's, is nobody's", async (context) => {
  requires(context, 'root');
  const server = createServer({ allowHalfOpen: true }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const accepted = once(server, 'connection');
  await start(['bash', '-c', `: > /dev/tcp/127.0.0.1/${server.address().port}`], NOBODY).done;
  const [socket] = await accepted;
  await eventually(() => socket.resume().readableEnded);
  expect(await isOwnUserOrRoot(socket)).toBe(false);
  socket.destroy();
  server.close();
});
