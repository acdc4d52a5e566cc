// The program that a drill's culprit runs. It ends at its deadline, or as soon as its parent is gone.
import { Worker } from 'node:worker_threads';

export type Workload =
  | { kind: 'spin'; threads: number }
  | { kind: 'grow'; bytes: number; overMs: number }
  | { kind: 'listen'; backlog: number };

export interface Order {
  name: string;
  deadlineMs: number;
  workload: Workload;
}

export interface Ready {
  port?: number;
}

const GROW_EVERY_MS = 100;

/** Node.js accepts whenever its event loop turns, so this thread's loop is stopped for good. */
const DEAF_LISTENER = `
  const { parentPort, workerData } = require('node:worker_threads');
  const server = require('node:net').createServer().listen({ host: '127.0.0.1', port: 0, backlog: workerData }, () => {
    parentPort.postMessage(server.address().port);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  });`;

function begin(workload: Workload, ready: (details: Ready) => void): void {
  switch (workload.kind) {
    case 'spin':
      for (let thread = 0; thread < workload.threads; thread++)
        new Worker('for (;;);', { eval: true });
      return ready({});
    case 'grow': {
      const held: Buffer[] = [];
      const steps = Math.ceil(workload.overMs / GROW_EVERY_MS);
      // Filled, because pages that are never written take no memory.
      setInterval(
        () => held.length < steps && held.push(Buffer.alloc(Math.floor(workload.bytes / steps), 1)),
        GROW_EVERY_MS,
      );
      return ready({});
    }
    case 'listen':
      new Worker(DEAF_LISTENER, { eval: true, workerData: workload.backlog }).once(
        'message',
        (port: number) => ready({ port }),
      );
  }
}

const end = () => process.kill(process.pid, 'SIGKILL');
process.once('disconnect', end);
process.once('message', ({ name, deadlineMs, workload }: Order) => {
  process.title = name;
  setTimeout(end, deadlineMs);
  begin(workload, (details) => process.send?.(details));
});
