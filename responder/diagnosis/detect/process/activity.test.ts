// Written profiles. exporter/inspect/runtimes.system.test.ts has the same words from real programs.
import { expect, test } from 'vitest';
import { describeActivity, waitingIn } from './activity.ts';

/** A stack is written innermost first, as "name file:line < name file". */
function inspection({ stacks = [], waits, state = 'waiting', ...rest }) {
  const frames = [];
  const indexes = (stack) =>
    stack.split(' < ').map((text) => {
      const [name, file, line] = text.split(/ |:(?=\d+$)/);
      return frames.push({ name, file, line: line && Number(line) }) - 1;
    });
  return {
    ...rest,
    profile: {
      state,
      frames,
      stacks: stacks.map((stack) => ({ frames: indexes(stack), count: 1 })),
      waits: waits?.map(({ stack, holder, ...wait }) => ({
        threads: 12,
        pool: { name: 'request', size: 12 },
        frames: indexes(stack),
        holder: holder && { ...holder, frames: indexes(holder.stack) },
        ...wait,
      })),
    },
  };
}
const said = (seen, ...traits) =>
  describeActivity(inspection(seen), { traits: ['in_code', ...traits] }, 'app');

const LIBC = '__libc_start_call_main /usr/lib/x86_64-linux-gnu/libc.so.6';
const PARK = 'park jdk/internal/misc/Unsafe.java';
const QUOTE = `read0 sun/nio/ch/SocketDispatcher.java < receive org/postgresql/core/PGStream.java:9 < quote shop/Rates.java:31`;
const ON_DATABASE = { stack: QUOTE, on: 'peer', peer: '10.0.0.5:5432' };
const ALONE = { threads: 1, pool: { name: 'reader', size: 1 } };

test.for([
  [`[unknown] < uv_run /usr/bin/node < ${LIBC}`, undefined],
  [`[app] /srv/app < ${LIBC}`, undefined],
  ['[php] /usr/bin/php < execute_ex /usr/bin/php < zend_execute /usr/bin/php', undefined],
  ['_PyEval_EvalFrameDefault /usr/bin/python3 < PyRun_File /usr/bin/python3', undefined],
  ['[libjvm.so] /opt/jdk/libjvm.so < start_thread /lib/libc.so.6', undefined],
  [`[libz.so.1] /lib/libz.so.1 < [app] /srv/app < ${LIBC}`, 'libz.so.1'],
  ['sha256_block /usr/bin/node < hash node:crypto:9 < login /srv/app.js:4', 'login (app.js:4)'],
  ['parse /srv/node_modules/yaml/a.js:2 < load /srv/app.js:7', 'load (app.js:7)'],
  ['get java/util/HashMap.java:5 < merge org/apache/lucene/Merger.java:8', 'merge (Merger.java:8)'],
  ['__init__ /srv/model.py:3 < <module> /srv/app.py:9', '__init__ (model.py:3)'],
])('the detail of %s is %s', ([stack, detail]) => {
  expect(said({ state: 'running', stacks: [stack] })).toBe(
    detail && `100% of its stack samples are in ${detail}`,
  );
});

test.for([
  ['for events', { stack: 'wait sun/nio/ch/EPoll.java < loop shop/Loop.java:3', on: 'work' }],
  [
    'for a task',
    { stack: `${PARK} < take java/util/concurrent/Queue.java:4 < work shop/W.java:3`, on: 'other' },
  ],
  ['between rounds', { stack: 'sleep java/lang/Thread.java < poll shop/W.java:3', on: 'other' }],
  [
    'for a broker to have work',
    {
      ...ON_DATABASE,
      stack: 'Redis.blpop /usr/lib/python3/dist-packages/redis/a.py:4 < work /srv/w.py:3',
    },
  ],
  [
    "on a client library's own connection",
    { ...ON_DATABASE, ...ALONE, stack: 'readFrame com/rabbitmq/client/Frame.java:9' },
  ],
  [
    'for their turn to accept',
    { stack: 'run shop/W.java:3', on: 'lock', holder: { stack: 'run shop/W.java:4', on: 'work' } },
  ],
])('threads that wait %s are idle', ([, wait]) => {
  expect(said({ stacks: [wait.stack], waits: [wait] })).toBeUndefined();
});

