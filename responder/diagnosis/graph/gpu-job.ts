// A GPU job as it was read: its GPUs side by side, and their mean use and power over time.
import { formatFigure, formatSpan } from '../../../common/reports/figures.ts';
import { quantile } from '../../../common/series/quantile.ts';
import type { Entity, Finding } from '../../../contracts/diagnosis.ts';
import {
  promqlRecord,
  recordOf,
  type EvidenceRecord,
  type PromqlEvidence,
} from '../../../contracts/evidence.ts';
import type { JobView, ObservedJob } from '../../../contracts/gpu-job.ts';
import { present } from '../normal/statistics.ts';

export const IDLE_WINDOW_MS = 30 * 60_000;
/** A shorter dip is a checkpoint, an evaluation or the turn of an epoch. */
export const PAUSE_MS = 5 * 60_000;
export const DIP = 0.65;
const WRITING = 50 * 2 ** 20;

/** A mean over the job's GPUs, against the level that it has kept for a quarter of its time. */
function timeline(record: PromqlEvidence | undefined, signal: string, unit: 'ratio' | 'watts') {
  const values = present(record?.result[0]?.values ?? []);
  const stepMs = (record?.range.step_seconds ?? 0) * 1000;
  const [usual, now] = [quantile(values, 0.75), values.at(-1) ?? NaN];
  /** How long it has been under `level`, and the longest that it was before. */
  function under(level: number) {
    const runs = values
      .map((value) => (value < level ? 'x' : ' '))
      .join('')
      .split(' ');
    // The first is the job's start.
    const earlier = runs.slice(1, -1).map((run) => run.length);
    return {
      forMs: (runs.at(-1)?.length ?? 0) * stepMs,
      longestMs: Math.max(0, ...earlier) * stepMs,
    };
  }
  const figures: Finding[] =
    record && values.length > 0
      ? [
          {
            ...{ signal, unit, labels: {}, value: now, baseline: usual, at: record.range.end },
            statement: `The mean ${signal.replace('job_', '')} of its GPUs is ${formatFigure(now, unit)}, and is usually ${formatFigure(usual, unit)}`,
            query: record.query,
            evidence_id: record.evidence_id,
          },
        ]
      : [];
  return { usual, now, under, figures, spanMs: values.length * stepMs };
}

export function jobFrom(observed: ObservedJob, evidence: readonly EvidenceRecord[]) {
  const view = recordOf(evidence, observed.evidence_id)?.result as JobView;
  const use = timeline(promqlRecord(evidence, observed.use_id), 'job_utilisation', 'ratio');
  const power = timeline(promqlRecord(evidence, observed.power_id), 'job_power', 'watts');
  const dip = use.under(Math.max(DIP * use.usual, 0.5));
  const isWriting = view.hosts.some(({ written = 0 }) => written > WRITING);
  const pauseMs = isWriting ? IDLE_WINDOW_MS : Math.max(PAUSE_MS, 1.5 * dip.longestMs);
  // Ranks that wait for one which saves spin as in a hang, for as long as a checkpoint takes.
  const slump = power.under(0.5 * power.usual);
  const pausedMs = Math.max(dip.forMs, slump.forMs);
  const hasPaused =
    pausedMs > 0 && pausedMs < Math.min(Math.max(pauseMs, 1.5 * slump.longestMs), IDLE_WINDOW_MS);
  const why = isWriting
    ? ', and is writing to disk'
    : dip.longestMs > 0
      ? ', as it has before'
      : '';
  return {
    ...{ view, use, power, dipMs: dip.forMs, evidenceId: observed.evidence_id },
    entity: { kind: 'gpu_job', name: view.name } satisfies Entity,
    named: `${view.name}${view.user ? ` (${view.user})` : ''}`,
    /** How it has ended or paused. What that does to its hosts is nobody's fault. */
    rest:
      view.gpus.length === 0
        ? 'has ended, and holds no GPU'
        : hasPaused && `has paused for ${formatSpan(pausedMs)}${why}`,
  };
}

export type GpuJob = ReturnType<typeof jobFrom>;
