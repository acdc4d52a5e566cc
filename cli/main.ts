import { existsSync } from 'node:fs';
import { Command } from 'commander';
import { InputError } from '../common/config/input-error.ts';
import { packagePath, version } from '../common/config/package-files.ts';
import type { Verb } from './commands/decide.ts';
import { plain } from '../common/reports/text.ts';

interface CommandModule {
  configure(command: Command): void;
  /** Rewrites the command's arguments before they are parsed. */
  prepare?(args: string[], command: Command): string[];
}

const decision = (verb: Verb) => async () =>
  (await import('./commands/decide.ts')).decisionCommand(verb);
const control = (verb: 'pause' | 'resume') => async () =>
  (await import('./commands/control.ts')).controlCommand(verb);

type Commands = Record<string, [summary: string, load: () => Promise<CommandModule>]>;

/**
 * By what a person wants to do. Only the command that is asked for is loaded, so the exporter never
 * loads the responder's dependencies.
 */
const GROUPS: Record<string, Commands> = {
  'Try it': {
    demo: [
      'break a real service, and see the fault traced to its line and fixed',
      () => import('./commands/demo.ts'),
    ],
    up: [
      'run the whole stack on loopback, with real Prometheus and Alertmanager',
      () => import('./commands/up.ts'),
    ],
    replay: [
      "diagnose your own Prometheus's past alerts, and write a report",
      () => import('./commands/replay.ts'),
    ],
    drill: ['cause one real, bounded fault, and clean up', () => import('./commands/drill.ts')],
  },
  'Find out what happened': {
    investigate: [
      "find the cause of an error, a log, or a host's or a service's trouble, without an alert",
      () => import('./commands/investigate.ts'),
    ],
    runs: ['list investigations', () => import('./commands/runs.ts')],
    show: ['show one investigation', () => import('./commands/show.ts')],
    mark: [
      'mark a diagnosis right, wrong or expected, or clear its mark',
      () => import('./commands/mark.ts'),
    ],
    mcp: [
      'serve all this to an agent, on standard input and output',
      () => import('./commands/mcp.ts'),
    ],
    verify: ['check an evidence package, offline', () => import('./commands/verify.ts')],
  },
  'Decide on a fix': {
    approve: ['approve a plan, after being shown it', decision('approve')],
    reject: ['reject a plan', decision('reject')],
    undo: ['undo an action, or call off a plan that has not begun', decision('undo')],
    keep: ['make an action permanent', decision('keep')],
    renew: ["start an action's lease again", decision('renew')],
    fixed: ['say that you fixed a fault by hand, and have that verified', decision('fixed')],
    pause: ['stop every new action', control('pause')],
    resume: ['allow actions again, and close the breaker', control('resume')],
  },
  'Run it on your hosts': {
    exporter: [
      "serve this host's metrics and evidence",
      async () => {
        if (!process.argv.some((arg) => ['help', '--help', '-h'].includes(arg)))
          (await import('../exporter/v8-flags.ts')).keepProcessSmall();
        return import('./commands/exporter.ts');
      },
    ],
    responder: [
      'take alerts, investigate them, and serve the API',
      () => import('./commands/responder.ts'),
    ],
    actuator: ['carry out signed plans on this host', () => import('./commands/actuator.ts')],
    check: ['validate runbooks and configuration files', () => import('./commands/check.ts')],
    doctor: [
      'say what works on this host, and how to enable the rest',
      () => import('./commands/doctor.ts'),
    ],
  },
  'Manage people and data': {
    token: ["make, list and revoke people's tokens", () => import('./commands/token.ts')],
    login: [
      'print a one-time link that signs you in to the built-in page',
      () => import('./commands/login.ts'),
    ],
    audit: ['show or check who did what', () => import('./commands/audit.ts')],
    backup: [
      "copy the responder's store, while it runs",
      async () => (await import('./commands/copy-store.ts')).backup,
    ],
    restore: [
      'fill an empty store from a backup',
      async () => (await import('./commands/copy-store.ts')).restore,
    ],
    migrate: [
      'move a SQLite store to PostgreSQL',
      async () => (await import('./commands/copy-store.ts')).migrate,
    ],
  },
  'Look at the hardware and the kernel': {
    gpu: [
      'check our readings of NVIDIA GPUs, or write a report for a return',
      () => import('./commands/gpu.ts'),
    ],
    ras: ["show the kernel's drm-ras nodes and error counters", () => import('./commands/ras.ts')],
    cper: ['decode platform error records', () => import('./commands/cper.ts')],
    netlink: [
      'speak to any generic netlink family, given its spec',
      () => import('./commands/netlink.ts'),
    ],
  },
};

const explainMissing = (name: string) => (error: unknown) => {
  // The exporter's own package has only the commands that run on every host.
  if (existsSync(packagePath('rules'))) throw error;
  throw new InputError(
    `"inquest ${name}" is not part of inquest-exporter; install the package inquest`,
  );
};

async function main(argv: string[]): Promise<void> {
  const program = new Command('inquest')
    .description("Names the culprit behind a Linux host's alert, with evidence.")
    .version(version)
    .commandsGroup('Get help:')
    .helpCommand(true)
    .showHelpAfterError('(add --help for the options)');
  const asked = argv[0] === 'help' ? argv[1] : argv[0];
  let args = argv;
  for (const [group, commands] of Object.entries(GROUPS))
    for (const [name, [summary, load]] of Object.entries(commands)) {
      const command = program.command(name).description(summary).helpGroup(`${group}:`);
      if (name !== asked) continue;
      const module = await load().catch(explainMissing(name));
      module.configure(command);
      args = module.prepare?.(argv, command) ?? argv;
    }
  await program.parseAsync(args, { from: 'user' });
}

// A closed pipe, as in `inquest runs | head`, is no error, and must not stop a clean-up half-way.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(
    error instanceof InputError ? error.message.split('\n').map(plain).join('\n') : error,
  );
  // A server that fails half-way through its start may have left a timer or a socket open.
  process.stdout.write('', () => process.exit(1));
});
