import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { start } from '../../../test/support/cli.ts';
import { testExporter } from '../../../test/support/exporter.ts';
import { requires } from '../../../test/support/privilege.ts';
import { eventually } from '../../../test/support/scratch.ts';

const NETWORK = `
  mount -t sysfs sysfs /sys
  ip link set lo up
  ip link add name port0 type veth peer name far0
  ip link add name port1 type veth peer name far1
  ip link add name br0 type bridge
  ip link set port0 master br0
  ip link add link br0 name top0 type macvlan
  for link in port0 far0 port1 far1 br0 top0; do ip link set $link up; done
  ip address add 192.0.2.1/24 dev top0
  ip route add 198.51.100.0/24 via 192.0.2.254
  ip address add 2001:db8::1/64 dev port1 nodad`;

const PEERS = ['198.51.100.7', '2001:db8::7', '192.0.2.1', '203.0.113.7'];

const LOOK_UP = `
  import { createPeerRoutes } from './dist/exporter/collectors/network/peer-routes.js';
  import { listLinks, NetlinkSocket, Protocol } from './dist/exporter/sources/netlink/index.js';
  const socket = await NetlinkSocket.open(Protocol.route);
  const routes = createPeerRoutes({ paths: { sysfs: '/sys' }, links: () => listLinks(socket) });
  const peers = ${JSON.stringify(PEERS)};
  while (routes(peers).length === 0) await new Promise((resolve) => setTimeout(resolve, 10));
  console.log(JSON.stringify(routes(peers)));
  socket.close();`;

test('a peer has the device that ip route get gives and those beneath it, or none without a route', (context) => {
  requires(context, 'network namespaces');
  const script = `${NETWORK}
    for peer in ${PEERS.slice(0, 3).join(' ')}; do ip -j route get $peer; done
    exec "$0" --input-type=module -e "$1"`;
  const answers = execFileSync(
    'unshare',
    ['--net', '--mount', 'sh', '-ec', script, process.execPath, LOOK_UP],
    { encoding: 'utf8', timeout: 20_000 },
  )
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(answers.pop()).toEqual([
    ['198.51.100.7', 'top0'],
    ['198.51.100.7', 'br0'],
    ['198.51.100.7', 'port0'],
    ['2001:db8::7', 'port1'],
    ['192.0.2.1', 'lo'],
  ]);
  expect(answers.map(([{ dev }]) => dev)).toEqual(['top0', 'port1', 'lo']);
});

test('a peer that TCP resends to gets a series', async (context) => {
  requires(context, 'network namespaces');
  const exporter = await testExporter({ retransmits: {} });
  await exporter.scrape();
  const script = `ip link set lo up
    nft "add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule ip t c drop"
    exec "$0" -e "net.connect(4040, '127.7.7.7')"`;
  start(['unshare', '--net', 'sh', '-ec', script, process.execPath]);
  const route = { peer: '127.7.7.7', device: 'lo' };
  await eventually(async () =>
    (await exporter.scrape()).value('inquest_tcp_peer_route_info', route),
  );
});
