import { loadBpf, type BpfObject } from '../../native/bpf.ts';
import type { Histogram, SeriesWriter } from '../exposition/series-writer.ts';
import { NoData } from '../sources/no-data.ts';
import type { Paths } from '../sources/paths.ts';
import type { Collector } from './collector.ts';

/**
 * A collector that reads one eBPF program. The program is loaded at once, since it counts only from
 * then. If it cannot be, every collection fails with the reason.
 */
export function ebpfCollector(
  paths: Paths,
  name: Parameters<typeof loadBpf>[0],
  read: (program: BpfObject, out: SeriesWriter) => Promise<void>,
): Collector {
  const loading = paths.liveProcfs
    ? loadBpf(name)
    : Promise.reject(new NoData('--path.procfs is a copy, and eBPF sees only the running kernel'));
  const loaded = loading.catch(() => undefined);
  return {
    preferred: paths.liveProcfs ? 'ebpf' : undefined,
    async collect(out) {
      await read(await loading, out);
      return 'ebpf';
    },
    close: async () => (await loaded)?.close(),
  };
}

const BOUNDS = Array.from({ length: 12 }, (_, bucket) => 4 ** (bucket + 1) / 1e6);

/** Each bucket, and the sum. */
export const HISTOGRAM_WORDS = BOUNDS.length + 2;

/** Reads `struct histogram` of native/bpf/counting.h. The first `merged` buckets are added to the next. */
export function latencyHistogram(words: Float64Array, merged = 0) {
  const counts = words.slice(merged, BOUNDS.length + 1);
  counts[0] = words.subarray(0, merged + 1).reduce((sum, count) => sum + count);
  const sum = (words[BOUNDS.length + 1] ?? NaN) / 1e9;
  return { bounds: BOUNDS.slice(merged), counts, sum } satisfies Histogram;
}
