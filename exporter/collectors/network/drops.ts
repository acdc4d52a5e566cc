import { kernelEnum, readCounts } from '../../../native/bpf.ts';
import { counter } from '../../exposition/family.ts';
import { defineCollector } from '../collector.ts';
import { ebpfCollector } from '../ebpf-collector.ts';

const byReason = counter(
  'inquest_packet_drops_total',
  "Packets dropped, by the kernel's reason, in every network namespace.",
  ['reason'],
);

const PREFIX = 'SKB_DROP_REASON_';
const SUBSYSTEM_SLOT = 255;

/** The numbers change from kernel to kernel, so the names come from the running one. */
async function reasonNames(): Promise<Map<number, string>> {
  const reasons = Object.entries(await kernelEnum('skb_drop_reason')).filter(([name]) =>
    name.startsWith(PREFIX),
  );
  return new Map([
    ...reasons.map(([name, value]): [number, string] => [
      value,
      name.slice(PREFIX.length).toLowerCase(),
    ]),
    [SUBSYSTEM_SLOT, 'subsystem'],
  ]);
}

export const drops = defineCollector({
  name: 'drops',
  summary: 'Dropped packets by reason, from eBPF',
  families: [byReason],
  create({ paths }) {
    let names: Map<number, string> | undefined;
    return ebpfCollector(paths, 'drops', async (program, out) => {
      names ??= await reasonNames();
      const [{ counts } = { counts: [] }] = await readCounts(program, 'by_reason');
      // There are over a hundred reasons, and most never happen.
      names.forEach((name, reason) => counts[reason] && out.add(byReason, counts[reason], name));
    });
  },
});