test.for([
  [
    ON_DATABASE,
    '12 of its 12 request threads wait in quote (Rates.java:31) for 10.0.0.5:5432, so the pool is full',
  ],
  [
    { ...ON_DATABASE, threads: 1 },
    '1 of its 12 request threads waits in quote (Rates.java:31) for 10.0.0.5:5432',
  ],
  [
    { ...ON_DATABASE, pool: { name: 'Thread', size: 12 } },
    '12 of its 12 worker threads wait in quote (Rates.java:31) for 10.0.0.5:5432',
  ],
  [
    { ...ON_DATABASE, ...ALONE },
    'its thread "reader" waits in quote (Rates.java:31) for 10.0.0.5:5432',
  ],
  [
    { ...ON_DATABASE, threads: 1, pool: { size: 1, is_main: true }, stack: `poll /lib/libc.so.6` },
    'it waits for 10.0.0.5:5432',
  ],
  [
    {
      stack: 'render shop/Page.java:40',
      threads: 11,
      on: 'lock',
      holder: { thread: 'refresher', stack: 'load shop/Cache.java:88' },
    },
    '11 of its 12 request threads wait in render (Page.java:40) for a lock that refresher holds in load (Cache.java:88)',
  ],
  [
    {
      stack: `${PARK} < getConnection com/zaxxer/hikari/Pool.java:5 < find shop/Orders.java:7`,
      threads: 9,
      on: 'other',
    },
    '9 of its 12 request threads wait in find (Orders.java:7)',
  ],
  [
    {
      stack:
        'Queue.get /usr/lib/python3.11/queue.py:9 < borrow /srv/db.py:5 < Handler.do_GET /srv/app.py:8',
      threads: 9,
      on: 'other',
    },
    '9 of its 12 request threads wait in borrow (db.py:5)',
  ],
])('a wait is said in one clause: %#', ([wait, clause]) => {
  expect(said({ waits: [wait] })).toBe(clause);
});

test('stacks that differ outside the same function are one wait, and the idle do not outnumber it', () => {
  const waits = [
    { stack: 'loop shop/Loop.java:3', on: 'work', threads: 200, pool: { size: 200 } },
    { ...ON_DATABASE, peer: '10.0.0.9:6379', threads: 5, pool: { name: 'cache', size: 5 } },
    ...['cart', 'order', 'search'].map((name) => ({
      ...ON_DATABASE,
      stack: `${QUOTE} < ${name} shop/Api.java:3`,
      threads: 4,
      peer_pid: 77,
    })),
  ];
  expect(waitingIn(inspection({ waits }))).toMatchObject({
    threads: 12,
    poolSize: 12,
    isFull: true,
    peer: '10.0.0.5:5432',
    peerPid: 77,
  });
});

test('a busy process is described by where it runs, unless half a pool waits and CPU is not the fault', () => {
  const busy = (threads) => ({
    state: 'running',
    stacks: ['mix shop/Shop.java:18'],
    threads: [{ name: 'app', count: 1, cpu_cores: 1 }],
    waits: [{ ...ON_DATABASE, threads }],
  });
  const running = '100% of its stack samples are in mix (Shop.java:18)';
  expect([said(busy(2)), said(busy(6), 'cpu')]).toEqual([running, running]);
  expect(said(busy(6))).toMatch(/^6 of its 12 request threads wait/);
});

test('a profile that was stored without its waits still says where it waited', () => {
  expect(said({ stacks: ['fetch /srv/job.py:3'] })).toBe('it waits in fetch (job.py:3)');
});
