import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileProblem, InputError } from '../../common/config/input-error.ts';
import { packagePath } from '../../common/config/package-files.ts';
import type { AllowRule } from '../../contracts/actuator-config.ts';
import { loadSigningKey } from '../../responder/remediation/signing-key.ts';
import { openStore } from '../../responder/store/database/open.ts';
import { createToken, revokeToken } from '../../responder/store/control/tokens.ts';
import { localUser } from '../local-user.ts';
import { print } from '../output/terminal.ts';
import { table } from '../../common/reports/text.ts';
import type { Application } from './application.ts';
import { startChild, type Child, type ChildSpec } from './child.ts';
import { writeConfigs, writeOwnConfigs, type Part, type Ports } from './configs.ts';
import { claimPorts } from './ports.ts';
import { findTool } from './tools.ts';

export interface StackOptions {
  dataDirectory: string | undefined;
  intervalMs: number;
  ports: Record<Part, number>;
  /** False leaves our alert rules out, for a caller that sends its own alerts. */
  alertRules?: boolean;
  exporterFlags?: string[];
  /** Adds an actuator with this allow-list, and turns dry runs off. */
  allow?: AllowRule[] | undefined;
  /** Starts services for the stack to watch, on other ports than those `taken`. */
  startApplication?: (directory: string, taken: Ports, signal: AbortSignal) => Promise<Application>;
}

export interface Stack {
  urls: Record<Part, string>;
  /** Where each part keeps its data. */
  directory: string;
  /** Holds a token in the local user's name. */
  tokenFile: string;
}

function makeDirectory(path: string | undefined): string {
  try {
    if (path === undefined) return mkdtempSync(join(tmpdir(), 'inquest-'));
    mkdirSync(path, { recursive: true, mode: 0o700 });
    return resolve(path);
  } catch (error) {
    throw new InputError(`${path ?? tmpdir()}: ${fileProblem(error)}`);
  }
}

async function ensureToken(storagePath: string, file: string): Promise<void> {
  if (existsSync(file)) return;
  const store = await openStore(storagePath);
  try {
    const name = localUser();
    await revokeToken(store, name, name, Date.now());
    writeFileSync(
      file,
      `${await createToken(store, { name, role: 'admin' }, name, Date.now())}\n`,
      { mode: 0o600 },
    );
  } finally {
    await store.destroy();
  }
}

async function describeChildren(
  directory: string,
  ports: Ports,
  { intervalMs, exporterFlags = [] }: StackOptions,
  signal: AbortSignal,
): Promise<ChildSpec[]> {
  const prometheus = await findTool('prometheus', { progress: print, signal });
  const alertmanager = await findTool('alertmanager', { progress: print, signal });
  const inside = (name: string) => join(directory, name);
  // The parts talk to each other without credentials, whatever the user has set for a real fleet.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^INQUEST_.*(SECRET|TOKEN|PASSWORD)$/.test(name),
    ),
  );
  const spec = (
    name: keyof Ports,
    program: Pick<ChildSpec, 'command' | 'cwd'>,
    args: string[],
  ): ChildSpec => ({
    name,
    ...program,
    env,
    args: [...args, `--web.listen-address=127.0.0.1:${ports[name] ?? 0}`],
    logFile: inside(`${name}.log`),
    readyUrl: `http://127.0.0.1:${ports[name] ?? 0}/-/ready`,
  });
  const own = (name: keyof Ports, ...args: string[]) =>
    spec(name, { command: process.execPath }, [packagePath('bin/inquest.js'), name, ...args]);
  return [
    own(
      'exporter',
      `--storage.path=${inside('exporter')}`,
      `--recorder.snapshot-interval=${Math.min(intervalMs, 5000)}ms`,
      ...exporterFlags,
    ),
    own(
      'responder',
      `--storage.path=${inside('responder')}`,
      `--config.file=${inside('responder.yml')}`,
    ),
    ...(ports.actuator
      ? [
          own(
            'actuator',
            `--storage.path=${inside('actuator')}`,
            `--config.file=${inside('actuator.yml')}`,
          ),
        ]
      : []),
    spec('prometheus', prometheus, [
      `--config.file=${inside('prometheus.yml')}`,
      `--storage.tsdb.path=${inside('prometheus')}`,
      `--web.external-url=http://127.0.0.1:${ports.prometheus}`,
    ]),
    // An empty cluster address stops it listening for peers on every interface.
    spec('alertmanager', alertmanager, [
      `--config.file=${inside('alertmanager.yml')}`,
      `--storage.path=${inside('alertmanager')}`,
      '--cluster.listen-address=',
    ]),
  ];
}

