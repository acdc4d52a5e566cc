// Which line is blamed, on logs of programs that no signature knows unless the case says so.
import { expect, test } from 'vitest';
import { loadLibrary } from '../../causes/load.ts';
import { explain, headlineOf } from './explain.ts';
import { digestSources, digestText } from '../../../sources/logs/read.ts';

const { signatures } = loadLibrary();
const read = (...lines) => digestText(lines.flat().join('\n'), signatures);
const routine = (count, from = 0) =>
  Array.from({ length: count }, (_, index) => `INFO served order ${from + index} in 3 ms`);
const named = (name, ...lines) => ({ name, open: () => [lines.flat(2).join('\n')] });
const trace = (prefix, error) =>
  [
    'Traceback (most recent call last):',
    '  File "/app/train.py", line 9, in step',
    '    go()',
    error,
  ].map((line) => prefix + line);
const TIMEOUT = 'Watchdog caught collective operation timeout: WorkNCCL(OpType=ALLREDUCE)';

test.each([
  [
    'an exception whose message has two lines',
    2,
    [
      '10:00:00 FATAL in start-up',
      'loom.JamException: bobbin 4',
      'Bobbins must be round.',
      '\tat loom.Main.run(Main.java:9)',
    ],
  ],
  [
    'an ending, and not what was said a minute before',
    2,
    [
      'Mar  4 10:00:00 h loom[9]: tidy',
      'Mar  4 10:01:00 h systemd[1]: loom.service: Main process exited, code=exited, status=1/FAILURE',
    ],
  ],
  [
    'a last word with no error in it',
    2,
    [
      'api  | listening',
      'api  | data is at version 7, this binary wants 9',
      'api  | process exited with code 1',
    ],
  ],
  [
    'the reason under a heading',
    5,
    [
      '10:00:02 ERROR Reporter :',
      '',
      'Description:',
      '',
      'Failed to thread a bobbin: none is named',
    ],
  ],
  [
    'a syntax error, which has no heading',
    5,
    [
      'Epoch 1',
      '  File "/app/a.py", line 3',
      '    x = = 1',
      '        ^',
      'SyntaxError: invalid syntax',
    ],
  ],
  [
    'a failure with a reason, and not a known warning before it',
    2,
    ['WARN mlockall: Cannot allocate memory', 'FATAL unknown setting loom.master'],
  ],
  [
    'the quiet line before a bare ending',
    2,
    ['loom 3.1 ready', "can't thread bobbin 4", 'FATAL error in set-up, exiting'],
  ],
  [
    'a fatal line that gives its own reason',
    2,
    ['WARN old setting', 'FATAL bobbin 4 is of the wrong make'],
  ],
  [
    "a program's error before systemd's",
    1,
    [
      'Mar  4 10:00:00 h loom[9]: ERROR no bobbin',
      'Mar  4 10:00:00 h systemd[1]: loom.service: Main process exited, code=exited, status=1/FAILURE',
      "Mar  4 10:00:00 h systemd[1]: loom.service: Failed with result 'exit-code'.",
    ],
  ],
  [
    'the last start, though an earlier one has a known cause',
    4,
    [
      'ERROR listen tcp :80: bind: address already in use',
      'ERROR aborting',
      'INFO starting loom',
      'ERROR bobbin 4 is jammed',
      'ERROR aborting',
    ],
  ],
  [
    'the last start that failed',
    1,
    [
      'ERROR listen tcp :80: bind: address already in use',
      'ERROR aborting',
      'INFO starting loom',
      'WARN was not shut down properly',
      'INFO ready',
    ],
  ],
  ['an exception under a warning', 2, ['WARNING retry failed', 'ValueError: bad shape']],
  ['a trace under a warning', 5, ['WARNING retry failed', trace('', 'ValueError: bad shape')]],
  ["a kernel's line with no error word", 1, ['[ 812.000001] loomdrv 0000:03:00.0: ring 2 wedged']],
  ['a warning that nothing explains', 3, [routine(2), 'WARN bobbin is slow', routine(2)]],
  [
    'the failure, and not an error of hours before',
    3,
    [
      '2026-03-04 01:00:00 ERROR dial tcp 10.0.0.1:80: connect: connection refused',
      '2026-03-04 01:00:05 INFO connected',
      '2026-03-04 09:00:00 FATAL bobbin 4 is of the wrong make',
    ],
  ],
  [
    'the failure, and not a retry that its program calls info',
    2,
    ['INFO connection refused, will retry', 'ERROR bobbin 4 is jammed'],
  ],
  [
    'the rank that failed, and not those that waited',
    5,
    [
      `[rank0]:[E304 10:00:00.1] ${TIMEOUT}`,
      trace('[rank2]: ', 'KeyError: 7'),
      `[rank1]:[E304 10:00:00.2] ${TIMEOUT}`,
    ],
  ],
  [
    'the rank that torchrun saw fail first',
    8,
    [
      trace('[rank0]: ', 'KeyError: 7'),
      trace('[rank3]: ', 'IndexError: 9'),
      'ERROR failed (exitcode: 1) local_rank: 3 (pid: 7) of binary: python',
    ],
  ],
])('%s', (_, line, lines) => {
  expect(read(...lines).excerpt?.line).toBe(line);
});

test('only a log with nothing left unexplained has no episode', () => {
  const noise =
    '1:M 04 Mar 2026 10:40:26.930 # WARNING overcommit_memory is set to 0! Background save may fail';
  expect(
    read(routine(3), noise, 'Install: libsigsegv2 perl', 'INFO done with 0 errors').episodes,
  ).toEqual([]);
});

