import { v7 as newId } from 'uuid';
import {
  ARTIFACT_SCHEMA_VERSION,
  latest,
  type Artifact,
  type ArtifactKind,
} from '../../contracts/artifacts.ts';
import { hashOf } from '../../contracts/hashing.ts';
import { toTimestamp } from '../clock.ts';
import { announce } from '../notifications/announce.ts';
import { pendingFix } from '../policy/standing.ts';
import { ledgerFor } from '../store/actions.ts';
import type { Store } from '../store/database.ts';
import { commitProgress, sleepUntil } from '../store/progress.ts';
import { loadEvidence } from '../store/evidence.ts';
import type { RunState } from '../store/runs.ts';
import { findAnomalies } from './analyse.ts';
import { execute } from './execute.ts';
import { observe } from './observe.ts';
import { plan } from './plan.ts';
import { propose } from './propose.ts';
import { report } from './report.ts';
import { findRootCause } from './root-cause.ts';
import type { Services, Stage, StageContext } from './stage.ts';
import { verify } from './verify.ts';

/** The order of a run. */
export const STAGES: readonly Stage[] = [
  observe,
  findAnomalies,
  findRootCause,
  propose,
  plan,
  execute,
  verify,
  report,
];

const stageOf = (kind: ArtifactKind | undefined) => STAGES.find((stage) => stage.kind === kind);

/** An artifact alone says what follows it: its own stage again, the one that it names, or the next in order. */
function stageAfter(
  last: Pick<Artifact, 'kind' | 'status' | 'payload'> | undefined,
): Stage | undefined {
  const index = STAGES.findIndex(({ kind }) => kind === last?.kind);
  if (last?.status === 'retrying') return stageOf(STAGES[index]?.retriesFrom ?? last.kind);
  return (
    stageOf(last && 'next' in last.payload ? last.payload.next : undefined) ?? STAGES[index + 1]
  );
}

/** A run that has ended goes on when somebody says that they have fixed the fault by hand. */
export function nextStage(run: RunState): Stage | undefined {
  return stageAfter(run.artifacts.at(-1)) ?? (pendingFix(run) && execute);
}

/** Runs one stage and commits what it wrote. Returns the artifact, or nothing if the stage is waiting. */
export async function takeStep(
  store: Store,
  services: Services,
  run: RunState,
  stage: Stage,
): Promise<Artifact | undefined> {
  const {
    row,
    artifacts,
    alerts: [alert],
  } = run;
  if (!alert) throw new Error('the run has no alert');
  const inputs = new Set<string>();
  let evidence: ReturnType<typeof loadEvidence> | undefined;
  const context: StageContext = {
    ...services,
    run,
    alert,
    tries: artifacts.length - artifacts.findLastIndex(({ kind }) => kind !== stage.kind),
    round:
      artifacts.filter(
        ({ kind, status }) => kind === 'root_cause_hypothesis' && status === 'retrying',
      ).length + 1,
    evidence: () => (evidence ??= loadEvidence(store, row.run_id, services.bucket)),
    ledger: ledgerFor(store, row),
    memory: services.memory ?? store,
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

  const now = services.clock();
  const status = result.retryAfterMs === undefined ? (result.status ?? 'complete') : 'retrying';
  const following = stageAfter({ kind: stage.kind, status, payload: result.payload });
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
  await commitProgress(
    store,
    {
      ...result,
      ...schedule,
      artifact,
      position: artifacts.length,
      holder: row.holder,
      messages: announce(run, artifact, services.settings),
    },
    now,
  );
  return artifact;
}
