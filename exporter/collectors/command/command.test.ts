import { existsSync, readFileSync, rmSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { stringify } from 'yaml';
import { testExporter } from '../../../test/support/exporter.ts';
import { eventually, scratch } from '../../../test/support/scratch.ts';

const exporterWith = (commands) =>
  testExporter({
    command: { 'config-file': `${scratch({ 'c.yaml': stringify({ commands }) })}/c.yaml` },
  });

test('each way of failing is told apart, and costs only its own series', async () => {
  vi.stubEnv('INQUEST_EVIDENCE_TOKEN', 'sesame');
  const pidFile = `${scratch()}/pid`;
  const commands = [
    { name: 'good', command: ['/usr/bin/printf', 'raid{a="%s"} 2\\n', '$(id); *'] },
    {
      name: 'second',
      command: ['/bin/sh', '-c', 'echo "raid{a=\\"$INQUEST_EVIDENCE_TOKEN\\"} 3"'],
    },
    { name: 'start', command: ['/nowhere'] },
    { name: 'exit', command: ['/bin/sh', '-c', 'echo half 1; exit 3'] },
    {
      name: 'timeout',
      command: ['/bin/sh', '-c', `trap '' TERM; sleep 100 & echo $! > ${pidFile}; wait`],
      timeout: '1s',
    },
    { name: 'output', command: ['/usr/bin/yes'], max_output: '1KiB' },
    { name: 'format', command: ['/usr/bin/printf', '\\377 1\\n'] },
  ];
  const exporter = await exporterWith(commands);
  const metrics = await eventually(() =>
    exporter
      .scrape()
      .then((one) => one.all('inquest_command_success').length === commands.length && one),
  );
  expect(metrics.all('raid').map(({ labels, value }) => [labels.a ?? '', value])).toEqual([
    ['$(id); *', 2],
    ['', 3],
  ]);
  expect(metrics.all('inquest_command_failure_info').map(({ labels }) => labels.reason)).toEqual(
    commands.slice(2).map(({ name }) => name),
  );
  expect(metrics.value('half')).toBeUndefined();
  await expect
    .poll(() => existsSync(`/proc/${readFileSync(pidFile, 'utf8').trim()}`), { timeout: 20_000 })
    .toBe(false);
});

test('when a command starts failing, its old values go', async () => {
  const file = `${scratch({ data: 'fresh 1\n' })}/data`;
  const exporter = await exporterWith([
    { name: 'cat', command: ['/bin/cat', file], interval: '1s' },
  ]);
  const fresh = () =>
    expect.poll(async () => (await exporter.scrape()).value('fresh'), { timeout: 20_000 });
  await fresh().toBe(1);
  rmSync(file);
  await fresh().toBeUndefined();
});

test.each([
  [
    '/bin/ls | wc',
    'c.yaml:3:14: commands[0].command must be a list of the program and its arguments',
  ],
  [['ls'], 'the program must be an absolute path'],
])('%j is refused', async (command, message) => {
  await expect(exporterWith([{ name: 'a', command }])).rejects.toThrow(message);
});
