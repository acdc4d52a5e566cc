// Runs each inspection in a child, so that the exporter stays small and outlives whatever the target does to it.
import { within } from '../../common/async/single-flight.ts';
import { messageOf } from '../../common/config/input-error.ts';
import { packagePath } from '../../common/config/package-files.ts';
import { HttpError } from '../../common/http/replies.ts';
import { CommandFailure, runBounded } from '../../common/linux/run-bounded.ts';
import { toTimestamp } from '../../common/time/clock.ts';
import type { Inspection, InspectionTarget } from '../../contracts/inspection.ts';
import { buildDirectory } from '../../native/addon.ts';
import { readFiles } from '../../native/files.ts';
import { ticksPerSecond } from '../../native/system.ts';
import { displayText } from '../../native/text.ts';
import { toNumber, words } from '../sources/kernel-text.ts';
import type { Fallbacks } from '../sources/fallbacks.ts';
import type { Paths } from '../sources/paths.ts';
import type { ProcessTracker } from '../sources/processes/tracker.ts';
import type { ClosedPorts } from '../sources/sockets/closed-ports.ts';
import { DEADLINE_MS, PROBES, type Answer, type Briefing, type Member } from './briefing.ts';
import { watchLogSizes } from './log-sizes.ts';
import { watchSettings } from './settings-watch.ts';
import { openSightings, type SightingKind, type Sightings } from './sightings.ts';

const MAX_AT_ONCE = 4;
const MAX_OUTPUT_BYTES = 2 * 2 ** 20;
const SCAN_PATIENCE_MS = 400;

const SIGHTINGS_FOR: Record<InspectionTarget['target'], SightingKind[]> = {
  host: ['connects', 'refusals', 'locks'],
  process: [],
  filesystem: ['writes', 'creates'],
};

export interface InspectorSources {
  paths: Paths;
  fallbacks: Fallbacks;
  processes: ProcessTracker;
  closedPorts: ClosedPorts;
  /** URLs of read-only database accounts. */
  accounts: string[];
  timeoutMs?: number | undefined;
}

function membersOf({ workloads }: ProcessTracker, bootMs: number): Member[] {
  return workloads
    .all()
    .filter(({ process }) => !process.isKernelThread)
    .map((one) => ({
      pid: one.process.pid,
      name: displayText(one.process.name),
      workload: displayText(one.workload),
      parent_pid: one.process.parentPid,
      start_ticks: one.process.startTicks,
      started_at: toTimestamp(bootMs + (one.process.startTicks / ticksPerSecond()) * 1000),
      cgroup: displayText(one.cgroup),
      exited: !workloads.isLiving(one) || one.process.state === 'Z' || undefined,
      role: one.role,
      errorFile: one.errorFile,
      state: one.process.state,
      netns: one.process.netns,
    }));
}

function answersIn(output: Buffer): Answer[] {
  // The last line is empty, or was cut off.
  const whole = output.toString().split('\n').slice(0, -1);
  return whole.map((line) => JSON.parse(line) as Answer);
}

