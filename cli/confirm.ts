import { createInterface } from 'node:readline/promises';

/** Asks on the terminal, which the caller must have checked for. With no answer it gives nothing. */
export async function ask(question: string, signal?: AbortSignal): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // While it reads, Ctrl-C is a key and not a signal.
  terminal.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  try {
    return (await terminal.question(`${question} `, { signal }).catch(() => '')).trim();
  } finally {
    terminal.close();
  }
}

/** Anything but a yes is a no. */
export const confirm = async (question: string, signal?: AbortSignal): Promise<boolean> =>
  /^y(es)?$/i.test(await ask(`${question} [y/N]`, signal));
