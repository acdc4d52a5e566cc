import { v7 as newId } from 'uuid';
import { toTimestamp, type Clock } from '../../common/time/clock.ts';
import {
  ARTIFACT_SCHEMA_VERSION,
  latest,
  type Artifact,
  type ArtifactKind,
} from '../../contracts/artifacts.ts';
import type { EvidenceRecord } from '../../contracts/evidence.ts';
import { hashOf } from '../../contracts/hashing.ts';
import { pendingFix } from '../remediation/approvals.ts';
import type { Bucket } from '../store/upkeep/bucket.ts';
import type { Progress } from '../store/runs/commit.ts';
import type { Store } from '../store/database/database.ts';
import { distinctEvidence, loadEvidence } from '../store/runs/evidence.ts';
import type { Message } from '../store/messages/outbox.ts';
import { sleepUntil } from '../store/runs/progress.ts';
import type { RunState } from '../store/runs/runs.ts';
import type { Stage, StageContext } from '../store/runs/stage.ts';

export interface Chain {
  /** In the order of a run. */
  stages: readonly Stage[];
  store: Store;
  bucket: Bucket | undefined;
  commit: (progress: Progress) => Promise<void>;
  /** The waits between a stage's tries. */
  retryDelaysMs: readonly number[];
  /** The notifications that an artifact calls for. */
  announce: (run: RunState, artifact: Artifact) => Message[];
  clock: Clock;
}

const stageOf = ({ stages }: Chain, kind: ArtifactKind | undefined) =>
  stages.find((stage) => stage.kind === kind);

/** An artifact alone says what follows it: its own stage again, the one that it names, or the next in order. */
function stageAfter(
  chain: Chain,
  last: Pick<Artifact, 'kind' | 'status' | 'payload'> | undefined,
): Stage | undefined {
  const index = chain.stages.findIndex(({ kind }) => kind === last?.kind);
  const named = stageOf(chain, last && 'next' in last.payload ? last.payload.next : undefined);
  if (last?.status === 'retrying')
    return named ?? stageOf(chain, chain.stages[index]?.retriesFrom ?? last.kind);
  return named ?? chain.stages[index + 1];
}

/** A run that has ended goes on when somebody says that they have fixed the fault by hand. */
export function nextStage(chain: Chain, run: RunState): Stage | undefined {
  return (
    stageAfter(chain, run.artifacts.at(-1)) ??
    (pendingFix(run) && stageOf(chain, 'execution_result'))
  );
}

/** What a run has stored, kept from one step to the next so that it need not be read back. */
export interface Carried {
  artifacts?: Artifact[];
  evidence?: EvidenceRecord[];
}

/** As it would be read back, so that a run goes the same way whether or not it was interrupted. */
const asStored = <Value>(value: Value) => JSON.parse(JSON.stringify(value)) as Value;

/** Runs one stage and commits what it wrote. Returns the artifact, or nothing if the stage is waiting. */
export async function takeStep(
  chain: Chain,
  run: RunState,
  stage: Stage,
  carried: Carried = {},
): Promise<Artifact | undefined> {
  const {
    row,
    artifacts,
    alerts: [alert],
  } = run;
  if (!alert) throw new Error('the run has no alert');
  const { store } = chain;
  const tries = artifacts.length - artifacts.findLastIndex(({ kind }) => kind !== stage.kind);
  const inputs = new Set<string>();
  const context: StageContext = {
    run,
    alert,
    tries,
    retryDelayMs: chain.retryDelaysMs[tries - 1],
    round:
      artifacts.filter(
        (one) =>
          one.kind === 'root_cause_hypothesis' && one.status === 'retrying' && !one.payload.next,
      ).length + 1,
    evidence: async () =>
      (carried.evidence ??= await loadEvidence(store, row.run_id, chain.bucket)),
    input<Kind extends ArtifactKind>(kind: Kind) {
      const artifact = latest(artifacts, kind);
      if (!artifact) throw new Error(`${stage.kind} needs ${kind}, which the chain lacks`);
      inputs.add(artifact.artifact_id);
      return artifact;
    },
  };
  const result = await stage.run(context);
  if (result.outcome === 'wait') {
    await sleepUntil(store, row, result.until, result.waitingFor);
    return undefined;
  }

  const now = chain.clock();
  const status = result.retryAfterMs === undefined ? (result.status ?? 'complete') : 'retrying';
  const following = stageAfter(chain, { kind: stage.kind, status, payload: result.payload });
  const content = {
    schema_version: ARTIFACT_SCHEMA_VERSION,
    artifact_id: newId(),
    kind: stage.kind,
    producer: stage.role,
    consumer: following?.role ?? 'operator',
    run_id: row.run_id,
    incident_id: row.incident_id,
    correlation_id: row.correlation_id,
    created_at: toTimestamp(now),
    status,
    attempt: artifacts.filter(({ kind }) => kind === stage.kind).length + 1,
    input_artifact_ids: [...inputs],
    evidence_refs: [
      ...new Set([
        ...(result.evidence ?? []).map(({ evidence_id: id }) => id),
        ...(result.cites ?? []),
      ]),
    ],
    replayable: result.isReplayable ?? stage.replayable,
    prev_hash: artifacts.at(-1)?.hash ?? null,
    payload: result.payload,
  };
  const artifact = { ...content, hash: hashOf(content) } as Artifact;
  const schedule = following
    ? ({
        status: result.awaitsApproval ? 'awaiting_approval' : 'running',
        dueAt: result.retryAfterMs === undefined ? (row.due_at ?? now) : now + result.retryAfterMs,
      } as const)
    : ({ status: 'completed', dueAt: null } as const);
  await chain.commit({
    ...result,
    ...schedule,
    artifact,
    position: artifacts.length,
    holder: row.holder,
    host: row.host,
    fingerprint: alert.fingerprint,
    messages: chain.announce(run, artifact),
    now,
  });
  carried.artifacts = [...artifacts, asStored(artifact)];
  if (carried.evidence && result.evidence?.length)
    carried.evidence = distinctEvidence([...carried.evidence, ...asStored(result.evidence)]);
  return artifact;
}
