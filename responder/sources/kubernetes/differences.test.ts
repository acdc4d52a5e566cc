import { expect, test } from 'vitest';
import { differences } from './differences.ts';

const template = (container) => ({ spec: { containers: [{ name: 'app', ...container }] } });
const between = (before, after) => differences(template(before), template(after));

test.each([
  ['MODE', 'safe', 'fast', true],
  ['LOG_LEVEL', 'info', 'debug', true],
  ['DB_PORT', '5432', '5433', true],
  ['DB_HOST', 'db-1.shop', 'db-2.shop', true],
  ['JAVA_OPTS', '-Xmx512m', '-Xms1g -Xmx2g', true],
  ['DB_CREDS', 'on', 'off', false],
  ['DB_LOGIN', 'swordfish', 'letmein', false],
  ['DOOR', '482913', '771204', false],
  ['MODE', 'safe', 'x9Tq2mWz', false],
  ['HOOK_URL', 'https://a/swordfish', 'https://a/letmein', false],
])('%s from %s to %s is shown: %s', (name, from, to, isShown) => {
  expect(between({ env: [{ name, value: from }] }, { env: [{ name, value: to }] })).toEqual([
    `app.env.${name} ${isShown ? `from ${from} to ${to}` : 'changed'}`,
  ]);
});

test('of a command, the options and the harmless values are shown', () => {
  expect(
    between(
      { args: ['serve', '--port', '8080', '--mode=safe', '--login=bob/a', '-xswordfish'] },
      { args: ['serve', '--port', '8081', '--mode=fast', 'letmein'] },
    ),
  ).toEqual([
    'app.args from serve --port 8080 --mode=safe --login=*** *** to serve --port 8081 --mode=fast ***',
  ]);
  const script = (word) => ({ command: ['sh', '-c', `connect ${word}`] });
  expect(between(script('swordfish'), script('letmein'))).toEqual(['app.command changed']);
});

test('no free text is shown, wherever it is and whatever was there before', () => {
  const free = (value) => ({
    env: [{ name: 'A', value }],
    readinessProbe: { httpGet: { httpHeaders: [{ name: 'X-Door', value }] } },
    lifecycle: { preStop: { exec: { command: ['drain', value] } } },
  });
  const lines = [
    ...[{}, { env: [{ name: 'A' }] }, { env: [] }].flatMap((one) =>
      between(one, free('swordfish')),
    ),
    ...between(free('swordfish'), {}),
    ...differences({}, { metadata: { annotations: { door: 'swordfish' } } }),
  ];
  expect(lines).toHaveLength(13);
  expect(lines.join()).not.toContain('swordfish');
});
