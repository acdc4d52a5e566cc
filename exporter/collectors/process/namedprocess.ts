import { readFile } from '../../../native/files.ts';
import { ticksPerSecond } from '../../../native/system.ts';
import { counter, gauge, type Family } from '../../exposition/family.ts';
import { keyedNumbers } from '../../sources/kernel-text.ts';
import { GroupCounter, type Group } from '../../sources/processes/group-table.ts';
import { defineCollector } from '../collector.ts';

type Reader = (group: Group, bootSeconds: number) => number | undefined;

function series(
  name: string,
  help: string,
  read: Reader | [label: string, Record<string, Reader>],
): { family: Family; read: Reader; extra: string[] }[] {
  const family = (name.endsWith('_total') ? counter : gauge)(
    `namedprocess_namegroup_${name}`,
    help,
    Array.isArray(read) ? ['groupname', read[0]] : ['groupname'],
  );
  return Array.isArray(read)
    ? Object.entries(read[1]).map(([value, one]) => ({ family, read: one, extra: [value] }))
    : [{ family, read, extra: [] }];
}

const count =
  (key: keyof typeof GroupCounter): Reader =>
  (group) =>
    group.counters[GroupCounter[key]];
const sum =
  (key: Exclude<keyof Group['members'], 'add'>): Reader =>
  (group) =>
    group.members[key];
const asleep: Reader = ({ members }) =>
  members.processes - members.running - members.blocked - members.zombies - members.stopped;

const SERIES = [
  series('num_procs', 'Processes in the group.', sum('processes')),
  series('num_threads', 'Threads in the group.', sum('threads')),
  series('cpu_seconds_total', 'CPU time.', [
    'mode',
    { user: count('user'), system: count('system') },
  ]),
  series('read_bytes_total', 'Bytes read from storage.', count('readBytes')),
  series('write_bytes_total', 'Bytes written for storage.', count('writtenBytes')),
  series('major_page_faults_total', 'Page faults that needed I/O.', count('majorFaults')),
  series('minor_page_faults_total', 'Page faults that needed no I/O.', count('minorFaults')),
  series('context_switches_total', 'Context switches.', [
    'ctxswitchtype',
    { voluntary: count('voluntarySwitches'), nonvoluntary: count('forcedSwitches') },
  ]),
  series('memory_bytes', 'Memory.', [
    'memtype',
    { resident: sum('residentBytes'), virtual: sum('virtualBytes'), swapped: sum('swapBytes') },
  ]),
  series('open_filedesc', 'Open file descriptors.', sum('descriptors')),
  series(
    'worst_fd_ratio',
    'Open descriptors over their limit, for the member nearest to it.',
    sum('descriptorRatio'),
  ),
  series('oldest_start_time_seconds', 'When the oldest member started.', ({ members }, boot) =>
    Math.floor(boot + members.oldestStartTicks / ticksPerSecond()),
  ),
  series('states', 'Members in each state.', [
    'state',
    {
      Running: sum('running'),
      Sleeping: asleep,
      Waiting: sum('blocked'),
      Zombie: sum('zombies'),
      Other: sum('stopped'),
    },
  ]),
].flat();

export const namedprocess = defineCollector({
  name: 'namedprocess',
  summary: "The process groups again under process-exporter's names, for its dashboards and alerts",
  offByDefault: true,
  families: [...new Set(SERIES.map(({ family }) => family))],
  create: (host) => ({
    async collect(out) {
      const [{ groups, source }, stat] = await Promise.all([
        host.processes.sample(),
        readFile(`${host.paths.procfs}/stat`),
      ]);
      const bootSeconds = keyedNumbers(stat).get('btime') ?? NaN;
      for (const group of groups) {
        for (const { family, read, extra } of SERIES)
          out.add(family, read(group, bootSeconds), group.name, ...extra);
      }
      return source;
    },
  }),
});
