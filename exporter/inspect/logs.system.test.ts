// Real servers that begin to fail while the exporter watches. process/log-history.test.ts has long and busy logs.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { isNew } from '../../responder/diagnosis/detect/log/last-lines.ts';
import { culpritOf } from '../../test/support/actuator.ts';
import { makeCgroup } from '../../test/support/cgroup.ts';
import { start } from '../../test/support/cli.ts';
import { testExporter } from '../../test/support/exporter.ts';
import { inspecting, ready } from '../../test/support/inspection.ts';
import { requires } from '../../test/support/privilege.ts';
import { eventually, scratch } from '../../test/support/scratch.ts';

const ALWAYS = 'ERROR could not send metrics';
/** Tries `work` five times a second, and gives each failure to `log`. One failure is there from the start. */
const looping = (setUp, work) => `import signal, socket, ssl, sys, time
signal.alarm(90)
log = lambda text: print(text, file=sys.stderr)
${setUp}
print('ready')
while True:
    time.sleep(0.2)
    log('${ALWAYS}')
    try: ${work}
    except OSError as error: log(f'request failed: {error}')`;

const VAULT = `import signal, socket, ssl
signal.alarm(90)
server = socket.create_server(('127.0.0.1', 0))
open('port', 'w').write(str(server.getsockname()[1]))
print('ready')
while True:
    peer, context = server.accept()[0], ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain('vault.pem')
    try: context.wrap_socket(peer, server_side=True).close()
    except OSError: pass`;

const errorsOf = ({ logs: [log] }) => ({
  always: log.errors.find(({ text }) => text.includes(ALWAYS)),
  fresh: log.errors.filter(isNew),
});

test('in logs with no times, an error is new or old, and leads to a file or a certificate', async (context) => {
  requires(context, 'root');
  const cwd = scratch({
    'conf/terms.txt': '',
    'docs.py': looping('', `open('conf/terms.txt').close()`),
    'vault.py': VAULT,
    'shop.py': looping(
      `tls = ssl.create_default_context(cafile='ca.crt')`,
      `tls.wrap_socket(socket.create_connection(('127.0.0.1', int(open('port').read()))), server_hostname='vault').close()`,
    ),
  });
  const issue = (days, name) =>
    `openssl x509 -req -in csr -CA ca.crt -CAkey ca.key -days ${days} | cat key - > ${name}`;
  const newKey = 'openssl req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes';
  const script = `chmod -R a+rX .; ${newKey} -x509 -keyout ca.key -out ca.crt -subj /CN=ca
    ${newKey} -keyout key -out csr -subj /CN=vault; ${issue(1, 'vault.pem')}; ${issue(-1, 'old')}`;
  execFileSync('sh', ['-ec', script], { cwd, stdio: 'pipe' });
  const run = (name, as = '') =>
    ready(['sh', '-c', `exec ${as} /usr/bin/python3 -u ${name}.py 2>>${name}.log`], { cwd });
  const vault = await run('vault');
  const [docs, shop] = [
    await run('docs', 'setpriv --reuid=65534 --regid=65534 --clear-groups'),
    await run('shop'),
  ];
  const exporter = await inspecting({ source: 'procfs' });
  // The first size is noted after five seconds, and a log must then be calm for 15.
  await sleep(22_000);
  const brokenMs = Date.now();
  chmodSync(`${cwd}/conf`, 0o700);
  copyFileSync(`${cwd}/old`, `${cwd}/vault.pem`);
  await sleep(2000);
  const seen = await Promise.all([docs, shop].map(exporter.process));
  const [ofDocs, ofShop] = seen.map(errorsOf);

  expect(ofDocs.always.expected_before).toBeLessThan(2);
  expect(ofDocs.fresh).toMatchObject([
    {
      text: "request failed: [Errno 13] Permission denied: 'conf/terms.txt'",
      denial: { path: `${cwd}/conf`, mode: '0700', owner: 'root', user: 'nobody', lacks: 'enter' },
    },
  ]);
  const [{ not_before: from, first_at: to }] = ofDocs.fresh;
  expect(brokenMs - Date.parse(from)).toBeLessThan(10_000);
  expect(Date.parse(to)).toBeGreaterThanOrEqual(brokenMs);
  expect(ofShop.fresh).toMatchObject([{ text: expect.stringContaining('has expired') }]);
  expect(ofShop.fresh[0].certificates).toContainEqual(
    expect.objectContaining({ pid: vault, path: `${cwd}/vault.pem`, subject: 'CN=vault' }),
  );
  expect(JSON.stringify(seen)).not.toContain('PRIVATE KEY');
});

test("a unit's errors are dated by the journal, whose last lines are read however many it has", async (context) => {
  requires(context, 'mount namespaces');
  const rootfs = scratch({
    'etc/machine-id': `${'1'.repeat(32)}\n`,
    'run/systemd/journald.conf.d/test.conf': '[Journal]\nStorage=volatile\nReadKMsg=no\nAudit=\n',
  });
  const own = `mount --bind ${rootfs}/run /run; mount --bind ${rootfs}/etc/machine-id /etc/machine-id`;
  start(
    ['unshare', '--mount', '--net', 'sh', '-ec', `${own}; exec /lib/systemd/systemd-journald`],
    {
      env: { SYSTEMD_LOG_TARGET: 'console' },
    },
  );
  const socket = `${rootfs}/run/systemd/journal/socket`;
  await eventually(() => existsSync(socket));
  const { path, wrap } = makeCgroup({ cores: 1, memoryBytes: 2 ** 28 });
  // Only under systemd does journald know a sender's unit. Root may say which it is.
  const sender = `journal = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
log = lambda text: journal.sendto(f'MESSAGE={text}\\nOBJECT_SYSTEMD_UNIT=${path.slice(1)}\\n'.encode(), '${socket}')
for n in range(200): log(f'loaded page {n}')`;
  writeFileSync(`${rootfs}/flag`, '');
  writeFileSync(`${rootfs}/app.py`, looping(sender, `open('${rootfs}/flag').close()`));
  const pid = await ready(wrap('python3', '-u', `${rootfs}/app.py`));
  const exporter = await testExporter(
    { process_groups: {} },
    { inspection: { accounts: [] }, paths: { rootfs } },
  );
  await exporter.scrape();
  await sleep(3000);
  const brokenMs = Date.now();
  execFileSync('rm', [`${rootfs}/flag`]);
  await sleep(1000);
  const { logs } = await exporter.evidence(
    `inspect?target=process&pid=${pid}&start_ticks=${culpritOf(pid).start_ticks}`,
  );
  expect(logs).toMatchObject([{ source: `the journal of ${path.slice(1)}` }]);
  const [fresh, always] = logs[0].errors;
  expect([fresh.text, always.text]).toEqual([expect.stringContaining('No such file'), ALWAYS]);
  expect(Date.parse(fresh.first_at)).toBeGreaterThanOrEqual(brokenMs);
  expect(fresh.expected_before).toBeGreaterThan(5);
  expect(always.expected_before).toBeLessThan(3);
});
