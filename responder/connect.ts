// Wiring: opens the clients that the settings call for, and hands each stage the ones that it needs.
import type { KeyObject } from 'node:crypto';
import type { Clock } from '../common/time/clock.ts';
import { loadLibrary } from './diagnosis/causes/load.ts';
import { announce } from './notify/announce.ts';
import { createLedger } from './remediation/ledger.ts';
import type { Chain } from './runner/chain.ts';
import type { Metrics } from './runner/metrics.ts';
import { loadSettings, type Settings } from './settings.ts';
import { createActuatorClient } from './sources/actuator.ts';
import { createExporterClient } from './sources/exporter.ts';
import { createHostDirectory } from './sources/hosts/directory.ts';
import { createClusters } from './sources/kubernetes/clusters.ts';
import { createLokiClient } from './sources/loki.ts';
import { createPrometheusClient } from './sources/prometheus/client.ts';
import { analyse } from './stages/analyse.ts';
import { execute } from './stages/execute.ts';
import { observe } from './stages/observe.ts';
import { plan } from './stages/plan.ts';
import { propose } from './stages/propose.ts';
import { report } from './stages/report.ts';
import { findRootCause } from './stages/root-cause.ts';
import { verify } from './stages/verify.ts';
import { openBucket } from './store/upkeep/bucket.ts';
import { createCommitter } from './store/runs/commit.ts';
import type { Store } from './store/database/database.ts';

export function connect(
  settings: Settings,
  metrics: Metrics,
  clock: Clock,
  signingKey?: KeyObject,
) {
  let loaded = { library: loadLibrary(settings.runbookPaths), policy: settings.policy };
  const [library, policy] = [() => loaded.library, () => loaded.policy];
  const prometheus = createPrometheusClient(settings.prometheus, metrics);
  const loki = settings.loki && createLokiClient(settings.loki);
  const exporters = createExporterClient(settings.exporters, clock);
  const actuators = createActuatorClient(settings.actuators, signingKey, clock);
  const bucket = settings.storage.bucket && openBucket(settings.storage.bucket);
  const findHost = createHostDirectory({
    prometheus,
    configured: settings.exporters.hosts,
    asksExporters: !settings.exporters.isOff,
    clock,
  });
  const clusters = createClusters(settings.kubernetes);
  const { research, investigation: budget } = settings;
  const sources = {
    prometheus,
    loki,
    findHost,
    exporters,
    clusters,
    research,
    library,
    budget,
    clock,
  };
  return {
    prometheus,
    loki,
    findHost,
    exporters,
    actuators,
    bucket,
    library,
    policy,
    clock,
    /** `memory` is where past incidents are searched for. */
    chainOn: (store: Store, memory = store): Chain => ({
      stages: [
        observe({ ...sources, memory }),
        analyse({ library }),
        findRootCause({ ...sources, memory }),
        propose({ library }),
        plan({ actuators, policy, clock }),
        execute({
          actuators,
          prometheus,
          clusters,
          findHost,
          library,
          ledger: createLedger(store),
          policy,
          clock,
        }),
        verify({ prometheus, clusters, findHost, library, policy, clock }),
        report,
      ],
      store,
      bucket,
      commit: createCommitter(store),
      retryDelaysMs: settings.investigation.retryDelaysMs,
      announce: (run, artifact) => announce(run, artifact, settings),
      clock,
    }),
    /** The runbooks and the policy. If any file is bad, this throws and both stay as they were. */
    reload() {
      const fresh = loadSettings(settings.file);
      const ofFlags = settings.runbookPaths.slice(settings.listedRunbookPaths.length);
      loaded = { policy: fresh.policy, library: loadLibrary([...fresh.runbookPaths, ...ofFlags]) };
    },
    close() {
      prometheus.close();
      loki?.close();
      exporters.close();
      actuators.close();
      bucket?.close();
    },
  };
}

export type Connection = ReturnType<typeof connect>;
