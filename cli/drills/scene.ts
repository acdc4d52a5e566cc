import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, messageOf } from '../../config/input-error.ts';
import { buildDirectory } from '../../native/addon.ts';

export interface Workload {
  /** One of native/helpers/drill.cc's. */
  kind: string;
  name: string;
  amount?: number;
  text?: string;
  /** A command that it is run under, such as one that enters a cgroup. */
  under?: readonly string[];
}

export interface CgroupLimits {
  cores?: number;
  memoryBytes?: number;
  pids?: number;
}

const CGROUP_ROOT = '/sys/fs/cgroup';
/** Not /tmp, which is often in memory. */
const SCRATCH_ROOT = '/var/tmp';

/**
 * Reads what to remove, a line each, and removes it in reverse once its input closes. That happens
 * however we end, so a drill is cleaned up even after kill -9. Its processes take a moment to go.
 */
const JANITOR = `
trap '' INT TERM HUP
while read -r kind path; do set -- "$kind" "$path" "$@"; done
while [ $# -gt 0 ]; do
  for attempt in $(seq 50); do
    case $1 in
      mount) ! mountpoint -q "$2" || umount "$2" ;;
      cgroup) [ ! -d "$2" ] || rmdir "$2" ;;
      directory) rm -rf --one-file-system "$2" ;;
    esac && break
    sleep 0.1
  done
  shift 2
done`;

export const randomName = (prefix: string): string => `${prefix}${randomBytes(3).toString('hex')}`;

/** What a drill is built from. All of it is the drill's own, and all of it goes when the drill ends. */
export function createScene(durationMs: number) {
  const janitor = spawn('sh', ['-c', JANITOR], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const swept = once(janitor, 'exit');
  const leave = (kind: 'mount' | 'cgroup' | 'directory', path: string) =>
    janitor.stdin.write(`${kind} ${path}\n`);
  const stops: (() => unknown)[] = [];

  function command(program: string, ...args: string[]): void {
    try {
      execFileSync(program, args, { stdio: ['ignore', 'ignore', 'pipe'] });
    } catch (error) {
      throw new InputError(messageOf(error).trim());
    }
  }

  function directory(): string {
    const path = join(SCRATCH_ROOT, randomName('inquest-drill-'));
    mkdirSync(path, { mode: 0o700 });
    leave('directory', path);
    return path;
  }

  return {
    command,
    directory,

    async run({
      kind,
      name,
      amount = 0,
      text,
      under = [],
    }: Workload): Promise<{ pid: number; port: number }> {
      const own = [
        join(buildDirectory(), 'inquest-drill'),
        kind,
        name,
        Math.ceil(durationMs / 1000) + 2,
        Math.round(amount),
        ...(text ? [text] : []),
      ];
      const [program = '', ...args] = [...under, ...own.map(String)];
      const child = spawn(program, args, { detached: true });
      let complaint = '';
      child.stderr.on('data', (chunk: Buffer) => (complaint += chunk.toString()));
      const ended = new Promise((resolve) =>
        child.on('close', resolve).on('error', (error) => resolve((complaint = error.message))),
      );
      stops.push(() => (child.stdin.destroy(), ended));
      const [line] = (await Promise.race([once(child.stdout, 'data'), ended.then(() => [])])) as [
        Buffer?,
      ];
      if (!line)
        throw new InputError(`the drill's process ended before it began: ${complaint.trim()}`);
      return { pid: child.pid ?? 0, port: Number(line.toString().split(' ')[1]) };
    },

    tmpfs(options: string): string {
      const path = directory();
      leave('mount', path);
      command('mount', '-t', 'tmpfs', '-o', options, 'drill', path);
      return path;
    },

    /** A new cgroup, in whichever version this host has, and the command that enters it. */
    cgroup({ cores, memoryBytes, pids }: CgroupLimits): { path: string; under: string[] } {
      const path = `/${randomName('drill-')}`;
      const quota = cores && Math.round(cores * 100_000);
      const settings: Record<string, Record<string, string | number | undefined>> = existsSync(
        `${CGROUP_ROOT}/cgroup.controllers`,
      )
        ? {
            '': {
              'cpu.max': quota && `${quota} 100000`,
              'memory.max': memoryBytes,
              'memory.swap.max': memoryBytes && 0,
              'pids.max': pids,
            },
          }
        : {
            '/cpu': { 'cpu.cfs_quota_us': quota },
            '/cpuacct': {},
            '/memory': { 'memory.limit_in_bytes': memoryBytes, 'memory.swappiness': 0 },
            '/pids': { 'pids.max': pids },
          };
      const entries = Object.entries(settings).map(([mount, files]) => {
        const folder = CGROUP_ROOT + mount + path;
        leave('cgroup', folder);
        mkdirSync(folder, { recursive: true });
        for (const [file, value] of Object.entries(files)) {
          // A kernel without swap accounting has no file for it.
          if (value !== undefined && (existsSync(`${folder}/${file}`) || !file.includes('swap')))
            writeFileSync(`${folder}/${file}`, String(value));
        }
        return `echo $$ > ${folder}/cgroup.procs`;
      });
      return { path, under: ['sh', '-ec', `${entries.join('; ')}; exec "$@"`, 'sh'] };
    },

    /** The command that runs a workload in a network namespace of its own, after `setUp`. */
    network: (setUp = 'true'): string[] => [
      'unshare',
      '--net',
      'sh',
      '-ec',
      `ip link set lo up; ${setUp}; exec "$@"`,
      'sh',
    ],

    every(milliseconds: number, work: () => void): void {
      const timer = setInterval(work, milliseconds);
      stops.push(() => clearInterval(timer));
    },

    async stop(): Promise<void> {
      for (const stop of stops.splice(0).reverse()) await stop();
      janitor.stdin.end();
      await swept;
    },
  };
}

export type Scene = ReturnType<typeof createScene>;
