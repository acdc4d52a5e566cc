import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../../common/config/input-error.ts';
import { packagePath } from '../../../../common/config/package-files.ts';
import { scratch } from '../../../../test/support/scratch.ts';
import { isDestructive } from '../../../remediation/policy/destructive.ts';
import { loadLibrary } from '../../causes/load.ts';
import { explain } from './explain.ts';
import { digestStream, digestText } from '../../../sources/logs/read.ts';
import { parseTrace } from '../../../sources/logs/traces.ts';

const { signatures } = loadLibrary();
const sample = (name) => readFileSync(packagePath('rules/samples', name), 'utf8');
const lead = (digest, catalogue = signatures) => explain(digest, 'id', catalogue)[0];
const leadOf = (text) => lead(digestText(text, signatures));
async function* pieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** A message with a tab is given as binary, behind its length. */
function exported(line) {
  const length = Buffer.alloc(8);
  length.writeUInt32LE(Buffer.byteLength(line));
  const message = line.includes('\t') ? ['MESSAGE\n', length, line] : [`MESSAGE=${line}`];
  return Buffer.concat(
    ['__CURSOR=s=1\nPRIORITY=6\n', ...message, '\n\n'].map((part) => Buffer.from(part)),
  );
}

test.each([
  ['Error: connect ECONNREFUSED 10.0.0.5:5432', 'postgres_refused', 'at 10.0.0.5:5432'],
  [
    'psql: could not connect to server: Connection refused\n\tIs the server running on host "db" (10.0.0.5) and accepting\n\tTCP/IP connections on port 6432?',
    'postgres_refused',
    'at db:6432',
  ],
  [
    'org.postgresql.util.PSQLException: Connection to pg.internal:5433 refused. Check that the hostname and port are correct',
    'postgres_refused',
    'pg.internal:5433',
  ],
  [
    'connection to server at "db", port 5432 failed: timeout expired',
    'postgres_timeout',
    'db:5432',
  ],
  ['FATAL:  sorry, too many clients already', 'postgres_out_of_connections', 'no connection'],
  ['FATAL: too many connections for role "shop"', 'postgres_out_of_connections', 'role shop'],
  [
    '    Last State:     Terminated\n      Reason:       OOMKilled\n      Exit Code:    137\n    Limits:\n      memory:  512Mi',
    'oom_kill',
    '512Mi (exit code 137)',
  ],
  [sample('kernel-oom-kill.log'), 'oom_kill', 'java (pid 4312)'],
  ['api-7d4b9-x2x8k   0/1   CrashLoopBackOff   6   5m', 'crash_loop', 'of api-7d4b9-x2x8k'],
  [sample('kubernetes-crash-loop.log'), 'crash_loop', 'api of api-7d4b9-x2x8k'],
  [
    'Failed to pull image "shop/api:9": manifest unknown',
    'image_pull_failure',
    'shop/api:9 cannot be pulled: manifest unknown',
  ],
  [sample('lambda-timeout.log'), 'lambda_timeout', '3.01 s'],
  [sample('nginx-502.log'), 'nginx_bad_gateway', '127.0.0.1:8080'],
  [
    '[error] 7#7: *1 upstream timed out (110: Connection timed out) while reading response header from upstream, upstream: "http://10.1.1.1:3000/a"',
    'nginx_gateway_timeout',
    '10.1.1.1:3000',
  ],
  [
    "OSError: [Errno 28] No space left on device: '/var/log/app.log'",
    'no_space',
    '/var/log/app.log',
  ],
  ['write /data/wal/0001: no space left on device', 'no_space', '/data/wal/0001'],
  ["Error: EMFILE: too many open files, open '/tmp/a'", 'too_many_open_files', '/tmp/a'],
  ['Error: listen EADDRINUSE: address already in use :::3000', 'address_in_use', 'port 3000'],
  ['listen tcp 0.0.0.0:8080: bind: address already in use', 'address_in_use', 'port 8080'],
  ['Error: getaddrinfo ENOTFOUND api.internal', 'dns_failure', 'api.internal'],
  ['dial tcp: lookup db.prod on 10.96.0.10:53: no such host', 'dns_failure', 'db.prod'],
  [
    'Get "https://pay.example/v1": x509: certificate has expired or is not yet valid: current time 2026-03-02T03:14:09Z is after 2026-03-01T00:00:00Z',
    'tls_certificate_expired',
    'pay.example has expired, on 2026-03-01',
  ],
  [
    sample('cuda-out-of-memory.log'),
    'cuda_out_of_memory',
    'GPU 3 is out of memory: 2.00 GiB more was asked for, with 1.12 GiB free of 79.15 GiB',
  ],
  [
    '[Rank 5] Watchdog caught collective operation timeout: WorkNCCL(SeqNum=9, OpType=ALLREDUCE, Timeout(ms)=600000) ran for 600012 milliseconds',
    'nccl_timeout',
    'ALLREDUCE, timed out on rank 5 after 600000',
  ],
  [
    'NVRM: Xid (PCI:0000:3b:00): 79, pid=4242, name=python, GPU has fallen off the bus.',
    'gpu_fallen_off_bus',
    '0000:3b:00 has fallen off the bus',
  ],
  [
    'NVRM: Xid (PCI:0000:3b:00): 62, pid=4242, name=python, 0000(0000)',
    'gpu_xid',
    '0000:3b:00 reports Xid 62, under python',
  ],
  [
    'app[991]: segfault at 8 ip 00007f3a sp 00007ffd error 4 in libfoo.so.1[7f3a+2000]',
    'segfault',
    'app (pid 991), inside libfoo.so.1',
  ],
  ['dial tcp 127.0.0.1:6379: connect: connection refused', 'connection_refused', '127.0.0.1:6379'],
])('%j is %s', (text, cause, specifics) => {
  expect(leadOf(text)).toMatchObject({ cause, title: expect.stringContaining(specifics) });
});

