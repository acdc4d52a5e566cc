import { beforeAll, describe } from 'vitest';
import { startPostgres } from '../support/postgres.js';
import { fixture, RELEASES } from './fixtures.ts';
import { storeTests } from './store-tests.ts';

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
  return postgres.stop;
});

describe.for(RELEASES)('release %s', (release) => {
  storeTests(`${release}/postgres`, async (sql) => {
    const storageUrl = await postgres.newDatabase();
    // Those two lines are for psql, and are not SQL.
    const dump = String(fixture(`${release}/postgres/dump.sql.gz`)).replace(
      /^\\(un)?restrict .*$/gm,
      '',
    );
    await postgres.query(storageUrl, dump);
    await postgres.query(storageUrl, sql);
    return { storageUrl };
  });
});
