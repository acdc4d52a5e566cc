// A log is called clean only if it was read.
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.ts';
import { investigate } from '../../index.ts';
import { loadLibrary } from '../../diagnosis/causes/load.ts';
import { digestAnnotations } from './annotation.ts';
import { digestText } from './read.ts';

const { signatures } = loadLibrary();
const AT = '2026-03-02T03:14:07Z';
const fine = (count) => `${AT} INFO served order 7\n`.repeat(count);
const padding = (length) => 'item '.repeat(length / 5);
const FATAL = 'FATAL bobbin 4 is jammed';
const wordOf = (count) =>
  [...String(count)].map((digit) => 'ghijklmnop'[digit].repeat(1 + Number(digit))).join('');

async function diagnose(files) {
  const root = scratch(typeof files === 'string' ? { 'app.log': files } : files);
  return (await investigate({ file: root })).diagnosis;
}

test.each([
  ['no level', `${AT} ${padding(2500)}${FATAL}`],
  ['an info line', `${AT} INFO ${padding(200_000)}${FATAL} ${padding(5000)}`],
  ['a warning', `${AT} WARN ${padding(1990)}${FATAL}`],
  ['JSON', JSON.stringify({ level: 'info', msg: padding(9000) + FATAL })],
  [
    'a record of many lines',
    JSON.stringify({ msg: `${'a\n'.repeat(1500)}${FATAL}${'\na'.repeat(1500)}` }),
  ],
  ['a progress bar', `${FATAL}${'\r7%'.repeat(3000)}`],
  ['a twin of the line before', `${padding(500)}done\n${padding(500)}${FATAL}`],
  ['a long indented list', `settings\n${'  a\n'.repeat(300)}  ${FATAL}\n${'  a\n'.repeat(300)}`],
])('an error far into %s is found', async (_, line) => {
  const digest = digestText(`${fine(3)}${line}\n${fine(3)}`, signatures);
  expect(digest.episodes[0].text).toContain(FATAL);
});

test('a known error is identified wherever it is in a long line, which stays masked', () => {
  for (const level of ['', 'INFO ', 'ERROR '])
    for (const length of [1960, 1985, 3480, 70_000]) {
      const line = `${level}${padding(length)}password="${'hunter2 '.repeat(30)}" write: no space left on device`;
      const digest = digestText(fine(3) + line, signatures);
      expect([digest.episodes[0].cause, digest.episodes[0].line]).toEqual(['no_space', 4]);
      expect(JSON.stringify(digest)).not.toContain('hunter2');
    }
});

test.each([
  [
    'a line over the limit',
    `${fine(3)}${padding(300_000)}${FATAL}\n${fine(3)}`,
    '256 KiB of line 4',
  ],
  ['a last line over the limit', `${fine(3)}${padding(3_000_000)}${FATAL}`, '256 KiB of line 4'],
  [
    'a file that is not text',
    { 'a.log': fine(3), 'b.7z': Buffer.from("7z\xbc\xaf'", 'latin1') },
    'b.7z',
  ],
  ['a hidden file', { 'a.log': fine(3), '.b.log': FATAL }, '.b.log'],
  [
    'too many kinds of line',
    Array.from(
      { length: 40_000 },
      (_, at) =>
        `${AT} served ${wordOf(at)} ${wordOf(at % 997).replace(/./g, (one) => String.fromCharCode(one.charCodeAt(0) + 10))}\n`,
    ).join(''),
    'too many kinds',
  ],
  ['text after JSON', `[${'{"message":"ok"},\n'.repeat(20_000)}{"message":"ok"}]\n${FATAL}`, FATAL],
  ['a cell with no column', `time,message\n${'1,ok\n'.repeat(3)}2,stop, ${FATAL}\n`, FATAL],
  [
    'a journal with no last line feed',
    `${'__CURSOR=a\nMESSAGE=ok\n\n'.repeat(3)}__CURSOR=b\nMESSAGE=${FATAL}`,
    FATAL,
  ],
  [
    'a count among many zeros',
    [0, 3, 0]
      .map((count) => `${AT} batch had ${count} failed\n`.repeat(count ? 1 : 20_001))
      .join(''),
    '3 failed',
  ],
])('%s gives no all-clear', async (_, files, why) => {
  const { verdict, title } = await diagnose(files);
  expect([verdict, title]).toEqual(['inconclusive', expect.stringContaining(why)]);
});

test('a clean log is still clean, however long it and its lines are', async () => {
  const log = `${fine(50_000)}${AT} INFO ${padding(100_000)} with 0 errors\n${fine(50_000)}`;
  expect((await diagnose(log)).verdict).toBe('no_fault');
});

test('an annotation that was cut says so', () => {
  const annotations = { log: `${fine(3)} [cut from 900000 characters]` };
  expect(digestAnnotations({ annotations }, signatures).damage).toContain('only its start');
});

test('a line that is shown alone is masked by the lines above it', () => {
  const digest = digestText(
    `${fine(3)}STATEMENT:  insert into people\n\tvalues ('hunter2')\n- name: DB_PASSWORD\n  value: hunter2\n${FATAL}`,
    signatures,
  );
  expect(digest.excerpt.around.map(({ text }) => text)).toContain('\tvalues (?)');
  expect(JSON.stringify(digest)).not.toContain('hunter2');
});
