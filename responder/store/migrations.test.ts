import { expect, onTestFinished, test } from 'vitest';
import { scratch } from '../../test/support/scratch.ts';
import { openStore } from './database.ts';
import { migrate, MIGRATIONS, storeVersion } from './migrations.ts';

const addTable = (name) => (db) => db.schema.createTable(name).addColumn('a', 'text').execute();

test('migrations apply once, all or nothing, and a newer store is refused', async () => {
  const directory = scratch();
  const store = await openStore(directory);
  onTestFinished(() => store.destroy());
  await expect(migrate(store, [...MIGRATIONS, addTable('next'), addTable('runs')])).rejects.toThrow(
    'already exists',
  );
  expect(await storeVersion(store)).toBe(MIGRATIONS.length);
  for (let time = 0; time < 2; time++) await migrate(store, [...MIGRATIONS, addTable('next')]);
  expect(await storeVersion(store)).toBe(MIGRATIONS.length + 1);
  await expect(openStore(directory)).rejects.toThrow('use the newer Inquest that wrote it');
});

test('a file that is no store is named', async () => {
  await expect(openStore(scratch({ 'inquest.db': 'x'.repeat(5000) }))).rejects.toThrow(
    'inquest.db: file is not a database',
  );
});
