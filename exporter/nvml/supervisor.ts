import { realPaths } from '../../native/files.ts';
import { startNvmlHelper, type NvmlHelper } from '../../native/nvml-helper.ts';
import { NoData } from '../collector.ts';
import { singleFlight, within } from '../../system/single-flight.ts';
import type { GpuIdentity } from './device.ts';
import { openSession, type GpuState, type Session } from './session.ts';

export interface SupervisorOptions {
  /** Where the library may be, best first. */
  candidates: readonly string[];
  timeoutMs: number;
  /** How long a GPU may be down, or NVML take to start, before a new helper is tried. */
  restartAfterMs: number;
  onXid: (gpu: GpuIdentity, xid: number) => void;
}

export interface GpuSurvey {
  gpus: GpuState[];
  driverVersion: string;
  /** Why NVML as a whole gave nothing. The GPUs that were known before are then listed as down. */
  failure?: Error;
}

const RETRY_MS = { first: 500, longest: 10_000 };

const LIBRARY_DIRECTORIES = [
  '/usr/lib/x86_64-linux-gnu',
  '/usr/lib/aarch64-linux-gnu',
  '/usr/lib64',
  '/usr/lib',
  '/usr/lib/wsl/lib',
  '/usr/local/nvidia/lib64',
  '/run/nvidia/driver/usr/lib/x86_64-linux-gnu',
  '/run/opengl-driver/lib',
];

export function libraryCandidates(rootfs: string): string[] {
  const own = (process.env.LD_LIBRARY_PATH ?? '')
    .split(':')
    .filter((directory) => directory.startsWith('/'));
  return [
    ...new Set([
      ...own,
      ...LIBRARY_DIRECTORIES,
      ...LIBRARY_DIRECTORIES.map((directory) => rootfs + directory),
    ]),
  ].map((directory) => `${directory}/libnvidia-ml.so.1`);
}

/** Keeps one helper running where there is a library, and never two: a new one waits for the old to be gone. */
export function superviseNvml({ candidates, timeoutMs, restartAfterMs, onXid }: SupervisorOptions) {
  let current:
    | { helper: NvmlHelper; session: Promise<Session>; startedAt: number; healthyAt: number }
    | undefined;
  let failure: Error = new NoData('libnvidia-ml.so.1 was not found');
  let retry = { at: 0, delayMs: RETRY_MS.first };
  let closed = false;
  let driverVersion = '';
  const known = new Map<string, GpuIdentity>();
  const counts = { starts: 0 };

  function postpone(): void {
    retry = {
      at: performance.now() + retry.delayMs,
      delayMs: Math.min(2 * retry.delayMs, RETRY_MS.longest),
    };
  }

  async function ensureHelper(): Promise<void> {
    if (current || performance.now() < retry.at) return;
    const library = (await realPaths(candidates)).find(Boolean);
    if (!library || closed) return postpone();
    const helper = startNvmlHelper(library);
    const session = openSession(helper, onXid);
    const started = (current = {
      helper,
      session,
      startedAt: performance.now(),
      healthyAt: performance.now(),
    });
    counts.starts++;
    let reason: Error | undefined;
    session.catch((error: unknown) => {
      reason = error as Error;
      helper.kill();
    });
    void helper.ended.then((how) => {
      failure = reason ?? new Error(how);
      if (performance.now() - started.startedAt > RETRY_MS.longest) retry.delayMs = RETRY_MS.first;
      current = undefined;
      postpone();
    });
  }

  /** A GPU that has gone from NVML's list must not simply vanish from ours. */
  function withMissing(gpus: GpuState[], reason: string): GpuState[] {
    for (const { identity } of gpus) if (identity) known.set(identity.uuid, identity);
    const missing = [...known.values()].filter(
      ({ uuid }) => !gpus.some(({ identity }) => identity?.uuid === uuid),
    );
    const named = gpus.map((gpu) => {
      const place = gpu.identity ? -1 : missing.findIndex(({ index }) => index === gpu.index);
      return place < 0 ? gpu : { ...gpu, identity: missing.splice(place, 1)[0] };
    });
    return [
      ...named,
      ...missing.map((identity) => ({ index: identity.index, identity, down: reason })),
    ];
  }

  const survey = singleFlight(async (): Promise<GpuSurvey> => {
    await ensureHelper();
    const running = current;
    try {
      if (!running) throw failure;
      const session = await within(
        Math.max(0, running.startedAt + timeoutMs - performance.now()),
        running.session,
      );
      if (!session) throw new Error('NVML has not finished starting');
      const gpus = await session.read(timeoutMs);
      if (gpus.some(({ down }) => down === 'helper_ended'))
        throw new Error('the NVML helper ended during a reading');
      if (gpus.every(({ reading }) => reading)) running.healthyAt = performance.now();
      driverVersion = session.driverVersion;
      return { gpus: withMissing(gpus, 'missing'), driverVersion };
    } catch (error) {
      return { gpus: withMissing([], 'nvml_unavailable'), driverVersion, failure: error as Error };
    } finally {
      // A GPU that has been reset needs a new handle, and a hang may have passed.
      if (running && performance.now() - running.healthyAt > restartAfterMs) running.helper.kill();
    }
  });

  return {
    survey,
    counts,
    /** Whether a helper is running, so that Xids are being heard. */
    isRunning: () => current !== undefined,
    identityAt: (pci: string) => [...known.values()].find((identity) => identity.pci === pci),
    close(): void {
      closed = true;
      current?.helper.kill();
    },
  };
}
