import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { buildDirectory } from './addon.ts';
import { Reply, type Batch } from './nvml-batch.ts';

export interface NvmlHelper {
  /** Batches in one lane run in order. This rejects if the helper ends, and never settles if NVML hangs. */
  run(lane: number, batch: Batch): Promise<Reply>;
  /** Says how it ended. One that is stuck in the driver may outlast being killed. */
  ended: Promise<string>;
  kill(): void;
}

/** Starts a process that loads `library` and calls it for us. */
export function startNvmlHelper(library: string): NvmlHelper {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('INQUEST_')),
  );
  const child = spawn(join(buildDirectory(), 'inquest-nvml'), [library], { env });
  const waiting = new Map<
    number,
    { resolve: (reply: Reply) => void; reject: (error: Error) => void }[]
  >();
  let pending: Buffer = Buffer.alloc(0);
  let complaint = '';
  let failure: Error | undefined;

  child.stdin.on('error', () => undefined);
  child.stderr.on(
    'data',
    (chunk: Buffer) => (complaint = (complaint + chunk.toString()).slice(-300)),
  );
  child.stdout.on('data', (chunk: Buffer) => {
    pending = pending.length === 0 ? chunk : Buffer.concat([pending, chunk]);
    while (pending.length >= 16 && pending.length >= pending.readUInt32LE(0)) {
      const length = pending.readUInt32LE(0);
      // NVML has written over the helper's memory.
      if (length < 16) return void child.kill('SIGKILL');
      const reply = new Reply(pending.subarray(0, length));
      pending = pending.subarray(length);
      waiting.get(reply.lane)?.shift()?.resolve(reply);
    }
  });

  const fail = (how: string) => {
    failure ??= new Error(`the NVML helper ${how}`);
    for (const lane of waiting.values()) for (const { reject } of lane.splice(0)) reject(failure);
    return failure.message;
  };
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(`could not be started: ${error.message}`));
    child.on('close', (code, signal) =>
      resolve(
        `${signal ? `was killed by ${signal}` : `exited with code ${code ?? ''}`}${complaint && `: ${complaint.trim()}`}`,
      ),
    );
  }).then(fail);

  return {
    ended,
    run(lane, batch) {
      if (failure) return Promise.reject(failure);
      // Batches sent in one turn go in one write.
      if (!child.stdin.writableCorked) {
        child.stdin.cork();
        process.nextTick(() => child.stdin.uncork());
      }
      child.stdin.write(batch.encode(lane));
      return new Promise((resolve, reject) =>
        waiting.set(lane, [...(waiting.get(lane) ?? []), { resolve, reject }]),
      );
    },
    kill() {
      child.kill('SIGKILL');
      fail('was stopped');
    },
  };
}
