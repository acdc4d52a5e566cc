import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.ts';
import { deploy } from './deploy.ts';
import { RELEASES, startShop } from './shop.ts';

async function openShop() {
  const shop = await startShop(join(scratch(), 'shop'), {}, AbortSignal.timeout(60_000));
  onTestFinished(() => shop.stop());
  return shop;
}

const statusOf = async (replica, country) =>
  (await fetch(`http://${replica}/quote?cents=100&country=${country}`)).status;

test('the next release fails for some orders on its replica alone, until it is rolled back', async () => {
  const shop = await openShop();
  const [first, second] = shop.pricing;
  await deploy(shop.directory, second, RELEASES.next);
  expect(
    await Promise.all([statusOf(second, 'US'), statusOf(second, 'DE'), statusOf(first, 'US')]),
  ).toEqual([500, 200, 200]);
  await deploy(shop.directory, second, RELEASES.stable);
  expect(await statusOf(second, 'US')).toBe(200);
  expect(readFileSync(join(shop.directory, 'pricing-2.log'), 'utf8')).toMatch(
    /Z ERROR GET \/quote failed\nTypeError: .*\n +at quote .*4\.2\.0\/rates\.js:\d+/,
  );

  await shop.stop();
  for (const address of [shop.checkout, ...shop.pricing])
    await expect(fetch(`http://${address}/metrics`)).rejects.toThrow();
});

test('an unknown replica is refused, and a release that cannot start ends the shop with its log', async () => {
  const shop = await openShop();
  await expect(deploy(shop.directory, 'nowhere', RELEASES.next)).rejects.toThrow('no replica');
  const givenUp = new AbortController();
  const deploying = deploy(shop.directory, shop.pricing[0], '0.0.0', givenUp.signal);
  expect((await shop.ended).message).toMatch(/^pricing-1 exited with code 1\. The end of its log/);
  givenUp.abort();
  await expect(deploying).rejects.toThrow();
});
