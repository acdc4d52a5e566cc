import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { InputError } from '../../common/config/input-error.ts';
import { readSecret } from '../../common/config/text-file.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { Run } from '../../contracts/runs.ts';
import { createApi } from '../api-client.ts';
import type { Api } from '../../contracts/api.ts';
import { confirm } from '../confirm.ts';
import { cpuScenario } from '../demo/cpu-scenario.ts';
import { conclusionOf, stageLine } from '../demo/report.ts';
import type { Scenario } from '../demo/scenario.ts';
import { serviceScenario } from '../demo/service-scenario.ts';
import { switchFlag } from '../flags.ts';
import { stopSignal } from '../lifetime.ts';
import { drawText } from '../../common/reports/draw.ts';
import { planBlocks } from '../../common/reports/run-report.ts';
import { print } from '../output/terminal.ts';
import { stackFlags } from '../stack/flags.ts';
import { withStack } from '../stack/stack.ts';

const CALM_SCRAPES = 12;
/** Without an answer by then, the demo goes on as if it were no. */
const ANSWER_WITHIN_MS = 45_000;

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
      for (const artifact of run.artifacts.slice(shown)) watch.say(stageLine(artifact));
      shown = run.artifacts.length;
      return until(run) ? run : undefined;
    });
}

async function isApproved({ say, over }: Watch, run: Run, yes: boolean): Promise<boolean> {
  print(...drawText(planBlocks(run)), '');
  if (yes) return true;
  if (process.stdin.isTTY)
    return confirm(
      'Approve this plan?',
      AbortSignal.any([over, AbortSignal.timeout(ANSWER_WITHIN_MS)]),
    );
  say('There is no terminal to ask on. To approve from a script, add --yes');
  return false;
}

async function investigate(watch: Watch, scenario: Scenario, yes: boolean): Promise<Run> {
  const { api, say, intervalMs, over } = watch;
  const { alert, ifLeased } = scenario;
  say(scenario.calm);
  await sleep(CALM_SCRAPES * intervalMs, undefined, { signal: over });
  const causedMs = Date.now();
  const fault = await scenario.cause(over);
  try {
    say(`${fault.description}. The responder is not told`);
    // A data directory that is used again holds the runs of earlier demos.
    const { run_id } = await waitFor(
      watch,
      `${alert} did not fire; ${scenario.ifSilent}`,
      async () =>
        (await api('listRuns')).runs.find(
          (run) => run.alert_name === alert && Date.parse(run.created_at) >= causedMs,
        ),
    );
    say(`Prometheus fired ${alert}, and Alertmanager sent it to the responder`);
    const follow = chainPrinter(watch, run_id);
    const planned = await follow(
      ({ artifacts }) => latest(artifacts, 'execution_plan') !== undefined,
    );
    const hash = latest(planned.artifacts, 'execution_plan')?.payload.plan_hash;
    const decide = (decision: 'approve' | 'undo' | 'keep') =>
      api('postDecision', { body: { run_id, plan_hash: hash ?? undefined, decision } });
    if (hash && (await isApproved(watch, planned, yes))) {
      say(`Approved as ${(await decide('approve')).actor}`);
    } else {
      say(scenario.ifDeclined);
      await fault.mend();
    }
    const done = await follow(({ status }) => status === 'completed' || status === 'failed');
    if (done.actions.some(({ state }) => state === 'leased')) {
      await decide(ifLeased.decision);
      say(ifLeased.outcome);
    }
    return done;
  } finally {
    await fault.cleanUp?.();
  }
}

export function configure(command: Command): void {
  const options = stackFlags(command, '1s');
  const yes = switchFlag(command, '--yes', 'approve the plan without being asked');
  const cpu = switchFlag(command, '--cpu', "saturate this host's CPU instead; the fix needs root");
  command.action(async () => {
    const started = Date.now();
    const say = (text: string) =>
      print(`${String(Math.round((Date.now() - started) / 1000)).padStart(3)} s  ${text}`);
    const { intervalMs } = options();
    const scenario = cpu() ? cpuScenario(intervalMs) : serviceScenario();
    if (scenario.caveat) print(scenario.caveat);
    const run = await withStack(
      { ...options(), ...scenario.stack },
      stopSignal(),
      ({ urls, tokenFile }, over) => {
        print('');
        const api = createApi(urls.responder, readSecret(tokenFile, ''));
        return investigate({ api, over, say, intervalMs }, scenario, yes());
      },
    );
    if (!run) return;
    print('', ...conclusionOf(run));
    const execution = latest(run.artifacts, 'execution_result')?.payload;
    if (execution?.outcome === 'failed') throw new InputError(execution.summary);
  });
}
