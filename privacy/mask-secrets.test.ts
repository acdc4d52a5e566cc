import { expect, test } from 'vitest';
import { maskArguments, maskSecrets } from './mask-secrets.ts';

test.each([
  ['app --password hunter2 --port 80', 'app --password *** --port 80'],
  ['app --db-password=hunter2', 'app --db-password=***'],
  [
    'java -Dspring.datasource.password=hunter2 -jar a.jar',
    'java -Dspring.datasource.password=*** -jar a.jar',
  ],
  ['psql postgres://bob:hun@ter2@db/x', 'psql postgres://bob:***@db/x'],
  ['sudo mysql -uroot -phunter2', 'sudo mysql -uroot -p***'],
  [
    'curl -u bob:hunter2 http://x/?api_key=hunter2&page=2',
    'curl -u *** http://x/?api_key=***&page=2',
  ],
  ['env AWS_SECRET_ACCESS_KEY=hunter2 run', 'env AWS_SECRET_ACCESS_KEY=*** run'],
  [`train hf_${'a'.repeat(34)}`, 'train ***'],
  ['ssh -p 22 host', 'ssh -p 22 host'],
  [
    'app --password-file /etc/pw --max-tokens 512 --tokenizer bert',
    'app --password-file /etc/pw --max-tokens 512 --tokenizer bert',
  ],
])('%s', (command, masked) => {
  expect(maskArguments(command.split(' ')).join(' ')).toBe(masked);
});

test('an argument that holds spaces is hidden whole', () => {
  expect(maskArguments(['app', '--secret', 'two words', '--token=two words'])).toEqual([
    'app',
    '--secret',
    '***',
    '--token=***',
  ]);
});

test('secrets inside one argument, as with sh -c or a rewritten title', () => {
  expect(
    maskSecrets(`run --token hunter2 -H 'Authorization: Bearer hunter2' {"password": "a b"}`),
  ).not.toMatch(/hunter2|a b/);
});
