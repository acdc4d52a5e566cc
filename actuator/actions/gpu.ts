import { mkdirSync, readdirSync, readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../../common/async/single-flight.ts';
import { runBounded } from '../../common/linux/run-bounded.ts';
import type { Culprit } from '../../contracts/diagnosis.ts';
import { Batch, type Argument, type Reply, type Slot } from '../../native/nvml-batch.ts';
import { startNvmlHelper } from '../../native/nvml-helper.ts';
import {
  changedByOthers,
  drifted,
  REMOTE_DRIFT_MS,
  type Action,
  type UndoContext,
} from '../action.ts';
import { allPids, procFile } from '../targets/processes.ts';
import { Refusal } from '../guards/refusal.ts';

const NVML_TIMEOUT_MS = 20_000;
const RESET_TIMEOUT_MS = 180_000;
const RELEASE_WITHIN_MS = 15_000;
const INSUFFICIENT_SIZE = 7;

/** Calls a function of NVML on one GPU. */
type GpuCall = (symbol: string, ...args: Argument[]) => Promise<[Reply, Slot]>;

function addressOf({ device = '' }: Culprit): string {
  if (!/^[\da-f]{4,8}:[\da-f]{2}:[\da-f]{2}\.[0-7]$/i.test(device))
    throw new Refusal('the plan does not name a GPU by its PCI address');
  return device.toLowerCase();
}

function succeeded(symbol: string, [reply, slot]: [Reply, Slot]): [Reply, Slot] {
  if (reply.code(slot) !== 0)
    throw new Error(`${symbol} failed with NVML's code ${reply.code(slot)}`);
  return [reply, slot];
}

async function withGpu<Result>(
  address: string,
  { settings }: UndoContext,
  work: (call: GpuCall) => Promise<Result>,
): Promise<Result> {
  const helper = startNvmlHelper(settings.nvidia.library);
  const call: GpuCall = async (symbol, ...args) => {
    const batch = new Batch();
    const slot = batch.call(symbol, ...args);
    const reply = await within(NVML_TIMEOUT_MS, helper.run(0, batch));
    if (!reply) throw new Error(`${symbol} did not return within ${NVML_TIMEOUT_MS / 1000} s`);
    return [reply, slot];
  };
  try {
    succeeded('nvmlInit_v2', await call('nvmlInit_v2'));
    const find = 'nvmlDeviceGetHandleByPciBusId_v2';
    const [reply, slot] = succeeded(
      find,
      await call(find, { out: Buffer.from(`${address}\0`) }, { out: 8 }),
    );
    const handle = reply.handle(slot, 0, 1) ?? 0n;
    return await work((symbol, ...args) => call(symbol, handle, ...args));
  } finally {
    helper.kill();
    await within(NVML_TIMEOUT_MS, helper.ended);
  }
}

async function readNumber(call: GpuCall, symbol: string, buffers = 1): Promise<number> {
  const [reply, slot] = succeeded(
    symbol,
    await call(symbol, ...Array.from({ length: buffers }, () => ({ out: 4 }))),
  );
  return reply.u32(slot);
}

const readLimit = (call: GpuCall) => readNumber(call, 'nvmlDeviceGetPowerManagementLimit');
const SET_LIMIT = 'nvmlDeviceSetPowerManagementLimit';
const watts = (milliwatts: number) => `${milliwatts / 1000} W`;
const limitOf = (address: string) => `the power limit of the GPU at ${address}`;

export const setGpuPowerLimit: Action<
  'set_gpu_power_limit',
  { address: string; from: number; to: number }
> = {
  inspect({ target, parameters: { percent } }, context) {
    const address = addressOf(target);
    return withGpu(address, context, async (call) => {
      const from = await readLimit(call);
      const least = await readNumber(call, 'nvmlDeviceGetPowerManagementLimitConstraints', 2);
      const to = Math.max(least, Math.round((from * percent) / 100_000) * 1000);
      if (!(to < from)) throw new Refusal(`${limitOf(address)} is already ${watts(from)}`);
      return {
        subject: { device: address },
        touches: {},
        resource: `gpu:${address}`,
        changes: [{ what: limitOf(address), from: watts(from), to: watts(to) }],
        state: { address, from, to },
      };
    });
  },
  apply: ({ address, to }, context) =>
    withGpu(address, context, async (call) => void succeeded(SET_LIMIT, await call(SET_LIMIT, to))),
  driftEveryMs: REMOTE_DRIFT_MS,
  drift: ({ address, to }, context) =>
    withGpu(address, context, async (call) =>
      drifted(limitOf(address), watts(await readLimit(call)), watts(to)),
    ),
  undo: ({ address, from, to }, context) =>
    withGpu(address, context, async (call) => {
      const current = await readLimit(call);
      if (current === to) succeeded(SET_LIMIT, await call(SET_LIMIT, from));
      return current === to || current === from
        ? []
        : [changedByOthers(limitOf(address), watts(current))];
    }),
};

function isHelperOnGpus(pid: number): boolean {
  if (procFile(pid, 'comm').trim() !== 'inquest-nvml') return false;
  try {
    return readdirSync(`/proc/${pid}/fd`).some((fd) =>
      /\/nvidia(?:ctl|\d+)$/.test(readlinkSync(`/proc/${pid}/fd/${fd}`)),
    );
  } catch {
    // It has just ended.
    return false;
  }
}

// NVML has no public call for a reset.
export const resetGpu: Action<'reset_gpu', { argv: string[] }> = {
  async inspect({ target }, context) {
    const address = addressOf(target);
    // A GPU that needs a reset may not answer, and then nvidia-smi's own check has to do.
    const isInUse = await withGpu(address, context, async (call) => {
      const [reply, slot] = await call('nvmlDeviceGetComputeRunningProcesses_v2', { out: 4 }, 0);
      return reply.code(slot) === INSUFFICIENT_SIZE;
    }).catch(() => false);
    if (isInUse) throw new Refusal(`processes are still using the GPU at ${address}`);
    const argv = [context.settings.nvidia.smi, '--gpu-reset', '-i', address];
    return {
      subject: { device: address },
      touches: {},
      resource: `gpu:${address}`,
      changes: [{ what: `the GPU at ${address}`, from: null, to: `reset by ${argv.join(' ')}` }],
      state: { argv },
    };
  },
  async apply({ argv }, { settings }) {
    const { releaseFile } = settings.nvidia;
    const isHeld = () => allPids().some(isHelperOnGpus);
    const asks = isHeld();
    try {
      if (asks) {
        mkdirSync(dirname(releaseFile), { recursive: true });
        writeFileSync(releaseFile, '');
      }
      for (const end = performance.now() + RELEASE_WITHIN_MS; asks && isHeld(); await sleep(200))
        if (performance.now() > end)
          throw new Error(
            "the exporter's NVML helper has not let go of the GPUs; stop the exporter, or upgrade it",
          );
      const { output } = runBounded({
        argv,
        timeoutMs: RESET_TIMEOUT_MS,
        maxOutputBytes: 64 * 1024,
      });
      return (await output).toString();
    } finally {
      if (asks) rmSync(releaseFile, { force: true });
    }
  },
};
