// A fault that only an inspection finds, from the alert to a confirmed fix.
import { writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { withStack } from '../../cli/stack/stack.ts';
import { latest } from '../../contracts/artifacts.ts';
import { KEY_FILES, actuatorFiles } from '../support/actuator.ts';
import { startServer } from '../support/cli.ts';
import { ready } from '../support/inspection.ts';
import { requires } from '../support/privilege.ts';
import { firing, testResponder, WORKFLOW } from '../support/responder.ts';
import { eventually, scratch } from '../support/scratch.ts';

const LOCKER = `import fcntl, os, socket, sys, time
lock = open('lock', 'w')
server = socket.create_server(('127.0.0.1', 0)) if sys.argv[0] == 'web.py' else None
print('ready', flush=True)
for served in range(3000):
    fcntl.flock(lock, fcntl.LOCK_EX)
    if server:
        print('served_total', served, file=open('part', 'w'), flush=True)
        os.replace('part', 'web.prom')
    elif os.path.exists('stop'):
        os.remove('stop')
        os.kill(os.getpid(), 19)
    fcntl.flock(lock, fcntl.LOCK_UN)
    time.sleep(0.05)
`;

test("a stopped holder of a server's lock is let go on, and the alert's own expression confirms it", async (context) => {
  requires(context, 'root');
  const root = scratch({ 'web.py': LOCKER, 'indexer.py': LOCKER });
  await Promise.all(
    ['web.py', 'indexer.py'].map((name) =>
      ready(['timeout', '-s', 'KILL', '150', 'python3', name], { cwd: root }),
    ),
  );
  const files = scratch(
    actuatorFiles({ allow: [{ actions: ['continue_process'], process: ['python*'] }] }),
  );
  const actuator = await startServer('actuator', [
    `--config.file=${files}/actuator.yaml`,
    `--storage.path=${scratch()}`,
  ]);
  const options = {
    intervalMs: 1000,
    ports: { exporter: 0, responder: 0, prometheus: 0, alertmanager: 0 },
    alertRules: false,
    exporterFlags: [`--collector.textfile.directory=${root}`],
  };
  await withStack(options, new AbortController().signal, async ({ urls }) => {
    const responder = await testResponder({
      prometheus: { url: urls.prometheus },
      actuators: { hosts: { [hostname()]: actuator.url }, signing_key_file: 'key.pem' },
      policy: { dry_run: false, rules: [{ effect: 'allow', actions: ['continue_process'] }] },
      files: KEY_FILES,
    });
    await sleep(15_000);
    writeFileSync(`${root}/stop`, '');
    await sleep(7000);
    const generatorURL = `${urls.prometheus}/graph?${new URLSearchParams({ 'g0.expr': 'rate(served_total[4s]) < 1' })}`;
    const alert = firing(new URL(urls.exporter).host, {
      labels: { alertname: 'NothingServed', service: 'web' },
      startsAt: new Date().toISOString(),
      generatorURL,
    });
    const [id] = (await responder.send(alert)).body.run_ids;
    const reached = (status) =>
      eventually(
        () =>
          responder
            .get(`${WORKFLOW}/runs/${id}`)
            .then((run) => (run.status === status || run.status === 'completed') && run),
        60_000,
      );

    const planned = await reached('awaiting_approval');
    const [first, final] = planned.artifacts
      .filter(({ kind }) => kind === 'root_cause_hypothesis')
      .slice(-2);
    expect([first.status, first.payload.next]).toEqual(['retrying', 'root_cause_hypothesis']);
    expect(final.payload.summary).toMatch(
      new RegExp(
        `^indexer.py .* is stopped, by SIGSTOP .*, while web.py waits for the lock on ${root}/lock`,
      ),
    );
    await responder.decide(planned, await responder.token('ada', 'approver'));
    expect(
      latest((await reached('completed')).artifacts, 'verification_result').payload,
    ).toMatchObject({
      verdict: 'confirmed',
      summary: expect.stringMatching(
        /^The fault is gone: the alert's expression no longer holds, and its value went from \S+ to /,
      ),
    });
  });
});