test('a known error that is not the lead is never sure enough to be the verdict', () => {
  const digest = read(
    'ERROR ENOSPC: no space left on device, write',
    'ERROR aborting',
    'INFO starting loom',
    'FATAL bobbin 4 is jammed',
  );
  expect(
    explain(digest, '', signatures).map((fault) => [
      fault.cause,
      fault.lacks.includes('secondary'),
    ]),
  ).toEqual([['no_space', true]]);
});

test('a signature still holds when masking takes one of its words', () => {
  const digest = read(
    '[emerg] SSL_CTX_use_PrivateKey failed (SSL: X509_check_private_key:key values mismatch)',
  );
  expect([digest.episodes[0].text, explain(digest, '', signatures)[0].cause]).toEqual([
    expect.stringContaining('***'),
    'tls_key_mismatch',
  ]);
});

test('where ranks only time out, the one that is silent is named', () => {
  const digest = read([0, 1, 3].map((rank) => `[rank${rank}]:[E304 10:00:00.1] ${TIMEOUT}`));
  expect(digest.excerpt.remarks).toEqual(['No error is logged by rank 2, so look there first']);
});

test.each([0, 1, 2, 3])(
  'a tail that lacks the first %i lines of a trace keeps its exception',
  (cut) => {
    const crashes = [1, 2, 3].flatMap(() => trace('', "KeyError: 'BOBBIN'"));
    const [lead] = read(crashes.slice(cut)).episodes;
    expect(headlineOf(lead, signatures)).toBe("KeyError: 'BOBBIN'");
  },
);

test('traces of two containers are told apart line by line', () => {
  const [one, other] = [trace('api  | ', 'KeyError: 7'), trace('jobs | ', 'IndexError: 9')];
  const { episodes } = read(one.flatMap((line, index) => [line, other[index]]));
  expect(episodes.map(({ text }) => text)).toEqual([
    trace('', 'KeyError: 7').join('\n'),
    trace('', 'IndexError: 9').join('\n'),
  ]);
});

test.each([
  'Traceback (most recent call last):\n  File "/opt/venv/bin/torchrun", line 8, in <module>\n    main()\nOddError: x',
  'ERROR x\njava.lang.IllegalStateException: x\n\tat kafka.server.KafkaServer.startup(KafkaServer.scala:220)',
  'ERROR x\njava.lang.IllegalStateException: x\n\tat org.elasticsearch.node.Node.<init>(Node.java:22) ~[elasticsearch-8.1.0.jar:8.1.0]',
  'panic: x\n\ngoroutine 1 [running]:\ngo.etcd.io/etcd/server.run()\n\tgo.etcd.io/etcd/server/run.go:9 +0x1',
])("a launcher's or a server's frame is not the application's: %#", (text) => {
  expect(explain(read(text), '', signatures)[0]).toMatchObject({
    cause: 'unhandled_exception',
    culprit: null,
  });
});

test('in the middle of a long log, the rare lines before the failure are shown with their numbers', async () => {
  const log = named(
    'app.log',
    routine(40_000),
    'INFO flag turbo_weave switched on',
    routine(500),
    'FATAL bobbin 4 is jammed',
    routine(40_000),
  );
  const { excerpt } = await digestSources([log], signatures);
  expect(excerpt).toMatchObject({
    line: 40_502,
    unusual: [{ line: 40_001, text: 'INFO flag turbo_weave switched on' }],
    around: [40_499, 40_500, 40_501, 40_502, 40_503, 40_504].map((line) => ({ line })),
  });
});

test('a number after a keyword tells a line from its healthy twins, however many errors came before', async () => {
  const word = (index) =>
    index.toString(20).replace(/./g, (digit) => String.fromCharCode(103 + parseInt(digit, 20)));
  const flood = Array.from(
    { length: 20_000 },
    (_, index) => `ERROR user ${word(index)} sent a bad form`,
  );
  const exits = (code, count) => Array(count).fill(`worker exited with code ${code}`);
  const digest = await digestSources(
    [named('a', flood, exits(100, 500), exits(137, 1), exits(100, 500), routine(40_000))],
    signatures,
  );
  expect(digest.excerpt.line).toBe(20_501);
});

test("a good run's errors are set aside, and what differs is shown", async () => {
  const both = ['ERROR dial tcp 10.0.0.1:8125: connect: connection refused', routine(9)];
  const good = [named('good.log', 'INFO engine is wool', both, 'INFO all woven')];
  const compare = (...lines) => digestSources([named('bad.log', ...lines)], signatures, good);
  expect(
    (await compare('INFO engine is silk', both, 'ERROR bobbin 4 is jammed')).excerpt,
  ).toMatchObject({
    line: 12,
    unusual: [{ text: 'INFO engine is silk' }],
    missing: [{ file: 'good.log', line: 1 }, { text: 'INFO all woven' }],
  });
  expect((await compare('INFO engine is wool', both)).excerpt).toMatchObject({
    line: 11,
    missing: [{ text: 'INFO all woven' }],
  });
  expect((await compare('INFO engine is wool', both, 'INFO all woven')).episodes).toEqual([]);
});

test('files are merged by time, whatever their order and their way of writing it', async () => {
  const files = [
    named('web.log', '2026-03-04T10:00:09+01:00 ERROR weave failed'),
    named('db.log', '{"time":1772614805000,"level":50,"msg":"bobbin 4 is jammed"}'),
  ];
  for (const sources of [files, files.toReversed()])
    expect((await digestSources(sources, signatures)).episodes.map(({ file }) => file)).toEqual([
      'db.log',
      'web.log',
    ]);
});
