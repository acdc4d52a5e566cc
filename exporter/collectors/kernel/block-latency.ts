import { readCounts } from '../../../native/bpf.ts';
import { textAt } from '../../../native/text.ts';
import { histogram } from '../../exposition/family.ts';
import { defineCollector } from '../collector.ts';
import { ebpfCollector, latencyHistogram } from '../ebpf-collector.ts';
import { nameFilter } from '../name-filter.ts';

const latency = histogram(
  'inquest_block_latency_seconds',
  'How long block requests took, queueing included.',
  ['device', 'operation'],
);

const OPERATIONS = ['read', 'write', 'flush', 'discard'];
const NAME_BYTES = 32;

export const blockLatency = defineCollector({
  name: 'block_latency',
  summary: 'Block I/O latency histogram of each disk, from eBPF',
  families: [latency],
  flags: { 'device-exclude': { help: 'pattern of disks to leave out', default: '' } },
  create({ paths }, flags) {
    const wanted = nameFilter('block_latency.device', '', flags['device-exclude']);
    return ebpfCollector(paths, 'block', async (program, out) => {
      const entries = new Map(
        (await readCounts(program, 'latency')).map((entry) => [
          entry.key.toString('latin1'),
          entry,
        ]),
      );
      for (const { key, counts } of entries.values()) {
        const [device, operation] = [
          textAt(key, 0, NAME_BYTES),
          OPERATIONS[key.readUInt32LE(NAME_BYTES)],
        ];
        if (operation && wanted(device))
          out.addHistogram(latency, latencyHistogram(counts), device, operation);
      }
    });
  },
});
