import { messageOf } from '../../../common/config/input-error.ts';
import { decodeText } from '../../../common/config/text-file.ts';
import { CommandFailure, runBounded } from '../../../common/linux/run-bounded.ts';
import type { Logger } from '../../../common/log/logger.ts';
import { gauge } from '../../exposition/family.ts';
import { parseExposition } from '../../exposition/parse.ts';
import type { FamilyText } from '../../exposition/series-writer.ts';
import { NoData } from '../../sources/no-data.ts';
import { defineCollector } from '../collector.ts';
import type { MetricCommand } from './command-file.ts';

const families = {
  success: gauge('inquest_command_success', 'Whether its last run gave metrics.', ['command']),
  failure: gauge(
    'inquest_command_failure_info',
    'Why not: start, exit, timeout, output or format.',
    ['command', 'reason'],
  ),
  duration: gauge('inquest_command_duration_seconds', 'How long its last run took.', ['command']),
  time: gauge('inquest_command_last_run_timestamp_seconds', 'When its last run ended.', [
    'command',
  ]),
};

interface LastRun {
  texts: FamilyText[];
  failure?: string;
  seconds: number;
  endedAt: number;
}

/** Runs on its own schedule and not at each scrape, so that whoever can scrape cannot make it run. */
function schedule(command: MetricCommand, log: Logger) {
  let timer: NodeJS.Timeout | undefined;
  let running: ReturnType<typeof runBounded> | undefined;
  let stopped = false;
  const state = {
    name: command.name,
    last: undefined as LastRun | undefined,
    stop(): void {
      stopped = true;
      clearTimeout(timer);
      running?.stop();
    },
  };

  async function run(): Promise<void> {
    const started = performance.now();
    const timing = () => ({ seconds: (performance.now() - started) / 1000, endedAt: Date.now() });
    try {
      running = undefined;
      running = runBounded(command);
      state.last = {
        texts: parseExposition(decodeText(await running.output, 'its output')),
        ...timing(),
      };
    } catch (error) {
      const failure = error instanceof CommandFailure ? error.reason : running ? 'format' : 'start';
      if (failure !== state.last?.failure && !stopped)
        log.warn({ command: command.name }, `a metric command failed: ${messageOf(error)}`);
      // What it printed last time is dropped, because stale is not healthy.
      state.last = { texts: [], failure, ...timing() };
    }
    // One that cannot be killed is not joined by another.
    await running?.gone;
    if (!stopped) timer = setTimeout(() => void run(), command.intervalMs).unref();
  }
  void run();
  return state;
}

export const command = defineCollector({
  name: 'command',
  summary: "Metrics that the operator's own programs print",
  families: Object.values(families),
  flags: {
    'config-file': {
      help: 'YAML that lists the programs, as in docs/reference/exporter.md',
      default: '',
    },
  },
  async create({ log }, flags) {
    const file = flags['config-file'];
    const commands =
      file === ''
        ? []
        : (await import('./command-file.ts')).readCommands(file).map((one) => schedule(one, log));
    return {
      collect(out) {
        if (commands.length === 0)
          return Promise.reject(new NoData('--collector.command.config-file lists no command'));
        for (const { name, last } of commands) {
          if (!last) continue;
          out.add(families.success, Number(!last.failure), name);
          if (last.failure) out.add(families.failure, 1, name, last.failure);
          out.add(families.duration, last.seconds, name);
          out.add(families.time, last.endedAt / 1000, name);
          for (const { family, lines } of last.texts) out.addLines(family, lines);
        }
        return Promise.resolve('exec');
      },
      close: () => commands.forEach((one) => one.stop()),
    };
  },
});
