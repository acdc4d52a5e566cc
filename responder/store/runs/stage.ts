// What a stage reads of its stored run, and what it hands back to be stored.
import type { Alert } from '../../../contracts/alerts.ts';
import type {
  ArtifactKind,
  ArtifactOf,
  Envelope,
  Payload,
  Role,
} from '../../../contracts/artifacts.ts';
import type { EvidenceRecord } from '../../../contracts/evidence.ts';
import type { Effects } from './commit.ts';
import type { RunState } from './runs.ts';

/** All that a stage is told of its run. What it needs of the outside, it is given when it is made. */
export interface StageContext {
  run: RunState;
  /** The alert that started the run. */
  alert: Alert;
  /** 1, or more if this stage has just been tried and asked to be tried again. */
  tries: number;
  /** How long to wait before the stage's next try, or nothing if this is its last. */
  retryDelayMs: number | undefined;
  /** 1, or more once the analyzer has looped back. */
  round: number;
  /** An earlier artifact. Asking for it records it as an input of this one. */
  input: <Kind extends ArtifactKind>(kind: Kind) => ArtifactOf<Kind>;
  /** The run's stored evidence. */
  evidence: () => Promise<EvidenceRecord[]>;
}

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

/** A stage whose `run` is given `dependencies` along with its run. */
export function defineStage<Kind extends ArtifactKind, Dependencies extends object>(
  about: Omit<Stage<Kind>, 'run'>,
  run: (context: StageContext & Dependencies) => ReturnType<Stage<Kind>['run']>,
): (dependencies: Dependencies) => Stage<Kind> {
  return (dependencies) => ({ ...about, run: (context) => run({ ...context, ...dependencies }) });
}
