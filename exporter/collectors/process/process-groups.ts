import { counter, gauge, type Family } from '../../exposition/family.ts';
import type { SeriesWriter } from '../../exposition/series-writer.ts';
import { GroupCounter, type Members } from '../../sources/processes/group-table.ts';
import type { Part } from '../../sources/processes/workload-table.ts';
import { defineCollector } from '../collector.ts';

const labelsWith = (label?: string) => ['group', 'workload', ...(label ? [label] : [])];
const groupCounter = (name: string, help: string, label?: string) =>
  counter(`inquest_process_${name}_total`, help, labelsWith(label));
const groupGauge = (name: string, help: string, label?: string) =>
  gauge(`inquest_process_${name}`, help, labelsWith(label));

/** A family, and where each of its series is kept, by the value of its last label if it has one. */
type Layout<Key> = [Family, Key | Record<string, Key>][];

const COUNTER_LAYOUT: Layout<number> = [
  [
    groupCounter('cpu_seconds', 'CPU time, in user and system mode.', 'mode'),
    { user: GroupCounter.user, system: GroupCounter.system },
  ],
  [
    groupCounter('page_faults', 'Page faults, minor and major.', 'kind'),
    { minor: GroupCounter.minorFaults, major: GroupCounter.majorFaults },
  ],
  [
    groupCounter(
      'storage_bytes',
      'Bytes read from storage, and bytes written or dirtied for it.',
      'direction',
    ),
    { read: GroupCounter.readBytes, write: GroupCounter.writtenBytes },
  ],
  [
    groupCounter(
      'syscall_bytes',
      'Bytes passed to read and write calls, on any kind of file.',
      'direction',
    ),
    { read: GroupCounter.readCallBytes, write: GroupCounter.writeCallBytes },
  ],
  [
    groupCounter('context_switches', 'Context switches, voluntary and involuntary.', 'kind'),
    { voluntary: GroupCounter.voluntarySwitches, involuntary: GroupCounter.forcedSwitches },
  ],
  [
    groupCounter(
      'delay_seconds',
      'Time spent waiting for cpu, io, swap, reclaim or thrashing. All but cpu need kernel.task_delayacct.',
      'resource',
    ),
    {
      cpu: GroupCounter.cpuDelay,
      io: GroupCounter.ioDelay,
      swap: GroupCounter.swapDelay,
      reclaim: GroupCounter.reclaimDelay,
      thrashing: GroupCounter.thrashingDelay,
    },
  ],
];

const EXIT_LAYOUT: Layout<number> = [
  [groupCounter('exits', 'Members that exited.'), GroupCounter.exits],
  [
    groupCounter(
      'failed_exits',
      'Members that exited with an error, or were killed by a signal. The exit code of a tool that a script runs, such as grep or curl, is no failure.',
    ),
    GroupCounter.failures,
  ],
  [groupCounter('child_exits', 'Children of members that exited.'), GroupCounter.childExits],
];

const GAUGE_LAYOUT: Layout<Exclude<keyof Members, 'add'>> = [
  [groupGauge('members', 'Processes in the group.'), 'processes'],
  [groupGauge('threads', 'Threads in the group.'), 'threads'],
  [
    groupGauge('states', 'Members that are running, blocked (D), stopped or zombies.', 'state'),
    { running: 'running', blocked: 'blocked', stopped: 'stopped', zombie: 'zombies' },
  ],
  [
    groupGauge(
      'memory_bytes',
      'Memory: resident, its anonymous and shared parts, swapped, and virtual. A page counts once for each member that maps it.',
      'kind',
    ),
    {
      resident: 'residentBytes',
      anonymous: 'anonymousBytes',
      shared: 'sharedMemoryBytes',
      swapped: 'swapBytes',
      virtual: 'virtualBytes',
    },
  ],
  [groupGauge('descriptors', 'Open file descriptors.'), 'descriptors'],
  [
    groupGauge(
      'descriptor_limit_ratio',
      'Open descriptors over their limit, for the member nearest to it.',
    ),
    'descriptorRatio',
  ],
];

const folded = gauge(
  'inquest_process_groups_folded',
  'Names that are counted under group="other" instead of their own.',
);
const overflows = counter(
  'inquest_process_exit_overflows_total',
  'Times that the kernel dropped exit records before they were read.',
);

interface Column<Key> {
  family: Family;
  key: Key;
  extra?: string;
}

function flatten<Key extends string | number>(layout: Layout<Key>): Column<Key>[] {
  return layout.flatMap(([family, keys]) =>
    typeof keys === 'object'
      ? Object.entries(keys).map(([value, key]) => ({ family, key, extra: value }))
      : [{ family, key: keys }],
  );
}

const [counters, exits, gauges] = [
  flatten(COUNTER_LAYOUT),
  flatten(EXIT_LAYOUT),
  flatten(GAUGE_LAYOUT),
];

/** Kernel threads have no memory, files or system calls, and are half of a quiet host's names. */
const KERNEL_SERIES = new Set<string | number>([
  GroupCounter.system,
  GroupCounter.writtenBytes,
  'processes',
  'blocked',
]);
/** Few of them ever count these, so each is left out while it is zero. The sum of its family is the same. */
const RARE_IN_KERNEL = new Set<string | number>([GroupCounter.user, GroupCounter.readBytes]);
const isOfKernel = ({ key }: { key: string | number }) =>
  KERNEL_SERIES.has(key) || RARE_IN_KERNEL.has(key);

function add(
  out: SeriesWriter,
  { family, key, extra }: Column<string | number>,
  value: number | undefined,
  { name, workload, isKernel }: Part,
): void {
  if (value === 0 && isKernel && RARE_IN_KERNEL.has(key)) return;
  if (extra === undefined) out.add(family, value, name, workload);
  else out.add(family, value, name, workload, extra);
}

export const processGroups = defineCollector({
  name: 'process_groups',
  summary: 'CPU, memory, I/O and delays of processes, by name and workload',
  families: [
    ...[...COUNTER_LAYOUT, ...EXIT_LAYOUT, ...GAUGE_LAYOUT].map(([family]) => family),
    folded,
    overflows,
  ],
  create: (host) => ({
    preferred: host.processes.preferred,
    whyNot: () => [...host.processes.unavailable.values()][0],
    async collect(out) {
      const sample = await host.processes.sample();
      const measured = counters.filter(({ key }) => !sample.unmeasured.includes(key));
      const ofKernel = {
        counters: measured.filter(isOfKernel),
        gauges: gauges.filter(isOfKernel),
        exits: [],
      };
      const ofUsers = { counters: measured, gauges, exits: sample.seesExits ? exits : [] };
      for (const part of sample.parts) {
        const { counters: values, members, isKernel } = part;
        const series = isKernel ? ofKernel : ofUsers;
        for (const one of series.counters) add(out, one, values[one.key], part);
        for (const one of series.exits) add(out, one, values[one.key] || 0, part);
        for (const one of series.gauges) add(out, one, members[one.key], part);
      }
      out.add(folded, sample.foldedGroups);
      if (sample.seesExits) out.add(overflows, sample.exitOverflows);
      return sample.source;
    },
  }),
});
