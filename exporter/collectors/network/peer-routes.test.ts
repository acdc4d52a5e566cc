import { networkInterfaces } from 'node:os';
import { expect, test, vi } from 'vitest';
import { eventually, scratch } from '../../../test/support/scratch.ts';
import { listLinks } from '../../sources/netlink/links.ts';
import { NetlinkSocket, Protocol } from '../../sources/netlink/socket.ts';
import { createPeerRoutes } from './peer-routes.ts';

async function realLinks() {
  const socket = await NetlinkSocket.open(Protocol.route);
  return listLinks(socket).finally(() => socket.close());
}

const settled = (routes, peers, now) =>
  eventually(() => routes(peers, now).length > 0 && routes(peers, now));

test("loopback and the host's own addresses are reached through lo", async () => {
  const own = Object.values(networkInterfaces())
    .flat()
    .filter(({ scopeid }) => !scopeid)
    .map(({ address }) => address);
  const peers = ['127.8.8.8', ...own];
  const routes = createPeerRoutes({ paths: { sysfs: '/sys' }, links: realLinks });
  expect(await settled(routes, ['other', 'fe80::1', ...peers])).toEqual(
    peers.map((peer) => [peer, 'lo']),
  );
});

test('a peer is looked up once a minute, and is absent while that fails', async () => {
  const links = vi.fn(realLinks);
  const routes = createPeerRoutes({ paths: { sysfs: '/sys' }, links });
  await settled(routes, ['127.0.0.1'], 0);
  expect(routes(['127.0.0.1'], 59_000)).toEqual([['127.0.0.1', 'lo']]);
  expect(links).toHaveBeenCalledTimes(1);
  links.mockRejectedValueOnce(new Error('refused'));
  await eventually(() => routes(['127.0.0.1'], 60_000).length === 0);
  expect(links).toHaveBeenCalledTimes(2);
  await settled(routes, ['127.0.0.1'], 120_000);
});

test('a device with many beneath it gives 16 series', async () => {
  const ports = Array.from({ length: 40 }, (_, port) => [`class/net/lo/lower_p${port}`, '']);
  const sysfs = scratch(Object.fromEntries(ports));
  const routes = createPeerRoutes({ paths: { sysfs }, links: realLinks });
  expect(await settled(routes, ['127.0.0.1'])).toHaveLength(16);
});
