import { fork } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { availableParallelism } from 'node:os';
import { InputError } from '../../config/input-error.ts';
import { packagePath } from '../../config/package-files.ts';
import type { Order, Ready, Workload } from './workloads.ts';

const MAX_DURATION_MS = 15 * 60_000;
const MIB = 2 ** 20;

export interface DrillOptions {
  durationMs: number;
  name?: string | undefined;
  threads?: number | undefined;
  bytes?: number | undefined;
}

interface Scene extends DrillOptions {
  /** Starts the culprit. */
  run(workload: Workload): Promise<Ready>;
  onStop(cleanUp: () => void): void;
}

interface Drill {
  summary: string;
  /** Causes the fault, and says what the culprit is doing. */
  cause(scene: Scene): Promise<string>;
}

export const DRILLS = {
  cpu: {
    summary: 'one process keeps every CPU busy',
    async cause(scene) {
      const threads = Math.min(scene.threads ?? Infinity, availableParallelism());
      await scene.run({ kind: 'spin', threads });
      return `is burning ${threads} of ${availableParallelism()} CPUs`;
    },
  },
  memory: {
    summary: 'one process takes memory steadily and gives none back',
    async cause(scene) {
      const most = process.availableMemory() / 2;
      const bytes = scene.bytes ?? Math.min(2048 * MIB, most / 2);
      if (bytes > most)
        throw new InputError(
          `--size may be at most half of the available memory, which is ${Math.floor(most / MIB)}MiB now`,
        );
      await scene.run({ kind: 'grow', bytes, overMs: scene.durationMs });
      return `is growing to ${Math.round(bytes / MIB)} MiB`;
    },
  },
  'accept-queue': {
    summary: 'a server on loopback stops accepting, while clients keep connecting',
    async cause(scene) {
      const backlog = randomInt(8, 64);
      const { port = 0 } = await scene.run({ kind: 'listen', backlog });
      const clients: Socket[] = [];
      const knock = () => clients.push(connect(port, '127.0.0.1').on('error', () => undefined));
      while (clients.length <= backlog) knock();
      const timer = setInterval(() => {
        knock();
        if (clients.length > backlog + 20) clients.splice(backlog + 1, 1)[0]?.destroy();
      }, 100);
      scene.onStop(() => {
        clearInterval(timer);
        for (const client of clients) client.destroy();
      });
      return `is not accepting connections on port ${port}`;
    },
  },
} satisfies Record<string, Drill>;

export type DrillName = keyof typeof DRILLS;

export interface RunningDrill {
  culprit: { name: string; pid: number | undefined } & Ready;
  description: string;
  stop(): Promise<void>;
}

export async function startDrill(kind: DrillName, options: DrillOptions): Promise<RunningDrill> {
  const { durationMs, name = `job-${randomBytes(3).toString('hex')}` } = options;
  if (durationMs <= 0 || durationMs > MAX_DURATION_MS)
    throw new InputError('a drill lasts more than 0s and at most 15m');
  const cleanUps: (() => unknown)[] = [];
  const culprit: RunningDrill['culprit'] = { name, pid: undefined };
  const stop = async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  };

  async function run(workload: Workload): Promise<Ready> {
    const child = fork(packagePath('dist/cli/drills/workloads.js'), {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    const exited = once(child, 'exit');
    cleanUps.push(() => child.kill('SIGKILL') && exited);
    child.send({ name, workload, deadlineMs: durationMs + 1000 } satisfies Order);
    const [ready] = (await Promise.race([once(child, 'message'), exited.then(() => [])])) as [
      Ready?,
    ];
    if (!ready) throw new InputError("the drill's process ended before it began");
    Object.assign(culprit, { pid: child.pid }, ready);
    return ready;
  }

  try {
    const doing = await DRILLS[kind].cause({
      ...options,
      run,
      onStop: (cleanUp) => cleanUps.push(cleanUp),
    });
    return { culprit, description: `${name} (pid ${culprit.pid ?? ''}) ${doing}`, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
