// All that is known of an alert. Explorers add to it, and detectors only read it.
import { subjectLabel } from '../../../common/kubernetes/subject.ts';
import type { Alert } from '../../../contracts/alerts.ts';
import type { Subject } from '../../../contracts/cluster.ts';
import type { Entity, ObservationSummary } from '../../../contracts/diagnosis.ts';
import { recordOf, type EvidenceRecord } from '../../../contracts/evidence.ts';
import type { LogDigest } from '../../../contracts/logs.ts';
import type { ServiceView } from '../../../contracts/services.ts';
import type { Mark } from '../../store/runs/memory.ts';
import { rulesInScope, type RuleInScope } from '../causes/choose.ts';
import type { Library } from '../causes/load.ts';
import { peerRecords, type PeerRecords } from '../normal/peers.ts';
import { readingsFrom, type Readings } from '../normal/readings.ts';
import { atFocus, factsOfAlert, type AlertFacts } from './alert.ts';
import { clusterFrom, type Cluster } from './cluster.ts';
import type { Fault, Found } from './fault.ts';
import { jobFrom, type GpuJob } from './gpu-job.ts';
import type { Trail } from './inspection.ts';
import { serviceEntity, Services } from './services.ts';

/** The runbooks' signals: of a host, or of what the alert's labels name. */
export interface Signals {
  entity: Entity;
  readings: Readings;
  rules: readonly RuleInScope[];
  peers: PeerRecords;
}

export interface World {
  alert: AlertFacts;
  observation: ObservationSummary;
  library: Library;
  /** The newest first. */
  marks: readonly Mark[];
  signals: Signals | undefined;
  cluster: Cluster | undefined;
  job: GpuJob | undefined;
  services: Services | undefined;
  log: { record: EvidenceRecord; digest: LogDigest; entity: Entity } | undefined;
  trail?: Trail;
  /** A language model's. */
  suggestions: Found[];
  /** What closer looks have added to faults, by their ids. */
  learnt: [id: string, Partial<Fault>][];
}

const KINDS: Partial<Record<Subject['kind'], Entity['kind']>> = {
  Pod: 'pod',
  Node: 'host',
  PersistentVolumeClaim: 'claim',
};

export const subjectEntity = (subject: Subject): Entity => ({
  kind: KINDS[subject.kind] ?? 'workload',
  name: subjectLabel(subject),
});

export function signalsFrom(
  observation: ObservationSummary,
  evidence: readonly EvidenceRecord[],
  library: Library,
): Signals | undefined {
  const readings = observation.usable ? readingsFrom(observation, evidence, library) : undefined;
  return (
    readings && {
      entity: { kind: observation.host ? 'host' : 'service', name: readings.hostName },
      readings,
      rules: rulesInScope(library, observation.runbooks),
      peers: peerRecords(observation, evidence),
    }
  );
}

/** Out of what an observation stored. The same evidence gives the same world. */
export function worldOf(
  fired: Alert,
  observation: ObservationSummary,
  evidence: readonly EvidenceRecord[],
  library: Library,
  marks: readonly Mark[] = [],
): World {
  const { subject, job, service } = observation;
  const alert = atFocus(fired, service?.focus);
  const view = recordOf(evidence, service?.evidence_id)?.result as ServiceView | undefined;
  const log = recordOf(evidence, observation.log_evidence_id);
  return {
    ...{ observation, library, marks, suggestions: [], learnt: [] },
    alert: factsOfAlert(alert, observation, evidence),
    signals: signalsFrom(observation, evidence, library),
    cluster: subject && clusterFrom(subject, evidence, alert, library.signatures),
    job: job && jobFrom(job, evidence),
    services: view && new Services(view, library, service?.evidence_id),
    log: log && {
      record: log,
      digest: log.result as LogDigest,
      entity: { kind: 'log', name: 'the log' },
    },
  };
}

/** What the alert is about, the most particular first. A host is, only if nothing on it is. */
export function subjectsOf({ cluster, job, observation, trail, alert, signals, log }: World) {
  const named = [...(trail?.host?.namedBy(alert.labels) ?? [])];
  const own: Entity[] = [
    ...(cluster ? [subjectEntity(cluster.view.subject)] : []),
    ...(job ? [job.entity] : []),
    ...(observation.entity ? [{ kind: 'service' as const, name: observation.entity.name }] : []),
    ...named.map((name) => ({ kind: 'process' as const, name })),
  ];
  return [
    ...own,
    ...(own.length === 0 && signals ? [signals.entity] : []),
    ...(log ? [log.entity] : []),
  ];
}

/** Where every path begins: at the alert's service or probe, if it has one. */
export function originsOf(world: World): Entity[] {
  const { probe, subject } = world.services?.view ?? {};
  const own = probe
    ? { kind: 'endpoint' as const, name: probe.target }
    : subject && serviceEntity(subject);
  return own ? [own, ...(world.log ? [world.log.entity] : [])] : subjectsOf(world);
}
