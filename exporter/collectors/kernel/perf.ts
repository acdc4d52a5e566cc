import { addon, type PerfCounters } from '../../../native/addon.ts';
import { readFiles } from '../../../native/files.ts';
import { counter, type Family } from '../../exposition/family.ts';
import type { SeriesWriter } from '../../exposition/series-writer.ts';
import { cpuList, keyedNumbers } from '../../sources/kernel-text.ts';
import { defineCollector } from '../collector.ts';

const family = (name: string, help: string) => counter(`node_perf_${name}_total`, help, ['cpu']);

const switches = family('context_switches', 'Context switches.');
const faults = family('page_faults', 'Page faults.');
const majorFaults = family('major_faults', 'Page faults that needed I/O.');

/** perf_event_open's number for the type of the events, and for each of them. */
interface EventGroup {
  type: number;
  events: [number, Family][];
}

export const SOFTWARE: EventGroup = {
  type: 1,
  events: [
    [3, switches],
    [4, family('cpu_migrations', 'Tasks that moved to this CPU.')],
    [2, faults],
    [5, family('minor_faults', 'Page faults that needed no I/O.')],
    [6, majorFaults],
  ],
};
export const HARDWARE: EventGroup = {
  type: 0,
  events: [
    [0, family('cpucycles', 'Cycles, where the processor counts them.')],
    [1, family('instructions', 'Instructions, where the processor counts them.')],
  ],
};
const GROUPS = [SOFTWARE, HARDWARE];

export function openPerfGroup(
  { type, events }: EventGroup,
  cpus: readonly number[],
): Promise<PerfCounters> {
  return addon().openCounters(
    type,
    Uint32Array.from(events, ([event]) => event),
    Uint32Array.from(cpus),
  );
}

/** The processor has few counters, and shares them out in turns. Each step is scaled up to the whole time. */
function scaledReader(counters: PerfCounters, events: [number, Family][], cpus: readonly string[]) {
  const width = events.length + 2;
  const totals = new Float64Array(cpus.length * width);
  let last: Float64Array = new Float64Array(totals.length);
  return async (out: SeriesWriter): Promise<void> => {
    const now = await counters.read();
    const step = (at: number) => (now[at] ?? NaN) - (last[at] ?? NaN);
    for (const [row, cpu] of cpus.entries()) {
      const base = row * width;
      for (const [index, [, eventFamily]] of events.entries()) {
        const at = base + 2 + index;
        totals[at] =
          (totals[at] ?? 0) + (Math.round((step(at) * step(base)) / step(base + 1)) || 0);
        // A counter that has never had its turn has measured nothing, which is not zero.
        if ((now[base + 1] ?? 0) > 0) out.add(eventFamily, totals[at], cpu);
      }
    }
    last = now;
  };
}

export const perf = defineCollector({
  name: 'perf',
  summary: 'Context switches, migrations, faults, cycles and instructions of each CPU',
  families: GROUPS.flatMap(({ events }) => events.map(([, eventFamily]) => eventFamily)),
  flags: { cpus: { help: 'the CPUs to count on, such as 0-7,16, in place of all', default: '' } },
  create({ paths }, flags) {
    let open:
      | {
          online: string | undefined;
          groups: PerfCounters[];
          readers: ReturnType<typeof scaledReader>[];
        }
      | undefined;
    const close = () => open?.groups.forEach((group) => group.close());

    async function reopen(online: string | undefined) {
      close();
      const cpus = cpuList(online).filter(
        (cpu) => flags.cpus === '' || cpuList(flags.cpus).includes(cpu),
      );
      const opened: NonNullable<typeof open> = { online, groups: [], readers: [] };
      for (const group of paths.liveProcfs && cpus.length > 0 ? GROUPS : []) {
        // Most virtual machines have no hardware counters, and without CAP_PERFMON there are none at all.
        const counters = await openPerfGroup(group, cpus).catch(() => undefined);
        if (!counters) continue;
        opened.groups.push(counters);
        opened.readers.push(scaledReader(counters, group.events, cpus.map(String)));
      }
      return opened;
    }

    return {
      close,
      preferred: paths.liveProcfs ? 'perf_event_open' : undefined,
      async collect(out) {
        // A CPU that goes offline loses its counters for good.
        const [online] = await readFiles([`${paths.sysfs}/devices/system/cpu/online`]);
        if (!open || open.online !== online) open = await reopen(online);
        for (const read of open.readers) await read(out);
        if (open.readers.length > 0) return 'perf_event_open';

        const totals = keyedNumbers(
          (await readFiles([`${paths.procfs}/stat`, `${paths.procfs}/vmstat`])).join('\n'),
        );
        out.add(switches, totals.get('ctxt'), 'all');
        out.add(faults, totals.get('pgfault'), 'all');
        out.add(majorFaults, totals.get('pgmajfault'), 'all');
        return 'procfs';
      },
    };
  },
});
