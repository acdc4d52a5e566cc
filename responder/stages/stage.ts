import type { Alert } from '../../contracts/alerts.ts';
import type {
  ArtifactKind,
  ArtifactOf,
  Envelope,
  Payload,
  Role,
} from '../../contracts/artifacts.ts';
import type { EvidenceRecord } from '../../contracts/evidence.ts';
import type { ActuatorClient } from '../actions/actuator-client.ts';
import type { Clock } from '../clock.ts';
import type { HostDirectory } from '../hosts/directory.ts';
import type { ExporterClient } from '../hosts/exporter-client.ts';
import type { PrometheusClient } from '../prometheus/client.ts';
import type { Library } from '../runbooks/load.ts';
import type { Settings } from '../settings.ts';
import type { Ledger } from '../store/actions.ts';
import type { Bucket } from '../store/bucket.ts';
import type { Store } from '../store/database.ts';
import type { Effects } from '../store/progress.ts';
import type { RunState } from '../store/runs.ts';

/** What stages may use of the outside. */
export interface Services {
  prometheus: PrometheusClient;
  findHost: HostDirectory;
  exporters: ExporterClient;
  actuators: ActuatorClient;
  library: () => Library;
  bucket: Bucket | undefined;
  settings: Settings;
  clock: Clock;
  /** Where past incidents are searched for, if not in the run's own store. */
  memory?: Store | undefined;
}

export interface StageContext extends Services {
  memory: Store;
  run: RunState;
  /** The alert that started the run. */
  alert: Alert;
  /** 1, or more if this stage has just been tried and asked to be tried again. */
  tries: number;
  /** 1, or more once the analyzer has looped back. */
  round: number;
  /** An earlier artifact. Asking for it records it as an input of this one. */
  input: <Kind extends ArtifactKind>(kind: Kind) => ArtifactOf<Kind>;
  /** The run's stored evidence. */
  evidence: () => Promise<EvidenceRecord[]>;
  /** The one way in which a stage writes to the store itself: claiming a host before it acts. */
  ledger: Ledger;
}

/** How long to wait before the stage's next try, or nothing if this is its last. */
export const nextDelayMs = ({ settings, tries }: StageContext): number | undefined =>
  settings.investigation.retryDelaysMs[tries - 1];

export interface Written<Kind extends ArtifactKind> extends Effects {
  outcome: 'write';
  payload: Payload<Kind>;
  /** `complete` unless given. */
  status?: Exclude<Envelope['status'], 'retrying'>;
  /** Makes this a `retrying` artifact, and runs the stage again after so long. */
  retryAfterMs?: number | undefined;
  /** Earlier evidence that it relies on, besides any that it adds. */
  cites?: readonly string[];
  awaitsApproval?: boolean;
  /** If it differs from what is usual for the stage. */
  isReplayable?: boolean;
}

/** Nothing to write yet. The stage runs again at `until`, or sooner if the run is woken. */
export interface Waiting {
  outcome: 'wait';
  until: number;
  /** What for, if a person should be told. */
  waitingFor?: string;
}

export interface Stage<Kind extends ArtifactKind = ArtifactKind> {
  kind: Kind;
  role: Role;
  replayable: boolean;
  /** Where the run goes on from when this stage asks to retry, if not from the stage itself. */
  retriesFrom?: ArtifactKind;
  run(context: StageContext): Written<Kind> | Waiting | Promise<Written<Kind> | Waiting>;
}