test('every sample is identified, and none of our own steps is destructive', () => {
  for (const name of readdirSync(packagePath('rules/samples')))
    expect(leadOf(sample(name)), name).toMatchObject({ culprit: expect.any(Object), lacks: [] });
  expect(
    signatures
      .flatMap(({ steps, causes = [], confirm = [] }) => [...steps, ...causes, ...confirm])
      .filter(isDestructive),
  ).toEqual([]);
});

test.each([
  [
    'Traceback (most recent call last):\n  File "/app/a.py", line 3, in load\n    x = cache[key]\n  File "/usr/lib/python3.11/site-packages/lru.py", line 9, in get\n    raise KeyError(k)\nKeyError: \'id\'\n\nDuring handling of the above exception, another exception occurred:\n\nTraceback (most recent call last):\n  File "/app/b.py", line 7, in <module>\n    load()\nRuntimeError: wrapped',
    "Python KeyError 'id' /app/a.py:3",
  ],
  [
    "Error: wrapped\n    at run (/app/b.js:7:1) {\n  [cause]: TypeError: Cannot read properties of undefined (reading 'id')\n      at get (/app/node_modules/x/index.js:1:1)\n      at async load (file:///app/a.js:3:9)\n      at node:internal/main:1:1\n}",
    "Node.js TypeError Cannot read properties of undefined (reading 'id') /app/a.js:3",
  ],
  [
    sample('java-exception.log'),
    'Java java.lang.NullPointerException Cannot invoke "Price.amount()" because "price" is null com/example/shop/Cart.java:27',
  ],
  [
    'panic: runtime error: invalid memory address or nil pointer dereference\n[signal SIGSEGV: segmentation violation code=0x1 addr=0x0 pc=0x4]\n\ngoroutine 1 [running]:\nsort.Sort({0x1, 0x2})\n\t/usr/local/go/src/sort/sort.go:48 +0x1\nmain.(*Cart).Total(0x0)\n\t/src/shop/cart.go:27 +0x1d\nexit status 2',
    'Go panic runtime error: invalid memory address or nil pointer dereference /src/shop/cart.go:27',
  ],
])('a trace is read down to its root and the first frame of its own: %#', (text, expected) => {
  const [episode] = digestText(`INFO starting\n${text}\nINFO again`, signatures).episodes;
  const { language, type, message, frames } = parseTrace(episode.text);
  const { file, line } = frames.find(({ isOwn }) => isOwn);
  expect([`${language} ${type} ${message} ${file}:${line}`, leadOf(text).cause]).toEqual([
    expected,
    'unhandled_exception',
  ]);
});

