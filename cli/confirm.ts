import { createInterface } from 'node:readline/promises';

/** Asks on the terminal, which the caller must have checked for. Anything but a yes is a no. */
export async function confirm(question: string, signal?: AbortSignal): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // While it reads, Ctrl-C is a key and not a signal.
  terminal.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  try {
    return /^y(es)?$/i.test(
      (await terminal.question(`${question} [y/N] `, { signal }).catch(() => '')).trim(),
    );
  } finally {
    terminal.close();
  }
}