/** Prometheus is "ready" some seconds before it has looked at its targets. */
async function firstScrape(prometheusUrl: string, signal: AbortSignal): Promise<void> {
  for (
    const deadline = Date.now() + 90_000;
    Date.now() < deadline;
    await sleep(200, undefined, { signal })
  ) {
    const response = await fetch(
      `${prometheusUrl}/api/v1/query?query=inquest_exporter_build_info`,
      { signal },
    ).catch(() => undefined);
    if ((await response?.text())?.includes('"value"')) return;
  }
  throw new InputError(
    `Prometheus has not scraped the exporter; see ${prometheusUrl}/api/v1/targets`,
  );
}

/**
 * Starts the parts, runs `work`, and stops them whatever happens. The signal given to `work`
 * aborts when the user asks to stop or a part dies. Resolves with nothing if the user stopped it.
 */
export async function withStack<Result>(
  options: StackOptions,
  stopping: AbortSignal,
  work: (stack: Stack, over: AbortSignal) => Promise<Result>,
): Promise<Result | undefined> {
  const wanted: Ports = { ...options.ports, ...(options.allow && { actuator: 0 }) };
  const ports: Ports = await claimPorts<Part>(wanted);
  const directory = makeDirectory(options.dataDirectory);
  const failure = new AbortController();
  const over = AbortSignal.any([stopping, failure.signal]);
  const children: Child[] = [];
  let application: Application | undefined;
  try {
    const specs = await describeChildren(directory, ports, options, over);
    const tokenFile = join(directory, 'token');
    application = await options.startApplication?.(directory, ports, over);
    void application?.ended.then((error) => failure.abort(error));
    writeConfigs(directory, ports, options.intervalMs, options.alertRules ?? true, application);
    writeOwnConfigs(directory, ports, options.allow, application);
    loadSigningKey(join(directory, 'responder'));
    await ensureToken(join(directory, 'responder'), tokenFile);
    print('Starting the exporter, the responder, Prometheus and Alertmanager ...');
    children.push(...specs.map(startChild));
    for (const child of children) void child.ended.then((error) => failure.abort(error));
    await Promise.all(children.map((child) => child.ready(over)));

    const urls = Object.fromEntries(
      Object.entries(ports).map(([name, port]) => [name, `http://127.0.0.1:${port}`]),
    ) as Stack['urls'];
    print("Waiting for Prometheus's first scrape ...");
    await firstScrape(urls.prometheus, over);
    print(
      '',
      ...table(
        Object.entries(urls).map(([name, url]) => [
          `  ${name}`,
          name === 'exporter' ? `${url}/metrics` : url,
        ]),
      ),
    );
    const result = await work({ urls, directory, tokenFile }, over);
    over.throwIfAborted();
    return result;
  } catch (error) {
    if (stopping.aborted) return undefined;
    throw failure.signal.aborted ? failure.signal.reason : error;
  } finally {
    await Promise.all(children.map((child) => child.stop()));
    // Last, since an actuator that stops undoes what it has done to the application.
    await application?.stop();
    if (options.dataDirectory === undefined) rmSync(directory, { recursive: true, force: true });
  }
}
