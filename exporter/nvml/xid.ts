import type { HostEvent } from '../../contracts/flight-recorder.ts';

/** NVIDIA's advice for each Xid, from its catalogue of them. */
const ADVICE = {
  restart_application: { text: 'restart the application', xids: [8, 13, 31, 32, 68, 69, 94] },
  reset_gpu: {
    text: 'reset the GPU',
    xids: [46, 62, 64, 95, 109, 110, 119, 120, 136, 140, 143, 155, 156, 158],
  },
  drain_and_reset: { text: 'drain the GPU and reset it', xids: [48] },
  reboot_host: { text: 'reboot the host', xids: [79] },
  check_nvlink: {
    text: 'check the NVLink connections, and reset the GPU if it recurs',
    xids: [74, 144, 145, 149, 150],
  },
  follow_previous: { text: 'follow the advice for the Xid before it', xids: [45] },
  follow_recovery_action: { text: 'take the recovery action that the driver names', xids: [154] },
  none: { text: 'no action is needed', xids: [38, 43, 63, 92, 93, 121, 137, 160] },
  unknown: { text: "look it up in NVIDIA's Xid catalogue", xids: [] as number[] },
};

export type Advice = keyof typeof ADVICE;

export function adviceFor(xid: number): Advice {
  return (
    (Object.keys(ADVICE) as Advice[]).find((advice) => ADVICE[advice].xids.includes(xid)) ??
    'unknown'
  );
}

export function xidDetails(pci: string, xid: number): NonNullable<HostEvent['details']> {
  const advice = adviceFor(xid);
  return { pci, xid, advice, advice_text: ADVICE[advice].text };
}

export interface XidTally {
  pci: string;
  xid: number;
  count: number;
  lastMs: number;
  /** The process that the kernel's log last named, if it named one. */
  name: string;
}

/** The two reports of one Xid come within a moment of each other, unless one source is far behind. */
const PAIR_WITHIN_MS = 30_000;
/** A few hundred codes exist. This only stops a corrupt stream. */
const MAX_TALLIES = 2000;

/**
 * Counts Xids from two sources that each report most of them. A report that the other source has
 * lately made too is the same Xid. Repeats from one source are all counted.
 */
export class XidCounter {
  /** `lead` is how many more the kernel's log has lately reported than NVML has. */
  readonly #tallies = new Map<string, XidTally & { lead: number; heardAt: number }>();

  /** Returns whether it is new. */
  add(
    source: 'nvml' | 'kernel_log',
    pci: string,
    xid: number,
    name: string | undefined,
    now = performance.now(),
  ): boolean {
    const key = `${pci} ${xid}`;
    const tally = this.#tallies.get(key) ?? {
      pci,
      xid,
      count: 0,
      lastMs: 0,
      name: '',
      lead: 0,
      heardAt: now,
    };
    if (this.#tallies.size < MAX_TALLIES) this.#tallies.set(key, tally);
    if (now - tally.heardAt > PAIR_WITHIN_MS) tally.lead = 0;
    const step = source === 'kernel_log' ? 1 : -1;
    const isNew = tally.lead * step >= 0;
    tally.lead += step;
    tally.heardAt = now;
    tally.name = name ?? (isNew ? '' : tally.name);
    if (isNew) Object.assign(tally, { count: tally.count + 1, lastMs: Date.now() });
    return isNew;
  }

  tallies(): XidTally[] {
    return [...this.#tallies.values()];
  }
}
