import type { Clock } from './clock.ts';
import { createHostDirectory } from './hosts/directory.ts';
import { createExporterClient } from './hosts/exporter-client.ts';
import type { Metrics } from './metrics.ts';
import { createPrometheusClient } from './prometheus/client.ts';
import { loadLibrary } from './runbooks/load.ts';
import type { Settings } from './settings.ts';
import type { Services } from './stages/stage.ts';

export function openServices(
  settings: Settings,
  metrics: Metrics,
  clock: Clock,
): Services & { reloadRunbooks(): void; close(): void } {
  let library = loadLibrary(settings.runbookPaths);
  const prometheus = createPrometheusClient(settings.prometheus, metrics);
  const exporters = createExporterClient(settings.exporters, clock);
  return {
    prometheus,
    exporters,
    findHost: createHostDirectory({ prometheus, configured: settings.exporters.hosts, clock }),
    library: () => library,
    settings,
    clock,
    /** If any file is bad, this throws and the old set stays. */
    reloadRunbooks: () => void (library = loadLibrary(settings.runbookPaths)),
    close() {
      prometheus.close();
      exporters.close();
    },
  };
}
