// An alert's subject in Kubernetes as it was read: its state, its events and the kubelet's series.
import { toTimestamp } from '../../../common/time/clock.ts';
import type { Alert } from '../../../contracts/alerts.ts';
import type {
  ClusterState,
  ClusterView,
  ObservedSubject,
  PodView,
  Subject,
} from '../../../contracts/cluster.ts';
import type { Finding, Unit } from '../../../contracts/diagnosis.ts';
import { promqlRecord, recordOf, type EvidenceRecord } from '../../../contracts/evidence.ts';
import { RECENT_MS } from '../../sources/kubernetes/choose-pods.ts';
import type { Compiled } from '../../sources/logs/signatures.ts';
import { topicsOf } from './alert.ts';

/** `state` is Kubernetes's own account of an object, and `symptom` is what an application says of itself. */
export type Concern = 'throttling' | 'state' | 'symptom' | 'asked';

export function concernOf(alert: Alert): Concern {
  const topics = topicsOf(alert);
  if (alert.name === '') return 'asked';
  if (topics.includes('throttling')) return 'throttling';
  const isOfState = topics.includes('state') || alert.labels.job?.includes('kube-state-metrics');
  return isOfState ? 'state' : 'symptom';
}

export type SignalName =
  | ('memory' | 'throttling' | 'cpu_waiting' | 'probe_failures' | 'volume_space' | 'volume_inodes')
  | `${'pod' | 'node'}_${'cpu' | 'memory'}`;

/** The node whose pods are compared: the subject, or where its first pod runs. */
export const nodeInFocus = ({ kind, name }: Subject, { pods }: ClusterState) =>
  kind === 'Node' ? name : pods.find(({ node }) => node)?.node;

export interface Line {
  labels: Record<string, string>;
  points: { at: number; value: number }[];
  startMs: number;
  stepMs: number;
  /** The newest value, if the series has not ended. */
  now: number | undefined;
  finding: (statement: string, unit: Unit, point?: { at: number; value: number }) => Finding;
}

export interface Cluster {
  view: ClusterView;
  evidenceId: string;
  concern: Concern;
  atMs: number;
  alertMs: number;
  intervalMs: number;
  /** What ended before this is past. */
  sinceMs: number;
  signatures: readonly Compiled[];
  lines: (signal: SignalName, labels?: Record<string, string>) => Line[];
  /** The newest first. */
  events: (
    about: Pick<PodView, 'name'>,
    reason: RegExp,
    container?: string,
  ) => ClusterView['events'];
}

export function clusterFrom(
  observed: ObservedSubject,
  evidence: readonly EvidenceRecord[],
  alert: Alert,
  signatures: readonly Compiled[],
): Cluster {
  const view = recordOf(evidence, observed.evidence_id)?.result as ClusterView;
  const atMs = Date.parse(view.pods[0]?.last_seen_at ?? view.at);
  const alertMs = Math.min(Date.parse(alert.starts_at), atMs);
  return {
    view,
    evidenceId: observed.evidence_id,
    concern: concernOf(alert),
    atMs,
    alertMs,
    intervalMs: view.interval_seconds * 1000,
    sinceMs: Math.max(alertMs, atMs - 3_600_000) - RECENT_MS,
    signatures,
    events: ({ name }, reason, container) =>
      view.events.filter(
        (event) =>
          event.name === name &&
          reason.test(event.reason) &&
          (container === undefined || (event.container ?? container) === container),
      ),
    lines(signal, wanted = {}) {
      const id = observed.series.find(({ name }) => name === signal)?.evidence_id;
      const record = promqlRecord(evidence, id);
      // Half of a sum is not a figure.
      if (!record || record.warnings.length > 0) return [];
      const [startMs, stepMs] = [Date.parse(record.range.start), record.range.step_seconds * 1000];
      return record.result
        .filter(({ labels }) => Object.entries(wanted).every(([name, one]) => labels[name] === one))
        .map(({ labels, values }) => {
          const points = values.flatMap((value, index) =>
            value === null ? [] : [{ at: startMs + index * stepMs, value }],
          );
          return {
            labels,
            points,
            startMs,
            stepMs,
            now: values.at(-1) ?? values.at(-2) ?? undefined,
            finding: (statement, unit, { at, value } = points.at(-1) ?? { at: 0, value: 0 }) => ({
              statement,
              signal,
              labels,
              unit,
              value,
              at: toTimestamp(at),
              query: record.query,
              evidence_id: record.evidence_id,
            }),
          };
        });
    },
  };
}