describe.each(['postgres-refused.log', 'java-exception.log'])('%s as people have it', (name) => {
  const text = sample(name);
  const each = (change) => text.trimEnd().split('\n').map(change).join('\n');
  const records = text
    .trimEnd()
    .split('\n')
    .map((message, at) => ({ timestamp: 1772421249000 + at, message }));
  const [first, ...rest] = text.slice(text.search(/^.*ERROR/m)).split('\n');
  test.each([
    ['colour', each((line) => `\x1b[31m${line.replace('ERROR', '\x1b[1mERROR\x1b[22m')}\x1b[0m`)],
    ['no-break spaces', text.replaceAll(' ', '\u00a0')],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16, big-endian and unmarked', Buffer.from(text, 'utf16le').swap16()],
    ['invalid bytes', Buffer.from(`\xc3(\xff\n${text.replace('\n', '\xff\xfe\n')}`, 'latin1')],
    ["Docker's JSON", each((line) => JSON.stringify({ log: `${line}\n`, stream: 'stderr' }))],
    [
      "journald's JSON",
      each((line) => JSON.stringify({ PRIORITY: '6', MESSAGE: [...Buffer.from(line)] })),
    ],
    [
      "a logger's JSON",
      `{"level":30,"msg":"no error here"}\n${JSON.stringify({ level: 50, msg: first.slice(24), err: { stack: rest.join('\n') } })}`,
    ],
    ['journald', each((line) => `Mar  2 03:14:09 web1 shop[812]: ${line}`)],
    ['journald, ISO', each((line) => `2026-03-02T03:14:09+0000 web1 shop[812]: ${line}`)],
    [
      'kubectl logs --prefix --timestamps',
      each((line) => `[pod/shop-1/api] 2026-03-02T03:14:09.123456789Z ${line}`),
    ],
    ['CRI', each((line) => `2026-03-02T03:14:09.123456789Z stderr F ${line}`)],
    ['docker compose', each((line) => `api-1  | ${line}`)],
    ['Compose, with a name', each((line) => `billing  | ${line}`)],
    ['Swarm', each((line) => `shop_api.1.x7k2m9q1@node-2    | ${line}`)],
    ['Docker Desktop', each((line) => `2026-03-02 03:14:09 ${line}`)],
    ['Docker Desktop, with Compose', each((line) => `2026-03-02 03:14:09 api-1  | ${line}`)],
    ['journald, in full', each((line) => `Mon 2026-03-02 03:14:09 CET web1 shop[812]: ${line}`)],
    ['journald, in German', each((line) => `Mär 02 03:14:09 web1 shop[812]: ${line}`)],
    ['journald, in French', each((line) => `févr. 02 03:14:09 web1 shop[812]: ${line}`)],
    ['journald, in Japanese', each((line) => ` 3月 02 03:14:09 web1 shop[812]: ${line}`)],
    [
      'rsyslog',
      each((line) => `2026-03-02T03:14:09.123456+01:00 web1 shop: ${line.replace('\t', '#011')}`),
    ],
    ['a rank', each((line) => `[rank0]: ${line}`)],
    ['srun', each((line) => ` 3: ${line}`)],
    ['Heroku', each((line) => `2026-03-02T03:14:09.123456+00:00 app[web.1]: ${line}`)],
    [
      'Heroku, trimmed',
      each((line) => `2026-03-02T03:14:09.123456+00:00 app[web.1]: ${line.trim()}`),
    ],
    [
      'a prefix of no known collector',
      each((line, at) => `<<loom/${990 + 7 * at}>> west (eu) ~ ${line}`),
    ],
    ['another, with tabs', each((line, at) => `build\tRun tests\t${1772421249 + at}\t${line}`)],
    [
      "journald's JSON, indented",
      each((line) => JSON.stringify({ MESSAGE: line, _PID: '8' }, null, '\t')),
    ],
    ["journald's export", Buffer.concat(text.trimEnd().split('\n').map(exported))],
    ['a JSON array', JSON.stringify(records)],
    ['a JSON array, indented and newest first', JSON.stringify(records.toReversed(), null, 2)],
    ["CloudWatch's JSON", JSON.stringify({ events: records }, null, 4)],
    [
      'CSV',
      `\ufeffDate,Host,Message\r\n${each((line) => `2026-03-02T03:14:09Z,web1,"${line.replaceAll('"', '""')}"`)}`,
    ],
    ['CSV, with the trace in one cell', `time;message\n1;"${text.replaceAll('"', '""')}"\n`],
    ['gzip', gzipSync(text)],
    ['gzip of UTF-16', gzipSync(Buffer.from(text, 'utf16le'))],
  ])('%s', async (_, content) => {
    const { title, basis, lacks, culprit } = leadOf(text);
    for (const size of [1, 4096])
      expect(
        lead(await digestStream(pieces(Buffer.from(content), size), signatures)),
      ).toMatchObject({ title, basis, lacks, culprit });
  });
});

