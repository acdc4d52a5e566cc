import { version } from '../config/package-files.ts';
import { counter, gauge } from './exposition/family.ts';
import { SeriesWriter, type FamilyBytes } from './exposition/series-writer.ts';

export const ownFamilies = {
  build: gauge(
    'inquest_exporter_build_info',
    'The version of the exporter. The responder finds exporters by this series.',
    ['version', 'nodejs'],
  ),
  cpu: counter('process_cpu_seconds_total', "The exporter's own CPU time."),
  resident: gauge('process_resident_memory_bytes', "The exporter's own resident memory."),
  start: gauge(
    'process_start_time_seconds',
    'When the exporter started, in seconds since the epoch.',
  ),
};

/** The exporter's account of itself. With `resources` off, it gives only its version. */
export function createOwnMetrics(resources: boolean): () => FamilyBytes[] {
  const out = new SeriesWriter();
  return () => {
    out.add(ownFamilies.build, 1, version, process.versions.node);
    if (resources) {
      const { user, system } = process.cpuUsage();
      out.add(ownFamilies.cpu, (user + system) / 1e6);
      out.add(ownFamilies.resident, process.memoryUsage.rss());
      out.add(ownFamilies.start, Math.round(performance.timeOrigin) / 1000);
    }
    return out.take();
  };
}
