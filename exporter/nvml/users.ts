import { readFiles } from '../../native/files.ts';
import { cgroupOf, workloadLabels } from '../../system/workload.ts';
import { parseStat } from '../processes/proc-files.ts';
import { groupName } from '../processes/source.ts';
import type { GpuState } from './session.ts';

export interface GpuUser {
  pid: number;
  bytes: number;
  group: string;
  /** Its unit, container and pod. */
  workload: string[];
}

const MAX_GROUPS_PER_GPU = 32;
const UNKNOWN = { group: 'other', workload: ['', '', ''] };

/** The processes on each GPU, in the order of `gpus`. NVML gives the host's pids, and nothing more. */
export async function findUsers(procfs: string, gpus: readonly GpuState[]): Promise<GpuUser[][]> {
  const pids = [
    ...new Set(gpus.flatMap(({ reading }) => reading?.processes?.map(({ pid }) => pid) ?? [])),
  ];
  const texts = await readFiles(
    pids.flatMap((pid) => [`${procfs}/${pid}/stat`, `${procfs}/${pid}/cgroup`]),
  );
  const described = new Map(
    pids.map((pid, index) => {
      const name = parseStat(texts[2 * index])?.name;
      return [
        pid,
        name === undefined
          ? UNKNOWN
          : {
              group: groupName(name, false),
              workload: workloadLabels(cgroupOf(texts[2 * index + 1] ?? '') ?? '').slice(1),
            },
      ];
    }),
  );
  return gpus.map(
    ({ reading }) =>
      reading?.processes?.map((process) => ({
        ...process,
        ...(described.get(process.pid) ?? UNKNOWN),
      })) ?? [],
  );
}

/** Memory by name and workload, with the smallest folded into `other`. */
export function groupUsers(users: readonly GpuUser[]): { labels: string[]; bytes: number }[] {
  const groups = new Map<string, { labels: string[]; bytes: number }>();
  for (const user of users.toSorted((a, b) => b.bytes - a.bytes)) {
    const own = [user.group, ...user.workload];
    const labels =
      groups.size < MAX_GROUPS_PER_GPU || groups.has(own.join('\0'))
        ? own
        : [UNKNOWN.group, ...UNKNOWN.workload];
    const key = labels.join('\0');
    groups.set(key, { labels, bytes: (groups.get(key)?.bytes ?? 0) + user.bytes });
  }
  return [...groups.values()];
}
