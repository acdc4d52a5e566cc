// Runs the shop's processes, and restarts a replica of pricing when another release is wanted of it.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../../../common/config/input-error.ts';
import { packagePath } from '../../../common/config/package-files.ts';
import { startChild, type Child } from '../../stack/child.ts';
import { claimPorts } from '../../stack/ports.ts';
import { startCustomers } from './customers.ts';
import { wantedRelease, wantRelease } from './deploy.ts';

export const REPLICAS = 3;
export const RELEASES = { stable: '4.1.0', next: '4.2.0' };
const POLL_MS = 50;

export interface Shop {
  /** Holds the logs, and the release that is wanted of each replica. */
  directory: string;
  checkout: string;
  pricing: string[];
  /** Resolves if a process ends unasked. */
  ended: Promise<InputError>;
  stop(): Promise<void>;
}

export const program = (name: string): string => packagePath('dist/cli/demo/shop', `${name}.js`);
const addressOf = (port: number) => `127.0.0.1:${port}`;

/** `taken` holds the ports that others are about to listen on. */
export async function startShop(
  directory: string,
  taken: Record<string, number>,
  signal: AbortSignal,
): Promise<Shop> {
  const names = Array.from({ length: REPLICAS }, (_, index) => `pricing-${index + 1}`);
  const wanted = Object.fromEntries(['checkout', ...names].map((name) => [name, 0]));
  const ports = await claimPorts({ ...taken, ...wanted });
  const portOf = (name: string) => ports[name] ?? 0;
  rmSync(directory, { recursive: true, force: true });
  mkdirSync(directory, { mode: 0o700 });

  const running = new Set<Child>();
  let fail: (error: InputError) => void;
  const ended = new Promise<InputError>((resolve) => (fail = resolve));
  let isOpen = true;

  function start(name: string, file: string, args: string[]): Child {
    const child = startChild({
      name,
      command: process.execPath,
      args: [program(file), String(portOf(name)), ...args],
      logFile: join(directory, `${name}.log`),
      keepsLog: true,
      readyUrl: `http://${addressOf(portOf(name))}/metrics`,
    });
    running.add(child);
    void child.ended.then((error) => running.has(child) && fail(error));
    return child;
  }

  function end(child: Child): Promise<void> {
    running.delete(child);
    return child.stop();
  }

  async function supervise(name: string): Promise<void> {
    const instance = addressOf(portOf(name));
    wantRelease(directory, instance, RELEASES.stable);
    while (isOpen) {
      const version = wantedRelease(directory, instance);
      const child = start(name, 'pricing', [version]);
      const isWanted = () => isOpen && wantedRelease(directory, instance) === version;
      try {
        while (isWanted()) await sleep(POLL_MS);
      } finally {
        await end(child);
      }
    }
  }

  const checkout = start('checkout', 'checkout', names.map(portOf).map(String));
  const supervised = names.map((name) =>
    supervise(name).catch((error: unknown) => fail(new InputError(messageOf(error)))),
  );
  async function close() {
    isOpen = false;
    await Promise.all([end(checkout), ...supervised]);
  }
  try {
    await Promise.all([...running].map((child) => child.ready(signal)));
  } catch (error) {
    await close();
    throw error;
  }
  const stopCustomers = startCustomers(addressOf(portOf('checkout')));
  return {
    directory,
    checkout: addressOf(portOf('checkout')),
    pricing: names.map(portOf).map(addressOf),
    ended,
    stop: () => (stopCustomers(), close()),
  };
}
