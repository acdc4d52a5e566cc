import type { Clock } from '../../../common/time/clock.ts';
import type { ObservationSummary } from '../../../contracts/diagnosis.ts';
import type { ExporterClient } from '../../sources/exporter.ts';
import type { HostDirectory } from '../../sources/hosts/directory.ts';
import type { Clusters } from '../../sources/kubernetes/clusters.ts';
import type { LokiClient } from '../../sources/loki.ts';
import type { PrometheusClient } from '../../sources/prometheus/client.ts';
import type { ResearchSettings } from '../../sources/research-settings.ts';
import type { Store } from '../../store/database/database.ts';
import type { StageContext } from '../../store/runs/stage.ts';
import type { Library } from '../causes/load.ts';

/** The most that one run may spend on its diagnosis. */
export interface Budget {
  maxRounds: number;
  maxQueries: number;
  maxTimeMs: number;
}

/** All that a diagnosis may read. */
export interface Sources {
  prometheus: PrometheusClient;
  loki: LokiClient | undefined;
  findHost: HostDirectory;
  exporters: ExporterClient;
  clusters: Clusters;
  research: ResearchSettings;
  /** Past incidents, and people's marks on them. */
  memory: Store;
  library: () => Library;
  budget: Budget;
  clock: Clock;
}

export type Context = StageContext &
  Sources & {
    /** The alert's own series, if they have been read. */
    alertSeries?: ObservationSummary['alert_series'];
  };

/** Now, or the end of an alert that has ended. */
export const momentOf = (
  { alert, clock }: Pick<Context, 'alert' | 'clock'>,
  nowMs = clock(),
): number => Math.min(nowMs, Date.parse(alert.ends_at ?? '') || Infinity);

/** For a look that is not waited for, because other evidence is in hand. */
export const withoutRetries = (context: Context): Context => ({
  ...context,
  tries: Infinity,
  retryDelayMs: undefined,
});

/** An inspection and Kubernetes's API show things as they are, which says nothing of an older moment. */
export const isCurrent = ({ clock }: Pick<Sources, 'clock'>, atMs: number): boolean =>
  clock() - atMs < 5 * 60_000;
