import { readFile } from '../../../native/files.ts';
import { defineCollector } from '../../collector.ts';
import { counter } from '../../exposition/family.ts';
import { toNumber, words } from '../../kernel-text.ts';
import { nameFilter } from '../../name-filter.ts';
import { LINK_COUNTERS } from '../../netlink/links.ts';

/** The columns of /proc/net/dev in order, each with the link counters that the kernel sums for it. */
const COLUMNS: Record<string, (typeof LINK_COUNTERS)[number][]> = {
  receive_bytes: ['rx_bytes'],
  receive_packets: ['rx_packets'],
  receive_errs: ['rx_errors'],
  receive_drop: ['rx_dropped', 'rx_missed_errors'],
  receive_fifo: ['rx_fifo_errors'],
  receive_frame: ['rx_frame_errors', 'rx_length_errors', 'rx_over_errors', 'rx_crc_errors'],
  receive_compressed: ['rx_compressed'],
  receive_multicast: ['multicast'],
  transmit_bytes: ['tx_bytes'],
  transmit_packets: ['tx_packets'],
  transmit_errs: ['tx_errors'],
  transmit_drop: ['tx_dropped'],
  transmit_fifo: ['tx_fifo_errors'],
  transmit_colls: ['collisions'],
  transmit_carrier: [
    'tx_carrier_errors',
    'tx_aborted_errors',
    'tx_heartbeat_errors',
    'tx_window_errors',
  ],
  transmit_compressed: ['tx_compressed'],
  // Only netlink has this one.
  receive_nohandler: ['rx_nohandler'],
};

const columns = Object.entries(COLUMNS).map(([name, parts]) => ({
  family: counter(`node_network_${name}_total`, `Interface counter: ${parts.join(' + ')}.`, [
    'device',
  ]),
  parts: parts.map((part) => LINK_COUNTERS.indexOf(part)),
}));

export const netdev = defineCollector({
  name: 'netdev',
  summary: 'Traffic, errors and drops of each network interface',
  families: columns.map(({ family }) => family),
  flags: {
    'device-include': { help: 'pattern of the only interfaces to export', default: '' },
    'device-exclude': { help: 'pattern of interfaces to leave out', default: '' },
    netlink: { help: 'read over rtnetlink instead of from /proc/net/dev', default: true },
  },
  create(host, flags) {
    const wanted = nameFilter('netdev.device', flags['device-include'], flags['device-exclude']);
    const useNetlink = flags.netlink && host.paths.liveProcfs;
    return {
      async collect(out) {
        // A sandbox may forbid netlink sockets and still show the file.
        const links = useNetlink ? await host.links().catch(() => undefined) : undefined;
        for (const { name, counters } of links ?? []) {
          if (!wanted(name)) continue;
          for (const { family, parts } of columns) {
            let sum = 0;
            for (const part of parts) sum += counters[part] ?? NaN;
            out.add(family, sum, name);
          }
        }
        if (links) return 'rtnetlink';

        for (const [, name = '', rest] of (await readFile(`${host.paths.procfs}/net/dev`)).matchAll(
          /^ *(\S+): *(\d[\d ]*)$/gm,
        )) {
          const values = wanted(name) ? words(rest) : [];
          for (const [index, { family }] of columns.entries())
            out.add(family, toNumber(values[index]), name);
        }
        return 'procfs';
      },
    };
  },
});
