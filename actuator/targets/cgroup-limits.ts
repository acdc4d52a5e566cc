// Setting a cgroup's limits around a process, and taking them away again.
import { existsSync, mkdirSync, rmdirSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Change } from '../../contracts/orders.ts';
import { errno, errnoOf } from '../../native/errno.ts';
import { changedByOthers, drifted } from '../action.ts';
import { childrenOf, readControl, type Placement } from './cgroup-placement.ts';
import { ensureAlive, procFile, type ProcessId } from './processes.ts';

export interface Limit {
  file: string;
  /** For a file with a line for each device. */
  device?: string;
  /** What the file says when there is no limit. */
  none: string;
  to: string;
}

export interface CgroupLimits extends Placement, ProcessId {
  limits: (Limit & { from: string })[];
}

const write = (path: string, value: string) => writeFileSync(path, value, { flag: 'r+' });
const nameOf = (folder: string, { file, device }: Limit) =>
  `${folder}/${file}${device ? ` for ${device}` : ''}`;
const setLimit = (folder: string, { file, device }: Limit, value: string) =>
  write(`${folder}/${file}`, device ? `${device} ${value}` : value);

/** In the form in which it is written. */
export function readLimit(folder: string, { file, device, none }: Limit): string {
  if (!existsSync(`${folder}/${file}`)) return none;
  const text = readControl(`${folder}/${file}`);
  if (!device) return Number(text) >= 2 ** 62 ? none : text.replace('FREEZING', 'FROZEN');
  const line = text.split('\n').find((one) => one.startsWith(`${device} `));
  return line?.split(' ').slice(1, 3).join(' ') ?? none;
}

export function describeLimits(
  { home, folder, setUp, limits }: CgroupLimits,
  label: string,
): Change[] {
  return [
    ...setUp.map(([what, to]) => ({ what, from: null, to })),
    ...limits.map((limit) => ({ what: nameOf(folder, limit), from: limit.from, to: limit.to })),
    ...(folder === home ? [] : [{ what: `the cgroup of ${label}`, from: home, to: folder }]),
  ];
}

export function applyLimits({ home, folder, setUp, limits, ...process }: CgroupLimits): undefined {
  if (folder !== home) mkdirSync(folder, { recursive: true });
  for (const [path, value] of setUp) write(path, value);
  for (const limit of limits) setLimit(folder, limit, limit.to);
  ensureAlive(process);
  if (folder !== home) write(`${folder}/cgroup.procs`, String(process.pid));
}

/** A quota is the same over any period. */
const inCores = (text: string) =>
  text.replace(
    /^(\d+) (\d+)$/,
    (_, quota: string, period: string) => `${(Number(quota) / Number(period)).toFixed(2)} cores`,
  );

export const limitsDrift = (folder: string, limits: readonly Limit[]): string[] =>
  limits.flatMap((limit) =>
    drifted(nameOf(folder, limit), inCores(readLimit(folder, limit)), inCores(limit.to)),
  );

export function cgroupDrift({ folder, limits, ...process }: CgroupLimits): string[] {
  ensureAlive(process);
  const isInside = procFile(process.pid, 'cgroup')
    .split('\n')
    .some((line) => basename(line) === basename(folder));
  return isInside ? limitsDrift(folder, limits) : [`pid ${process.pid} has left ${folder}`];
}

/** Whatever was born in the cgroup goes home too. Members may be forking or exiting, hence the rounds. */
async function dissolve({ version, home, folder, tearDown }: CgroupLimits): Promise<void> {
  for (let round = 0; existsSync(folder); round++) {
    try {
      const members = readControl(`${folder}/${version === 1 ? 'cgroup.procs' : 'cgroup.threads'}`);
      for (const id of members.match(/\d+/g) ?? []) write(`${home}/cgroup.procs`, id);
      rmdirSync(folder);
    } catch (error) {
      const code = errnoOf(error);
      if (round >= 100 || (code !== errno.EBUSY && code !== errno.ESRCH)) throw error;
      await sleep(10);
    }
  }
  if (tearDown && existsSync(home) && childrenOf(home).length === 0) write(...tearDown);
}

export async function release(limited: CgroupLimits): Promise<string[]> {
  const { home, folder, limits } = limited;
  const left = limits.flatMap((limit) => {
    const current = readLimit(folder, limit);
    if (current === limit.to) setLimit(folder, limit, limit.from);
    return current === limit.to || current === limit.from || !existsSync(folder)
      ? []
      : [changedByOthers(nameOf(folder, limit), current)];
  });
  // Removing the cgroup would lift the other person's limit along with ours.
  if (left.length > 0 || folder === home) return left;
  if (existsSync(folder) && !existsSync(home) && readControl(`${folder}/cgroup.procs`) !== '')
    return [`${folder} was left, with no limit, because somebody else has removed ${home}`];
  await dissolve(limited);
  return [];
}
