import { spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../common/config/input-error.ts';
import { findOnPath } from './tools.ts';

export interface ChildSpec {
  name: string;
  command: string;
  args: string[];
  cwd?: string | undefined;
  env?: NodeJS.ProcessEnv;
  logFile: string;
  /** Appends to the log, for a process that takes another's place. */
  keepsLog?: boolean;
  /** Answers 200 once it is ready. */
  readyUrl: string;
}

export interface Child {
  pid: number | undefined;
  /** Resolves, with an error that says how, when the process ends for any reason. */
  ended: Promise<InputError>;
  ready(signal?: AbortSignal): Promise<void>;
  stop(): Promise<void>;
}

const START_TIMEOUT_MS = 60_000;
const STOP_TIMEOUT_MS = 8000;

export function startChild(spec: ChildSpec): Child {
  const { name, command, args, cwd, env, logFile, keepsLog, readyUrl } = spec;
  // setpriv has the kernel stop the child when we die, which covers even kill -9.
  const setpriv = findOnPath('setpriv');
  const [program, argv] = setpriv
    ? [setpriv, ['--pdeathsig', 'TERM', command, ...args]]
    : [command, args];
  const log = openSync(logFile, keepsLog ? 'a' : 'w');
  // In a process group of its own, so that Ctrl-C reaches only us, and we stop the children in order.
  const child = spawn(program, argv, {
    cwd,
    env,
    stdio: ['ignore', log, log],
    detached: setpriv !== undefined,
  });
  closeSync(log);

  let running = true;
  const withLog = (what: string) =>
    new InputError(
      [
        `${name} ${what}. The end of its log:`,
        ...readFileSync(logFile, 'utf8')
          .trimEnd()
          .split('\n')
          .slice(-8)
          .map((line) => `  ${line.slice(0, 400)}`),
      ].join('\n'),
    );
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(`could not be started (${error.message})`));
    child.on('exit', (code, signal) =>
      resolve(signal ? `was killed by ${signal}` : `exited with code ${code ?? ''}`),
    );
  }).then((how) => {
    running = false;
    return withLog(how);
  });

  return {
    pid: child.pid,
    ended,
    async ready(signal) {
      for (
        const deadline = Date.now() + START_TIMEOUT_MS;
        Date.now() < deadline;
        await sleep(50, undefined, { signal })
      ) {
        if (!running) throw await ended;
        const response = await fetch(readyUrl, { signal: AbortSignal.timeout(2000) }).catch(
          () => undefined,
        );
        await response?.body?.cancel();
        if (response?.ok) return;
      }
      throw withLog(`was not ready within ${START_TIMEOUT_MS / 1000} s`);
    },
    async stop() {
      child.kill('SIGTERM');
      const timer = setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS);
      await ended;
      clearTimeout(timer);
    },
  };
}
