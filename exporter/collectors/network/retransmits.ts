import { parseInteger } from '../../../common/config/units.ts';
import { readCounts } from '../../../native/bpf.ts';
import { counter, gauge } from '../../exposition/family.ts';
import { addressOf } from '../../sources/sockets/address.ts';
import { BoundedCounts } from '../bounded-counts.ts';
import { defineCollector } from '../collector.ts';
import { ebpfCollector } from '../ebpf-collector.ts';
import { createPeerRoutes } from './peer-routes.ts';

const byPeer = counter(
  'inquest_tcp_peer_retransmits_total',
  'Attempts to send TCP data again, by the address of the peer, in every network namespace.',
  ['peer'],
);
const peerRoute = gauge(
  'inquest_tcp_peer_route_info',
  "The interface by which the host's routing table reaches a peer, and those beneath it: at most 16, read once a minute.",
  ['peer', 'device'],
);

export const retransmits = defineCollector({
  name: 'retransmits',
  summary: 'TCP retransmissions by peer, from eBPF',
  families: [byPeer, peerRoute],
  flags: { 'max-peers': { help: 'most peers to give series', default: '50' } },
  create({ paths, links }, flags) {
    const routesTo = createPeerRoutes({ paths, links });
    const peers = new BoundedCounts(parseInteger(flags['max-peers'], 0, 2048));
    let before = new Map<string, number>();
    return ebpfCollector(paths, 'retransmits', async (program, out) => {
      const now = new Map(
        (await readCounts(program, 'by_peer')).map(({ key, counts }) => [
          key.toString('hex'),
          counts[0] ?? 0,
        ]),
      );
      for (const [key, count] of now) {
        // A lower count means that the kernel evicted the peer and began it again.
        const last = before.get(key) ?? 0;
        if (count !== last)
          peers.add(addressOf(Buffer.from(key, 'hex')), count > last ? count - last : count);
      }
      before = now;
      const totals = peers.totals();
      for (const [peer, total] of totals) out.add(byPeer, total, peer);
      for (const [peer, device] of routesTo(totals.map(([peer]) => peer)))
        out.add(peerRoute, 1, peer, device);
    });
  },
});
