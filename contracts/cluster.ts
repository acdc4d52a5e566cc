// A cluster as one run saw it. The API and kube-state-metrics both fill this form, and it is stored as evidence.
import { Type, type Static } from '@sinclair/typebox';
import { described, Hash, oneOf, optionalText } from './common.ts';
import type { EvidenceRecord } from './evidence.ts';

/** The runbook of every hypothesis that comes of a subject's own state. */
export const KUBERNETES = 'kubernetes';

export const WORKLOAD_KINDS = ['Deployment', 'StatefulSet', 'DaemonSet', 'Job'] as const;

/** A run is listed under these, but their state is not read. */
export const UNREAD_KINDS = [
  'HorizontalPodAutoscaler',
  'PodDisruptionBudget',
  'PersistentVolume',
  'Namespace',
] as const;

export const Subject = Type.Object({
  kind: oneOf(['Pod', ...WORKLOAD_KINDS, 'PersistentVolumeClaim', 'Node', ...UNREAD_KINDS]),
  name: Type.String(),
  namespace: optionalText,
  container: optionalText,
  cluster: optionalText,
});
export type Subject = Static<typeof Subject>;

export const ObservedSubject = Type.Object({
  ...Subject.properties,
  evidence_id: described(Hash, 'The state of the subject, its pods and their nodes.'),
  configured_as: Type.Optional(
    Type.String({ description: "Its cluster's name in the settings, if it is there." }),
  ),
  series: Type.Array(Type.Object({ name: Type.String(), evidence_id: Hash })),
  exporter_url: Type.Optional(
    Type.String({ description: "The exporter on the node of the leading finding's pod." }),
  ),
});
export type ObservedSubject = Static<typeof ObservedSubject>;

export interface Owner {
  kind: string;
  name: string;
}

/** In cores and bytes. */
export interface Amounts {
  cpu?: number;
  memory?: number;
}

export interface Ending {
  reason?: string;
  message?: string;
  exit_code?: number;
  started_at?: string;
  at?: string;
}

export interface ContainerView {
  name: string;
  is_init: boolean;
  image?: string;
  id?: string;
  ready: boolean;
  restarts: number;
  state: 'running' | 'waiting' | 'terminated';
  waiting?: { reason: string; message?: string };
  running_since?: string;
  /** How its newest run that is over ended. */
  ending?: Ending;
  /** How long its probes let it take to start. */
  start_seconds?: number;
  limits: Amounts;
  requests: Amounts;
}

export interface PodView {
  namespace: string;
  name: string;
  uid?: string;
  node?: string;
  host_ip?: string;
  owner?: Owner;
  /** Its ReplicaSet, or the hash of its ControllerRevision. */
  revision?: string;
  phase: string;
  reason?: string;
  message?: string;
  created_at?: string;
  ready: boolean;
  /** When `ready` last changed. */
  ready_changed_at?: string;
  is_deleting?: boolean;
  /** It is gone, and this is how it was last seen. */
  last_seen_at?: string;
  /** The scheduler's reason, which is empty where only the fact is known. */
  unschedulable?: string;
  is_sized_by_autoscaler?: boolean;
  claims: string[];
  containers: ContainerView[];
}

export interface EventView {
  kind: string;
  name: string;
  container?: string;
  reason: string;
  message: string;
  at: string;
}

export interface Rollout {
  /** What `PodView.revision` is for its pods. */
  revision: string;
  number?: number;
  previous_number?: number;
  began_at?: string;
  differences: string[];
}

export interface WorkloadView extends Owner {
  desired?: number;
  ready?: number;
  gitops?: string;
  autoscaler?: { name: string; most?: number };
  /** Its controller cannot make pods, and says this. */
  refusal?: string;
  job?: { outcome: 'complete' | 'failed'; reason?: string; deadline_seconds?: number };
  rollout?: Rollout;
}

export interface NodeView {
  name: string;
  address?: string;
  ready: boolean;
  message?: string;
  pressures: string[];
  is_cordoned: boolean;
  allocatable: Amounts;
}

export interface ClusterState {
  /** The subject's pod first, then those that are unwell, then a few that are well. */
  pods: PodView[];
  pod_count: number;
  workload?: WorkloadView;
  nodes: NodeView[];
  events: EventView[];
}

export interface ClusterView extends ClusterState {
  subject: Subject;
  at: string;
  /** Which of the two had anything to say. */
  sources: ('api' | 'kube-state-metrics')[];
  /** The labels that pick out this cluster's series. */
  selector: Record<string, string>;
  interval_seconds: number;
  /** Other pods of the node that was looked at: its biggest users, and after an eviction those unwell. */
  neighbours: PodView[];
  logs: { pod: string; container: string; text: string }[];
}

/** What another look at a subject finds. */
export interface SubjectState {
  state: 'faulty' | 'settling' | 'well' | 'unknown';
  statement: string;
  evidence: EvidenceRecord[];
  /** How long after a fix its effect can be judged. */
  settleMs: number;
}
