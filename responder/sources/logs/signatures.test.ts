import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../../common/config/package-files.ts';
import { casesIn, grade } from '../../../test/logs/grade.js';
import { loadLibrary } from '../../diagnosis/causes/load.ts';
import { failedExamples } from './examples.ts';

const { signatures, signals } = loadLibrary();

test('every signature wins its example, and leaves its look-alike', () => {
  expect(signatures.length).toBeGreaterThanOrEqual(200);
  expect(failedExamples(signatures, signatures)).toEqual([]);
  const [one] = signatures;
  const swapped = { ...one, example: one.look_alike, look_alike: one.example };
  expect(failedExamples([swapped], [swapped])).toHaveLength(2);
});

test('every signature says how to confirm it and where it is described, and a general one what else it may be', () => {
  const lacking = signatures.filter(
    (one) =>
      !(one.link && one.confirm && one.example && one.look_alike) ||
      (one.is_general && !one.causes) ||
      (one.check?.signal && !signals.has(one.check.signal)),
  );
  expect(lacking.map(({ cause }) => cause)).toEqual([]);
});

const folders = readdirSync(packagePath('test/logs')).filter((name) => !name.includes('.'));
test.for(folders.flatMap((name) => casesIn(packagePath('test/logs', name))))(
  '$file',
  async (written) => {
    const { outcome, summary } = await grade(written);
    expect(outcome, summary).toBe(written.falls_short ?? 'explained');
  },
);
