import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { verifyPackage } from '../../../contracts/package-hashes.ts';
import { realBucket } from '../../../test/support/bucket.ts';
import { actingResponder, storedFleet } from '../../../test/support/fleet.ts';
import { startPostgres } from '../../../test/support/postgres.js';
import { requires } from '../../../test/support/privilege.ts';
import { testResponder, WORKFLOW } from '../../../test/support/responder.ts';
import { openBucket } from './bucket.ts';

test.for(['SQLite', 'PostgreSQL'])(
  'on %s, evidence moves to a bucket, waits while that is down, and goes with its run',
  async (engine, context) => {
    requires(context, 'micromamba');
    const [bucket, fleet] = await Promise.all([realBucket(), storedFleet()]);
    onTestFinished(fleet.stop);
    const postgres = engine === 'PostgreSQL' ? await startPostgres() : undefined;
    onTestFinished(() => postgres?.stop());
    const storageUrl = await postgres?.newDatabase();
    const stranger = openBucket({ ...bucket.config, accessKeyId: 'KEY', secretAccessKey: 'wrong' });
    await expect(stranger.put('a', '{}').finally(stranger.close)).rejects.toThrow(
      '403 to PUT a: SignatureDoesNotMatch',
    );

    bucket.isUp = false;
    const it = await actingResponder(fleet, {
      storageUrl,
      storage: { bucket: bucket.config },
      files: bucket.files,
    });
    const run = await it.investigate(it.alertOn());
    await it.decide(run, it.ada, { decision: 'reject', reason: 'no' });
    await it.until(run.run_id, 'completed');
    const evidence = () => it.get(`${WORKFLOW}/evidence/${run.run_id}`);
    const before = (await evidence()).evidence;
    bucket.isUp = true;
    await expect.poll(bucket.keys).toEqual([expect.stringContaining(run.run_id)]);
    // The store lets go of its own copy once the bucket has answered.
    await expect
      .poll(async () => {
        bucket.isUp = false;
        return (await evidence().finally(() => (bucket.isUp = true))).error;
      })
      .toContain('SlowDown');
    expect([(await evidence()).evidence, verifyPackage(await evidence())]).toEqual([before, []]);
    await it.close();
    await testResponder({
      storageUrl,
      storage: { bucket: bucket.config, max_size: '1B' },
      files: {
        ...bucket.files,
        ...(!postgres && { 'inquest.db': readFileSync(`${it.storagePath}/inquest.db`) }),
      },
    });
    await expect.poll(bucket.keys).toEqual([]);
  },
);
