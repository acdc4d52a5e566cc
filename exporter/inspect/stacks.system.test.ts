import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { toPprof } from '../../common/reports/pprof.ts';
import { condaProgram } from '../../test/support/conda.js';
import { inspecting, ready, topStack } from '../../test/support/inspection.ts';
import { requires } from '../../test/support/privilege.ts';
import { scratch } from '../../test/support/scratch.ts';

const NATIVE = `#include <cstdio>
#include <unistd.h>
volatile unsigned long sum;
namespace codec { template <typename T> __attribute__((noinline)) void decode(T n) { while (n--) sum += n; } }
__attribute__((noinline)) void serve() { for (;;) { codec::decode(1000000); sum++; } }
int main() { alarm(60); puts("ready"); fflush(stdout); serve(); }`;

function compiled(...flags) {
  const root = scratch({ 'busy.cc': NATIVE });
  execFileSync('g++', ['-O1', ...flags, 'busy.cc', '-o', 'busy'], { cwd: root });
  return `${root}/busy`;
}
const namesIn = (profile) => topStack(profile).map(({ name }) => name);

test.for([
  '-fomit-frame-pointer',
  '-fno-omit-frame-pointer -fno-asynchronous-unwind-tables -fno-exceptions -no-pie',
])('native code built with %s is unwound and named', async (flags, context) => {
  requires(context, 'root');
  const pid = await ready([compiled(...flags.split(' '))]);
  const { profile, threads } = await (await inspecting()).process(pid);
  expect(namesIn(profile)[0]).toBe('codec::decode');
  expect(namesIn(profile)).toContain('main');
  expect(threads[0].name).toBe('busy');
});

test('a stripped Go program is named from its own table, and pprof reads the file', async (context) => {
  requires(context, 'root');
  requires(context, 'micromamba');
  const go = condaProgram('go-nocgo', 'go');
  const root = scratch({
    'go.mod': 'module busy\ngo 1.22\n',
    'main.go':
      'package main\nvar sum int\n//go:noinline\nfunc checksum() { for n := 0; n < 1e6; n++ { sum += n } }\nfunc main() { println("ready"); for range 100000 { checksum() } }\n',
  });
  const run = (...args) =>
    execFileSync(go, args, {
      cwd: root,
      encoding: 'utf8',
      stdio: 'pipe',
      env: { ...process.env, GOTOOLCHAIN: 'local', GOPROXY: 'off' },
    });
  run('build', '-ldflags=-s -w');
  const pid = await ready([`${root}/busy`]);
  const { profile } = await (await inspecting()).process(pid);
  expect(namesIn(profile)[0]).toBe('main.checksum');
  expect(namesIn(profile)).toContain('runtime.main');
  process.kill(pid);
  writeFileSync(`${root}/cpu.pb.gz`, await toPprof(profile));
  expect(run('tool', 'pprof', '-top', 'cpu.pb.gz')).toMatch(/cum%\n.*main\.checksum/);
}, 400_000);

const SCRIPT = `import re, signal, threading, time
class Zählung:
    def parse_row(self, row):
        print('ready', flush=True)

        return re.match(r'(a+)+$', row)
signal.alarm(60)
threading.Thread(target=time.sleep, args=[60], daemon=True).start()
Zählung().parse_row('a' * 64 + '!')
`;

test.for(
  process.env.THOROUGH ? ['3.11', '3.12', '3.13', '3.14', '3.15'] : ['3.11', '3.13', '3.15'],
)('Python %s is read by function and line', async (version, context) => {
  requires(context, 'root');
  requires(context, 'micromamba');
  const script = `${scratch({ 'reindex.py': SCRIPT })}/reindex.py`;
  const pid = await ready([condaProgram(`python=${version}`, 'python3'), script]);
  const seen = await (await inspecting()).process(pid);
  expect(topStack(seen.profile).slice(-2)).toEqual([
    { name: 'Zählung.parse_row', file: script, line: 6 },
    { name: '<module>', file: script, line: 9 },
  ]);
  expect([seen.workloadOf(pid), seen.problems]).toEqual(['reindex.py', []]);
});

const COMPILES = `function render() { let sum = 0; for (let n = 0; n < 1e8; n++) sum ^= n; return sum; }
console.log('ready'); for (const end = Date.now() + 60_000; Date.now() < end; ) render();`;

test("an unknown runtime is a gap, and is named from its map, but not through a link that leaves the target's root", async (context) => {
  requires(context, 'mount namespaces');
  requires(context, 'micromamba');
  const node = condaProgram('nodejs=18', 'node');
  const root = scratch({ 'app.js': COMPILES, secret: `0 ${'f'.repeat(15)} from-outside\n` });
  const exporter = await inspecting();
  // Its /tmp is its own, so it has no file where the host has the secret.
  const own = 'exec 3<app.js; mount -t tmpfs tmpfs /tmp; cd /tmp; cat <&3 >app.js; exec "$@"';
  const pid = await ready(
    ['unshare', '--mount', 'sh', '-ec', own, 'sh', node, '--perf-basic-prof', 'app.js'],
    { cwd: root },
  );
  const { profile, problems } = await exporter.process(pid);
  expect([profile.language, namesIn(profile)[0]]).toEqual(['native', 'render']);
  expect(problems).toEqual([
    { probe: 'profile', detail: 'the stacks of a Node.js with V8 10.2 cannot be read' },
  ]);
  const map = `/proc/${pid}/root/tmp/perf-${pid}.map`;
  for (const replace of [
    () => symlinkSync(`${root}/secret`, map),
    () => symlinkSync(`/proc/1/root${root}/secret`, map),
    () => execFileSync('mkfifo', [map]),
  ]) {
    rmSync(map);
    replace();
    expect(namesIn((await exporter.process(pid)).profile)[0]).toBe('[unknown]');
  }
});

test('a program whose section table is nonsense costs no more than its names', async (context) => {
  requires(context, 'root');
  const program = compiled();
  const bytes = readFileSync(program);
  bytes.fill('a5ff7f00', Number(bytes.readBigUInt64LE(40)), bytes.length, 'hex');
  writeFileSync(program, bytes);
  const pid = await ready([program]);
  onTestFinished(() => rmSync(program));
  const exporter = await inspecting();
  const { threads, origin } = await exporter.process(pid);
  expect([threads[0].name, origin.at]).toEqual(['busy', expect.any(String)]);
  expect((await exporter.scrape()).value('inquest_process_members', { group: 'busy' })).toBe(1);
});
