import { readFile } from '../../../native/files.ts';
import { ticksPerSecond } from '../../../native/system.ts';
import { defineCollector } from '../../collector.ts';
import { counter } from '../../exposition/family.ts';
import { toNumber, words } from '../../kernel-text.ts';

const seconds = counter('node_cpu_seconds_total', 'Time that each CPU spent in each mode.', [
  'cpu',
  'mode',
]);
const guestSeconds = counter(
  'node_cpu_guest_seconds_total',
  'Time that each CPU spent running guests.',
  ['cpu', 'mode'],
);

const MODES = ['user', 'nice', 'system', 'idle', 'iowait', 'irq', 'softirq', 'steal'];
const GUEST_MODES = ['user', 'nice'];
const IDLE = MODES.indexOf('idle');

/** Idle and iowait can step back a little, which `rate` would take for a reset. This much is one. */
const RESET_SECONDS = 3;

export const cpu = defineCollector({
  name: 'cpu',
  summary: 'CPU time by mode',
  families: [seconds, guestSeconds],
  flags: { guest: { help: 'export time spent running guests', default: true } },
  create({ paths }, flags) {
    let before = new Map<string, number[]>();
    return {
      async collect(out) {
        const now = new Map<string, number[]>();
        for (const [, id = '', rest] of (await readFile(`${paths.procfs}/stat`)).matchAll(
          /^cpu(\d+) (.*)/gm,
        )) {
          const read = words(rest).map((ticks) => toNumber(ticks) / ticksPerSecond());
          const last = before.get(id) ?? [];
          const wasReset = (last[IDLE] ?? 0) - (read[IDLE] ?? 0) >= RESET_SECONDS;
          const times = wasReset
            ? read
            : read.map((time, index) => Math.max(time, last[index] || 0));
          now.set(id, times);
          for (const [index, mode] of MODES.entries()) out.add(seconds, times[index], id, mode);
          if (!flags.guest) continue;
          for (const [index, mode] of GUEST_MODES.entries())
            out.add(guestSeconds, times[MODES.length + index], id, mode);
        }
        before = now;
        return 'procfs';
      },
    };
  },
});
