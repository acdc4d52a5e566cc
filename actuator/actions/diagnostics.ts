import { readdir, readFile, readlink } from 'node:fs/promises';
import { basename } from 'node:path';
import { within } from '../../common/async/single-flight.ts';
import { fileProblem } from '../../common/config/input-error.ts';
import { maskArguments, maskSecrets } from '../../common/masking/mask-secrets.ts';
import { errno, errnoOf } from '../../native/errno.ts';
import type { Action } from '../action.ts';
import { ensureAlive, findProcess, threadsOf, type ProcessId } from '../targets/processes.ts';

// Never environ or mem, which hold secrets that no masking would find.
const FILES = ['status', 'limits', 'io', 'sched', 'cgroup', 'smaps_rollup'];
const MAX_THREADS = 32;
const MAX_DESCRIPTORS = 200;
const MAX_CHARACTERS = 64 * 1024;
/** Reading the memory map of a process that is stuck waits for it. */
const TIMEOUT_MS = 10_000;

async function capture(pid: number, sections: string[], denied: Set<string>): Promise<true> {
  const problem = (name: string) => (error: unknown) => {
    if (errnoOf(error) === errno.EACCES || errnoOf(error) === errno.EPERM)
      denied.add(
        name.endsWith('stack')
          ? 'kernel stacks, which need CAP_SYS_ADMIN'
          : `${basename(name)}, which needs CAP_SYS_PTRACE`,
      );
    return fileProblem(error);
  };
  const read = (name: string) => readFile(`/proc/${pid}/${name}`, 'utf8').catch(problem(name));
  const add = (title: string, text: string) => sections.push(`== ${title}\n${text.trimEnd()}`);
  for (const tid of threadsOf(pid).slice(0, MAX_THREADS))
    add(
      `thread ${tid}, waiting in ${await read(`task/${tid}/wchan`)}`,
      await read(`task/${tid}/stack`),
    );
  const descriptors = await readdir(`/proc/${pid}/fd`);
  const newest: string[] = [];
  for (const fd of descriptors.sort((a, b) => Number(a) - Number(b)).slice(-MAX_DESCRIPTORS))
    newest.push(
      `${fd} ${maskSecrets(await readlink(`/proc/${pid}/fd/${fd}`).catch(problem('fd')))}`,
    );
  add(`descriptors: ${descriptors.length}`, newest.join('\n'));
  for (const name of FILES) add(name, await read(name));
  add('command', maskArguments((await read('cmdline')).split('\0')).join(' '));
  return true;
}

export const captureDiagnostics: Action<'capture_diagnostics', ProcessId> = {
  inspect({ target }) {
    const { subject, pid, startTicks } = findProcess(target);
    return {
      subject,
      touches: { pids: [pid] },
      resource: `diagnostics:${pid}`,
      changes: [],
      state: { pid, startTicks },
    };
  },
  async apply(process) {
    const [sections, denied] = [[] as string[], new Set<string>()];
    if (!(await within(TIMEOUT_MS, capture(process.pid, sections, denied))))
      denied.add('the rest, which could not be read in time');
    ensureAlive(process);
    return { output: sections.join('\n').slice(0, MAX_CHARACTERS), lacks: [...denied] };
  },
};
