// Real programs that spin, or are stuck in several ways at once, from their memory to a finding's words.
import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { describeActivity, waitingIn } from '../../responder/diagnosis/detect/process/activity.ts';
import { inspecting, ready } from '../../test/support/inspection.ts';
import { requires } from '../../test/support/privilege.ts';
import { scratch } from '../../test/support/scratch.ts';
import {
  javaShop,
  lineOf,
  nodeOf,
  placeOf,
  silentPeer,
  stuckProgram,
} from '../../test/support/stuck-programs/programs.js';

const thorough = (...cases) => (process.env.THOROUGH ? cases : []);

async function inspect(context, command) {
  requires(context, 'root');
  requires(context, 'micromamba');
  const pid = await ready(await command());
  const seen = await (await inspecting()).process(pid);
  process.kill(pid, 'SIGKILL');
  expect(seen.problems).toEqual([]);
  return seen;
}

/** The commonest stack that is in a file, as far as it is. */
const stackIn = ({ frames, stacks }, path) =>
  stacks
    .map((stack) => stack.frames.map((index) => frames[index]))
    .map((stack) => stack.filter(({ file }) => file === path))
    .find((stack) => stack.length > 0)
    .map(({ name, line }) => [name, line]);

/** Every wait that is not idle, the commonest first: each is found once the one before is gone. */
function troubles(seen) {
  const found = waitingIn(seen);
  if (!found) return [];
  const waits = seen.profile.waits.filter(
    (wait) => waitingIn({ profile: { ...seen.profile, waits: [wait] } })?.place !== found.place,
  );
  return [found.clause, ...troubles({ profile: { ...seen.profile, waits } })];
}

test.for([
  'Debian',
  '25',
  '25 -Xint -XX:+UseCompactObjectHeaders',
  ...thorough('Debian -Xint', '21', '21 -XX:TieredStopAtLevel=1 -XX:-UseCompressedOops'),
])(
  'Java %s is read by method and line, with what each pool waits for',
  async (variant, context) => {
    const [version, ...flags] = variant.split(' ');
    const port = await silentPeer();
    const seen = await inspect(context, () => javaShop(version, flags, port));
    const at = (name) => placeOf('Shop.java', name);
    expect(stackIn(seen.profile, 'shop/Shop.java').slice(0, 4)).toEqual(
      ['mix', 'score', 'load', 'render'].map((name) => [name, lineOf('Shop.java', name)]),
    );
    expect(describeActivity(seen, { traits: ['in_code', 'cpu'] }, 'java')).toContain(
      `of its stack samples are in ${at('mix')}`,
    );
    expect(troubles(seen).map((clause) => clause.replace(/-\d holds/, '-N holds'))).toEqual([
      `6 of its 6 request threads wait in ${at('quote')} for 127.0.0.1:${port}, so the pool is full`,
      `4 of its 5 page-rendering-worker threads wait in ${at('render')} for a lock that page-rendering-worker-N holds in ${at('mix')}, so the pool is full`,
      `3 of its 4 booking threads wait in ${at('book')} for a lock that booking-N holds in ${at('quote')}, waiting for 127.0.0.1:${port}, so the pool is full`,
    ]);
    expect(waitingIn(seen).peerPid).toBe(process.pid);
  },
);

test.for(['20', '22', '24', ...thorough('20 --jitless', '22 --jitless', '24 --jitless')])(
  'Node.js %s is read by function and line',
  async (variant, context) => {
    const [version, ...flags] = variant.split(' ');
    const script = stuckProgram('shop.cjs');
    const seen = await inspect(context, () => [nodeOf(version), ...flags, script]);
    expect(stackIn(seen.profile, script)).toEqual([
      ['mix', lineOf('shop.cjs', 'mix')],
      ['score', lineOf('shop.cjs', 'score')],
      ['exports.serve', lineOf('shop.cjs', 'serve')],
    ]);
    expect(describeActivity(seen, { traits: ['in_code'] }, 'node')).toContain(
      `of its stack samples are in ${placeOf('shop.cjs', 'mix')}`,
    );
  },
);

test.for([
  ['22', '--always-sparkplug --no-opt --no-maglev'],
  ...thorough(['24', '--no-turbofan --no-maglev-inlining']),
])(
  "a function of V8's quicker compilers is given its first line: %s %s",
  async ([version, flags], context) => {
    const script = stuckProgram('shop.cjs');
    const seen = await inspect(context, () => [nodeOf(version), ...flags.split(' '), script]);
    expect(stackIn(seen.profile, script)[0]).toEqual(['mix', lineOf('shop.cjs', 'mix') - 2]);
  },
);

test("Python's threads wait for a peer, or behind the one that is elsewhere, and idle ones for nothing", async (context) => {
  const port = await silentPeer();
  const seen = await inspect(context, () => ['python3', stuckProgram('shop.py'), port]);
  const at = (name) => placeOf('shop.py', name);
  expect(troubles(seen).map((clause) => clause.replace(/thread \d+/, 'thread N'))).toEqual([
    `6 of its 6 worker threads wait in ${at('quote')} for 127.0.0.1:${port}, so the pool is full`,
    `4 of its 5 worker threads wait in ${at('render')} for a lock while thread N is in ${at('load')}, so the pool is full`,
  ]);
});

test("a native program's threads wait for a peer or a mutex's owner, in a pid namespace too", async (context) => {
  requires(context, 'mount namespaces');
  const port = await silentPeer();
  const program = `${scratch({})}/shop`;
  execFileSync('g++', ['-pthread', stuckProgram('shop.cc'), '-o', program]);
  const parent = await ready(['unshare', '--pid', '--fork', '--mount-proc', program, port]);
  const pid = Number(execFileSync('pgrep', ['-P', String(parent)]));
  // The first process of a namespace ignores gentler signals.
  onTestFinished(() => void process.kill(pid, 'SIGKILL'));
  const seen = await (await inspecting()).process(pid);
  expect(troubles(seen).map((clause) => clause.replace(/page-\d/, 'page-N'))).toEqual([
    `6 of its 6 request threads wait in quote for 127.0.0.1:${port}, so the pool is full`,
    '4 of its 5 page threads wait in render for a lock that page-N holds in load, so the pool is full',
  ]);
});
