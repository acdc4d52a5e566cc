import { closeSync, fstatSync, openSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.ts';
import { contextMaker } from '../context.ts';
import { withSize } from '../log-sizes.ts';
import { errorsOf } from './log-history.ts';
import { readFileStretches } from './log-stretches.ts';
import { readLogs } from './logs.ts';

const ago = (seconds) => new Date(Date.now() - seconds * 1000).toISOString();
const ageOf = (at) => Math.round((Date.now() - Date.parse(at)) / 1000);
/** What `linesAt` gives for each of the last `seconds`. */
const during = (seconds, linesAt) =>
  Array.from({ length: seconds }, (_, index) => linesAt(seconds - index)).flat();

function read(lines, sizes) {
  const fd = openSync(`${scratch({ log: `${lines.join('\n')}\n` })}/log`, 'r');
  const reading = readFileStretches(fd, fstatSync(fd), sizes);
  closeSync(fd);
  return errorsOf(reading);
}

test('in a busy log whose end is all of the incident, samples tell the new error from the old', async () => {
  const lines = during(600, (age) =>
    [
      ...Array(8).fill(`INFO served ${'x'.repeat(1000)}`),
      'ERROR could not send metrics',
      ...(age <= 200 ? ['ERROR column "amount" does not exist'] : []),
    ].map((line) => `${ago(age)} ${line}`),
  );
  const [fresh, old] = await read(lines);
  expect([fresh.text, old.text]).toEqual([
    expect.stringContaining('amount'),
    expect.stringContaining('metrics'),
  ]);
  expect(ageOf(fresh.not_before)).toBeGreaterThanOrEqual(200);
  expect(ageOf(fresh.first_at)).toBeLessThanOrEqual(205);
  expect(fresh.expected_before).toBeGreaterThan(30);
  expect(ageOf(old.first_at)).toBeGreaterThan(590);
  expect(old.expected_before).toBeLessThan(2);
});

test("a trace in a container's log is one error, and is masked", async () => {
  const trace = [
    'Traceback (most recent call last):',
    '  File "/srv/shop.py", line 9, in pay',
    'ValueError: wrong password=hunter2',
  ];
  const lines = during(100, (age) =>
    (age <= 10 ? trace : ['served']).map((line) =>
      JSON.stringify({ log: `${line}\n`, stream: 'stderr', time: ago(age) }),
    ),
  );
  const id = 'a'.repeat(64);
  const rootfs = scratch({
    [`var/lib/docker/containers/${id}/${id}-json.log`]: `${lines.join('\n')}\n`,
  });
  const members = [{ pid: 10, workload: 'shop', cgroup: `/system.slice/docker-${id}.scope` }];
  const context = contextMaker({ members, paths: { procfs: scratch(), rootfs } })(expect.fail);
  const [{ errors }] = await readLogs(context, 10);
  expect(errors).toMatchObject([{ text: trace.join('\n').replace('hunter2', '***'), count: 10 }]);
  expect(errors[0].expected_before).toBeGreaterThan(50);
});

test.each([
  ['in one word', (name) => `ERROR login failed for ${name}`],
  ['in their paths', (name) => `ERROR open() "/www/${name}" failed, request: "GET /${name}"`],
])('an everyday error whose lines differ %s is not new for each value', async (_, lineOf) => {
  const names = ['ada', 'bob', 'cy', 'dee', 'eve'];
  const lines = during(100, (age) => `${ago(age)} ${lineOf(age <= 10 ? 'zed' : names[age % 5])}`);
  expect(await read(lines)).toMatchObject([{ count: 100, expected_before: 0 }]);
});

test("a time of another zone gives way to the file's sizes, and with neither nothing is dated", async () => {
  const lines = during(5, (age) => `${ago(age + 7200)} ERROR no disk`);
  const sizes = [600, 8].map((age) => [Date.now() - age * 1000, 0]);
  const [{ not_before: from, calm_since: calm }] = await read(lines, sizes);
  expect([Date.parse(calm), Date.parse(from)]).toEqual(sizes.map(([atMs]) => atMs));
  expect(await read(['ERROR no disk'])).toBeUndefined();
});

test('the record of sizes is bounded, keeps its start, and begins again when the file is emptied', () => {
  let sizes = [];
  for (let at = 0; at < 2000; at++) sizes = withSize(sizes, at, at);
  expect(sizes.length).toBeLessThanOrEqual(120);
  expect([sizes[0], ...sizes.slice(-2)].map(([at]) => at)).toEqual([0, 1998, 1999]);
  expect(withSize(sizes, 2000, 7)).toEqual([[2000, 7]]);
});