export function openInspector({
  paths,
  fallbacks,
  processes: tracker,
  closedPorts,
  accounts,
  timeoutMs = DEADLINE_MS,
}: InspectorSources) {
  const watchedSince = toTimestamp(Date.now());
  const [sightings, settings] = [openSightings(fallbacks), watchSettings(paths.procfs)];
  const logSizes = watchLogSizes(paths.procfs, tracker.workloads);
  const running = new Map<string, Promise<Inspection>>();
  const children = new Set<ReturnType<typeof runBounded>>();

  async function brief(request: InspectionTarget, problems: Inspection['problems']) {
    const seen: Sightings = {};
    const [[uptime, bootId], settingChanges] = await Promise.all([
      readFiles(['uptime', 'sys/kernel/random/boot_id'].map((file) => `${paths.procfs}/${file}`)),
      request.target === 'host' ? settings.look() : [],
      within(SCAN_PATIENCE_MS, tracker.sample()),
      ...SIGHTINGS_FOR[request.target].map((kind) =>
        sightings.read(kind).then(
          (found) => Object.assign(seen, { [kind]: found }),
          (error: unknown) => problems.push({ probe: kind, detail: messageOf(error) }),
        ),
      ),
    ]);
    if (
      request.target === 'process' &&
      tracker.workloads.living(request.pid)?.process.startTicks !== request.start_ticks
    )
      throw new HttpError(404, `pid ${request.pid} has ended, or is now another process`, 'pid');
    const { unseen, ...ends } = tracker.endings.read();
    const bootMs = Date.now() - toNumber(words(uptime)[0]) * 1000;
    const briefing: Briefing = {
      ...ends,
      request,
      paths,
      members: [...unseen, ...membersOf(tracker, bootMs)],
      sightings: seen,
      closedPorts: closedPorts.list(),
      settingChanges,
      logSizes: request.target === 'process' ? logSizes.list() : {},
      spareMs: Math.max(0, timeoutMs - DEADLINE_MS),
      accounts: request.target === 'host' ? accounts : [],
    };
    return { briefing, bootId: bootId?.trim() };
  }

  /** Only the exporter knows when a thread last ran. */
  function addTimes({ waits = [], halts = [], postgresql = [] }: Inspection): void {
    const stillSince = (tid = 0) => {
      const stillMs = tracker.stillForMs(tid);
      return stillMs === undefined ? undefined : toTimestamp(Date.now() - stillMs);
    };
    for (const wait of waits) wait.since ??= stillSince(wait.thread);
    for (const halt of halts) halt.since = halt.signal?.at ?? stillSince(halt.pid);
    for (const session of postgresql.flatMap(({ sessions }) => sessions))
      if (session.state !== 'active') session.since ??= stillSince(session.pid);
  }

  async function run(request: InspectionTarget): Promise<Inspection> {
    const [beganMs, problems] = [performance.now(), [] as Inspection['problems']];
    const { briefing, bootId } = await brief(request, problems);
    const child = runBounded({
      argv: [
        process.execPath,
        '--max-old-space-size=256',
        packagePath('dist/exporter/inspect/child.js'),
      ],
      input: JSON.stringify(briefing),
      // A read of a hung mount holds one of these threads for good.
      environment: { INQUEST_NATIVE_DIR: buildDirectory(), UV_THREADPOOL_SIZE: '8' },
      timeoutMs: Math.round(Math.max(0, timeoutMs - (performance.now() - beganMs))),
      maxOutputBytes: MAX_OUTPUT_BYTES,
    });
    children.add(child);
    void child.gone.then(() => children.delete(child));
    let failure = '';
    const answers = answersIn(
      await child.output.catch((error: unknown) => {
        failure = messageOf(error);
        return error instanceof CommandFailure ? error.output : Buffer.alloc(0);
      }),
    );
    for (const probe of PROBES[request.target]) {
      const details = answers.find((one) => one.probe === probe)?.problems ?? [failure];
      problems.push(...details.map((detail) => ({ probe, detail })));
    }
    const parties = answers.flatMap((one) => one.processes);
    const inspection: Inspection = {
      time: toTimestamp(Date.now()),
      boot_id: bootId,
      watched_since: watchedSince,
      processes: [...new Map(parties.map((one) => [one.pid, one])).values()],
      problems,
      ...Object.fromEntries(answers.map(({ probe, result }) => [probe, result])),
    };
    addTimes(inspection);
    return inspection;
  }

  return {
    /** Those who ask the same at the same time share one child. */
    inspect(request: InspectionTarget): Promise<Inspection> {
      const key = JSON.stringify(request);
      const shared = running.get(key);
      if (shared) return shared;
      // A child that is stuck in the kernel still counts, so that they cannot pile up.
      if (Math.max(running.size, children.size) >= MAX_AT_ONCE)
        throw new HttpError(503, `${MAX_AT_ONCE} inspections are running already`);
      const result = run(request).finally(() => running.delete(key));
      running.set(key, result);
      return result;
    },
    close(): Promise<void> {
      settings.close();
      logSizes.close();
      for (const child of children) child.stop();
      return sightings.close();
    },
  };
}

export type Inspector = ReturnType<typeof openInspector>;
