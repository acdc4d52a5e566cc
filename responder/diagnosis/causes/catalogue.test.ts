import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withEntry } from '../detect/entry.ts';
import { entryOf } from './catalogue.ts';

const DETECT = new URL('../detect/', import.meta.url);

test('every cause that a detector names is in the catalogue', () => {
  const causes = readdirSync(DETECT, { recursive: true })
    .filter((file) => /(?<!\.test)\.ts$/.test(file) && !file.startsWith('log/'))
    .flatMap(
      (file) => readFileSync(new URL(file, DETECT), 'utf8').match(/\bcause(?::| =) [^,;]*/g) ?? [],
    )
    .flatMap((text) => [...text.matchAll(/'([a-z]+_[a-z_]+)'/g)].map(([, cause]) => cause));
  expect(causes).toContain('lock_held');
  expect(causes.filter((cause) => Object.keys(entryOf(cause)).length === 0)).toEqual([]);
});

test('a log or a model cannot pick a fix by naming a cause', () => {
  const found = { cause: 'lock_held', title: '', culprit: { kind: 'other', name: 'x', pid: 7 } };
  const fixesOf = (more) => withEntry({ ...found, ...more }).fixes;
  expect([{}, { origin: 'model' }, { at: { kind: 'log' } }].map(fixesOf)).toEqual([
    [{ action: 'terminate_process' }],
    undefined,
    undefined,
  ]);
});
