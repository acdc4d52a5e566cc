import { expect, test } from 'vitest';
import { maskSecrets } from './mask-secrets.ts';

const AT = '2026-03-04 09:12:41.323 UTC [412] ';
const NEXT = `\n${AT}LOG:  checkpoint wrote 12 buffers`;

test.each([
  [
    `STATEMENT:  UPDATE t1 SET "a 2" = 'it''s', b = 41`,
    'STATEMENT:  UPDATE t1 SET "a 2" = ?, b = ?',
  ],
  [
    `STATEMENT:  select 1 -- it's\n\twhere a = 'x\n\ty' and b = $$z$$`,
    'STATEMENT:  select ? ?\n\twhere a = ?\n\t? and b = ?',
  ],
  [`STATEMENT:  select a\ndb_1  | \twhere b = 'x'`, 'STATEMENT:  select a\ndb_1  | \twhere b = ?'],
  [`STATEMENT:  select a#012#011where b = E'x\\'y'`, 'STATEMENT:  select a#012#011where b = ?'],
  [`STATEMENT:  select 'cut o`, 'STATEMENT:  select ?'],
  [`LOG:  statement: vacuum 'x'`, 'LOG:  statement: vacuum ?'],
  [
    `LOG:  duration: 12.5 ms  statement: select 'x'`,
    'LOG:  duration: 12.5 ms  statement: select ?',
  ],
  [
    `LOG:  duration: 1.5 ms  execute S_1/C_2: select $1, 'x'`,
    'LOG:  duration: 1.5 ms  execute S_1/C_2: select $1, ?',
  ],
  [`LOG:  execute <unnamed>: select 'x'`, 'LOG:  execute <unnamed>: select ?'],
  [`DETAIL:  parameters: $1 = 'x', $2 = NULL`, 'DETAIL:  parameters: $1 = ?, $2 = NULL'],
  [`CONTEXT:  SQL statement "select 'x'"`, 'CONTEXT:  SQL statement "select ?"'],
  [`DETAIL:  Failing row contains (1, x).`, 'DETAIL:  Failing row contains (?).'],
  [`DETAIL:  Key (mail)=(x) already exists.`, 'DETAIL:  Key (mail)=(?) already exists.'],
  [`LINE 1: ...x' and b = 'y'`, 'LINE 1: ...?'],
  [
    `DETAIL:  Process 7 waits.\n\tProcess 7: update t set a = 'x'\n\tProcess 8: update t set a = 2`,
    'DETAIL:  Process 7 waits.\n\tProcess 7: update t set a = ?\n\tProcess 8: update t set a = ?',
  ],
])('%j loses its literals, and the next message nothing', (line, masked) => {
  expect(maskSecrets(AT + line + NEXT)).toBe(AT + masked + NEXT);
});

test('a log in JSON keeps its other fields', () => {
  const lines = (a, b) =>
    [
      { log: `${AT}STATEMENT:  select "a", ${a}\n`, time: '09:12:41' },
      { log: `\twhere b = ${b}\n`, time: '09:12:41' },
      { message: 'canceled', statement: `select ${a}`, pid: 412 },
    ]
      .map((one) => JSON.stringify(one))
      .join('\n');
  expect(maskSecrets(lines("'x'", '41'))).toBe(lines('?', '?'));
});
