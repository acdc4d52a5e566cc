import type { KeyObject } from 'node:crypto';
import { createActuatorClient } from './actions/actuator-client.ts';
import type { Clock } from './clock.ts';
import { createHostDirectory } from './hosts/directory.ts';
import { createExporterClient } from './hosts/exporter-client.ts';
import type { Metrics } from './metrics.ts';
import { createPrometheusClient } from './prometheus/client.ts';
import { loadLibrary } from './runbooks/load.ts';
import { loadSettings, type Settings } from './settings.ts';
import type { Services } from './stages/stage.ts';
import { openBucket } from './store/bucket.ts';

export function openServices(
  settings: Settings,
  metrics: Metrics,
  clock: Clock,
  signingKey?: KeyObject,
): Services & { reload(): void; close(): void } {
  let library = loadLibrary(settings.runbookPaths);
  const prometheus = createPrometheusClient(settings.prometheus, metrics);
  const exporters = createExporterClient(settings.exporters, clock);
  const actuators = createActuatorClient(settings.actuators, signingKey, clock);
  const bucket = settings.storage.bucket && openBucket(settings.storage.bucket);
  return {
    bucket,
    prometheus,
    actuators,
    exporters,
    findHost: createHostDirectory({ prometheus, configured: settings.exporters.hosts, clock }),
    library: () => library,
    settings,
    clock,
    /** The runbooks and the policy. If any file is bad, this throws and both stay as they were. */
    reload() {
      const { policy } = loadSettings(settings.file);
      library = loadLibrary(settings.runbookPaths);
      settings.policy = policy;
    },
    close() {
      prometheus.close();
      exporters.close();
      actuators.close();
      bucket?.close();
    },
  };
}
