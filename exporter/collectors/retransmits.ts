import { SocketAddress } from 'node:net';
import { parseInteger } from '../../config/units.ts';
import { readCounts } from '../../native/bpf.ts';
import { BoundedCounts } from '../bounded-counts.ts';
import { defineCollector } from '../collector.ts';
import { counter } from '../exposition/family.ts';
import { ebpfCollector } from './ebpf-collector.ts';

const byPeer = counter(
  'inquest_tcp_peer_retransmits_total',
  'Attempts to send TCP data again, by the address of the peer, in every network namespace.',
  ['peer'],
);

function addressOf(hex: string): string {
  return new SocketAddress({
    family: 'ipv6',
    address: hex.replace(/.{4}(?!$)/g, '$&:'),
  }).address.replace(/^::ffff:(?=\d+\.)/, '');
}

export const retransmits = defineCollector({
  name: 'retransmits',
  summary: 'TCP retransmissions by peer, from eBPF',
  families: [byPeer],
  flags: { 'max-peers': { help: 'most peers to give series', default: '50' } },
  create({ paths }, flags) {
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
        if (count !== last) peers.add(addressOf(key), count > last ? count - last : count);
      }
      before = now;
      for (const [peer, total] of peers.totals()) out.add(byPeer, total, peer);
    });
  },
});
