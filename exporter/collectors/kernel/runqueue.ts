import { readCounts } from '../../../native/bpf.ts';
import { histogram } from '../../exposition/family.ts';
import { defineCollector } from '../collector.ts';
import { ebpfCollector, latencyHistogram } from '../ebpf-collector.ts';

const latency = histogram(
  'inquest_runqueue_latency_seconds',
  'How long tasks waited for a CPU once they could run.',
);

export const runqueue = defineCollector({
  name: 'runqueue',
  summary: 'Run-queue latency histogram, from eBPF',
  // It adds over 2% to a workload that does little but switch. See docs/reference/performance.md.
  offByDefault: true,
  families: [latency],
  create: ({ paths }) =>
    ebpfCollector(paths, 'runqueue', async (program, out) => {
      for (const { counts } of await readCounts(program, 'latency'))
        out.addHistogram(latency, latencyHistogram(counts));
    }),
});
