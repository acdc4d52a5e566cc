// How tight a limit should be: never under the workload's own normal, and within what the host has to spare.
import { programIn } from '../../../common/series/labels.ts';
import type { ActionName, ActionParameters, SIZED_ACTIONS } from '../../../contracts/actions.ts';
import type { Culprit } from '../../../contracts/diagnosis.ts';
import { toFinding } from '../normal/findings.ts';
import { measure, sinceNormal } from '../normal/measurement.ts';
import type { Readings } from '../normal/readings.ts';

/** What a culprit may keep of its rise. A fix is confirmed once most of the rise has gone. */
const KEPT_OF_RISE = 0.25;
/** The share of the host's CPU that is to be in use afterwards, at most. */
const CPU_TO_FILL = 0.8;
const LEAST_CORES = 0.1;
const MIB = 2 ** 20;
const HEADROOM = { leastMib: 16, usualMib: 64, shareOfFree: 0.1 };

function usageOf(readings: Readings, signal: string, program?: string) {
  const reading = readings.signals.get(signal);
  const series = reading?.series.find(({ labels }) => programIn(labels) === program);
  const index = series?.values.findLastIndex((value) => value !== null) ?? -1;
  const measured = reading && series && measure(reading, series, index, 1);
  if (!measured) return undefined;
  const { value, baseline = 0, normal } = toFinding(readings, sinceNormal(measured));
  // A normal that reaches the fault was learnt from too little history to tell the two apart.
  const high = normal && normal.high < (value + baseline) / 2 ? normal.high : baseline;
  const usual = baseline < value * 0.9 ? baseline : 0;
  return { value, usual, high: usual > 0 || high < value / 2 ? high : 0 };
}

type Usage = NonNullable<ReturnType<typeof usageOf>>;

const fitted = ({ value, usual, high }: Usage, room = Infinity) =>
  Math.max(high, Math.min(room, usual + KEPT_OF_RISE * (value - usual)));

const SIZES: Record<
  (typeof SIZED_ACTIONS)[number],
  (readings: Readings, name: string) => ActionParameters | undefined
> = {
  limit_cpu(readings, name) {
    const [own, share] = ['process_cores', 'process_cpu_share'].map((signal) =>
      usageOf(readings, signal, name),
    );
    if (!own || !share) return undefined;
    const busy = usageOf(readings, 'cpu_busy')?.value ?? share.value;
    const room = (own.value / share.value) * (CPU_TO_FILL - (busy - share.value));
    return { cores: Number(Math.max(LEAST_CORES, fitted(own, room) || 0).toPrecision(2)) };
  },
  limit_io(readings, name) {
    const own = usageOf(readings, 'process_storage', name);
    return own && { mib_per_second: Math.max(1, Math.round(fitted(own) / MIB)) };
  },
  limit_memory(readings, name) {
    const own = usageOf(readings, 'process_memory', name);
    const wanted = Math.max(HEADROOM.usualMib, own ? (own.high - own.usual) / MIB : 0);
    const spare =
      ((usageOf(readings, 'memory_left')?.value ?? Infinity) * HEADROOM.shareOfFree) / MIB;
    return { headroom_mib: Math.round(Math.max(HEADROOM.leastMib, Math.min(wanted, spare))) };
  },
};

/** A limit that is proposed with no parameters gets its size here, or is dropped if the culprit's use is not known. */
export function withSizes<Proposal extends { action: ActionName; parameters?: ActionParameters }>(
  proposals: readonly Proposal[],
  culprit: Culprit,
  readings: Readings | undefined,
): Proposal[] {
  return proposals.flatMap((proposal) => {
    const size = proposal.parameters
      ? undefined
      : (SIZES as Partial<Record<ActionName, (typeof SIZES)['limit_cpu']>>)[proposal.action];
    const name = culprit.kind === 'cgroup' ? (culprit.process ?? '') : culprit.name;
    const parameters = size && readings && size(readings, name);
    return !size ? proposal : parameters ? { ...proposal, parameters } : [];
  });
}