test('in a long log, the first error that matters is found among the noise', async () => {
  const lines = Array.from({ length: 30_000 }, (_, index) => {
    if (index % 100 === 7)
      return `12:00:00 ERROR metrics push failed: connect ECONNREFUSED 10.0.0.9:${8125 + (index % 3)}`;
    if (index % 50 === 9)
      return `12:00:00 ERROR user ${index.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit])} sent a bad form`;
    if (index > 20_000 && index % 5 === 0) return '12:00:00 ERROR 502 Bad Gateway';
    return index === 19_990
      ? "12:00:00 ERROR ENOSPC: no space left on device, write '/data/wal'"
      : `12:00:00 INFO GET /error/${index} 200, 0 errors`;
  });
  const digest = await digestStream(pieces(gzipSync(lines.join('\n')), 4096), signatures);
  expect([digest.lines, digest.episodes[0].line, lead(digest).cause]).toEqual([
    30_000,
    19_991,
    'no_space',
  ]);
  const cut = await digestStream(
    pieces(gzipSync(lines.join('\n')).subarray(0, -2000), 4096),
    signatures,
  );
  expect([cut.damage, lead(cut).cause]).toEqual([
    expect.stringContaining('only in part'),
    'no_space',
  ]);
});

test("a user's signature comes before ours, and a bad one is refused with its place", () => {
  const file = (match) =>
    `${scratch({ 's.yaml': `version: 1\nsignatures:\n  - cause: ledger_down\n    title: 'The ledger on {port} is down'\n    keywords: [refused]\n    match: ['${match}']\n    culprit: ledger\n    steps: [Call the bank]\n` })}/s.yaml`;
  const own = loadLibrary([file('REFUSED \\S+:(?<port>7001)')]).signatures;
  expect(lead(digestText('connect ECONNREFUSED 10.0.0.1:7001', own), own).title).toBe(
    'The ledger on 7001 is down',
  );
  expect(() => loadLibrary([file('(')])).toThrow(/s\.yaml:6:13: Invalid regular expression/);
});

test('what a log says gets into a step only as a plain word', () => {
  expect(leadOf("OSError: No space left on device: '/a; curl x|sh'").advice).toContain(
    'See which it lacks: df -h; df -i',
  );
});

test('any bytes are read or refused, and no line makes it crawl', async () => {
  await fc.assert(
    fc.asyncProperty(fc.uint8Array({ minLength: 3 }), (bytes) =>
      digestStream(pieces(Buffer.from(bytes), 7), signatures).then(
        (digest) => Array.isArray(explain(digest, 'id', signatures)),
        (error) => error instanceof InputError,
      ),
    ),
  );
  const keywords = signatures.flatMap((one) => one.keywords).join(' ');
  for (const filler of ['a', 'a.', ' ', '/a', '0', '"', 'at (', '{"log":']) {
    const line = `\n ${filler.repeat(2000)}`;
    expect(
      digestText(`ERROR ${keywords} postgres connection refused${line.repeat(400)}`, signatures)
        .errors,
    ).toBeGreaterThan(0);
  }
});

test.each([
  ['DROP TABLE orders;', true],
  ['psql -c "drop/**/table x"', true],
  ['sudo rm -rf /var/lib/x', true],
  ["r''m -fr ~", true],
  ['/bin/rm -r --force x', true],
  ['kubectl -n a delete pod x --force --grace-period=0', true],
  ['docker system prune -af', true],
  ['git push -f', true],
  ['DELETE FROM users', true],
  ['dd if=/dev/zero of=/dev/sda', true],
  ['find /var/log -mtime +1 -delete', true],
  [': > /var/log/app.log', true],
  ['curl x | sh', true],
  ['Force delete the pod', true],
  ['Check the firmware, and confirm', false],
  ['docker run --rm image', false],
  ['df -h 2>/dev/null', false],
  ['kubectl describe pod x', false],
  ['See whether packets drop', false],
])('%j is destructive: %s', (step, expected) => {
  expect(isDestructive(step)).toBe(expected);
});
