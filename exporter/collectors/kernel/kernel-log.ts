import { counter } from '../../exposition/family.ts';
import { LOG_EVENT_KINDS } from '../../sources/kernel-log/log-events.ts';
import { defineCollector } from '../collector.ts';

const events = counter(
  'inquest_kernel_log_events_total',
  `Lines of the kernel's log since the exporter started: ${LOG_EVENT_KINDS.join(', ')}.`,
  ['kind'],
);

export const kernelLog = defineCollector({
  name: 'kernel_log',
  summary: "OOM kills, hung tasks and errors in the kernel's log, also for the flight recorder",
  families: [events],
  create(host) {
    const counts = new Map(LOG_EVENT_KINDS.map((kind) => [kind, 0]));
    host.kernelLog.listen(({ kind }) => counts.set(kind, (counts.get(kind) ?? 0) + 1));
    try {
      // Recording must not wait for a first scrape, since Prometheus may be what is down.
      host.kernelLog.poll();
    } catch {
      // Each collection tries again, and reports why not.
    }
    return {
      preferred: 'kmsg',
      collect: (out) =>
        Promise.resolve().then(() => {
          host.kernelLog.poll();
          for (const [kind, count] of counts) out.add(events, count, kind);
          return 'kmsg';
        }),
    };
  },
});
