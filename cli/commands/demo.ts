import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { InputError } from '../../config/input-error.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { Run } from '../../contracts/runs.ts';
import { createApi, type Api } from '../api-client.ts';
import { startDrill } from '../drills/drills.ts';
import { stopSignal } from '../lifetime.ts';
import { describeArtifact, describeCulprit } from '../output/run-report.ts';
import { print } from '../output/terminal.ts';
import { stackFlags } from '../stack/flags.ts';
import { withStack } from '../stack/stack.ts';

const ALERT = 'InquestCpuSaturated';

interface Watch {
  api: Api;
  over: AbortSignal;
  intervalMs: number;
  say: (text: string) => void;
}

async function waitFor<Value>(
  { over, intervalMs }: Watch,
  failure: string,
  look: () => Promise<Value | undefined>,
): Promise<Value> {
  for (
    const deadline = Date.now() + 60 * intervalMs;
    Date.now() < deadline;
    await sleep(200, undefined, { signal: over })
  ) {
    const found = await look();
    if (found !== undefined) return found;
  }
  throw new InputError(failure);
}

/** Prints a run's artifacts as they are committed, until `until` holds. */
function chainPrinter(watch: Watch, runId: string) {
  let shown = 0;
  return (until: (run: Run) => boolean) =>
    waitFor(watch, 'the run did not go on in time', async () => {
      const run = await watch.api('getRun', { runId });
      for (const [kind, summary] of run.artifacts.slice(shown).map(describeArtifact))
        watch.say(`  ${kind.padEnd(22)} ${summary}`);
      shown = run.artifacts.length;
      return until(run) ? run : undefined;
    });
}

async function investigateDrill(watch: Watch): Promise<Run> {
  const { api, say, intervalMs, over } = watch;
  say('Recording what is normal for this host');
  await sleep(12 * intervalMs, undefined, { signal: over });
  const drill = await startDrill('cpu', { durationMs: Math.min(120 * intervalMs, 15 * 60_000) });
  try {
    say(`Drill: ${drill.description}. The responder is not told`);
    const { run_id: runId } = await waitFor(
      watch,
      `${ALERT} did not fire; under a CPU quota, the drill cannot saturate the host`,
      async () => (await api('listRuns')).runs.find(({ alert_name: name }) => name === ALERT),
    );
    say(`Prometheus fired ${ALERT}, and Alertmanager sent it to the responder`);
    const follow = chainPrinter(watch, runId);
    await follow(({ artifacts }) => latest(artifacts, 'execution_plan') !== undefined);
    say('Ending the drill without approving, so that the alert resolves');
    await drill.stop();
    return await follow(({ status }) => status === 'completed');
  } finally {
    await drill.stop();
  }
}

export function configure(command: Command): void {
  const options = stackFlags(command, '1s');
  command.action(async () => {
    const started = Date.now();
    const say = (text: string) =>
      print(`${String(Math.round((Date.now() - started) / 1000)).padStart(3)} s  ${text}`);
    const run = await withStack(options(), stopSignal(), ({ urls }, over) => {
      print('');
      return investigateDrill({
        api: createApi(urls.responder),
        over,
        say,
        intervalMs: options().intervalMs,
      });
    });
    if (!run) return;
    const [best] = latest(run.artifacts, 'root_cause_hypothesis')?.payload.hypotheses ?? [];
    if (run.diagnosis?.verdict !== 'identified' || !best?.culprit)
      throw new InputError(`No culprit was named. ${run.diagnosis?.title ?? ''}`);
    print(
      '',
      `Culprit:  ${describeCulprit(best.culprit)}`,
      `Finding:  ${best.title} (confidence ${best.confidence})`,
      `Query:    ${best.supporting[0]?.query ?? ''}`,
    );
  });
}
