// All that is known to have happened to one service, as a fault of it.
import { toTimestamp } from '../../../../common/time/clock.ts';
import type { Culprit } from '../../../../contracts/diagnosis.ts';
import { SERVICES, type ServiceId, type Symptom } from '../../../../contracts/services.ts';
import type { Found } from '../../graph/fault.ts';
import {
  fullName,
  isUnusual,
  namespaceOf,
  serviceEntity,
  type Services,
  type Traffic,
} from '../../graph/services.ts';
import { replicaOf } from './culprit.ts';
import {
  describeChange,
  describeLost,
  describeSplit,
  leadFinding,
  listed,
  sliceName,
  statementsOf,
  trafficFinding,
  vitalFinding,
} from './words.ts';

const MAX_VITALS_SAID = 2;

export const serviceCulprit = (id: ServiceId): Culprit => ({
  kind: 'service',
  name: fullName(id),
  namespace: namespaceOf(id) || undefined,
});

export function faultAt(
  services: Services,
  id: ServiceId,
  symptom: Symptom | undefined,
  traffic: Traffic | undefined,
) {
  const { view, evidenceId, library } = services;
  const [vitals, lost, [change], split] = [
    services.vitalsOf(id),
    services.lostOf(id),
    services.changesOf(id),
    services.splitOf(id),
  ];
  const vital = library.vitals.get(vitals[0]?.vital ?? '');
  const ofVitals = vitals.flatMap((one) => vitalFinding(services, one));
  const ofTraffic = symptom && traffic ? trafficFinding(services, id, traffic, symptom) : [];
  // A roll-out takes the old targets away.
  const isLost = lost.some(({ state }) => state === 'down' || !change);
  const isSliced = split !== undefined && split.outcome !== 'alike';
  const cause = isLost
    ? 'target_down'
    : change?.kind === 'version'
      ? 'new_version'
      : (vital?.cause ??
        (split?.outcome === 'mix'
          ? 'traffic_mix'
          : symptom === 'errors'
            ? 'service_failing'
            : symptom
              ? 'service_slow'
              : 'service_changed'));
  const clauses = [
    isLost && describeLost(services, lost),
    isSliced &&
      describeSplit(split) +
        (split.calls_to
          ? `, whose calls to ${services.name(split.calls_to)} suffer where others' do not`
          : ''),
    change && describeChange(services, change),
    ...statementsOf(ofVitals.slice(0, MAX_VITALS_SAID)),
  ].flatMap((clause) => clause || []);
  const effects = view.vitals.filter(
    (one) => one.service === id && !vitals.includes(one) && isUnusual(one),
  );
  const leads = view.leads.filter(({ service }) => service === id);
  const calm = symptom
    ? services.calleesOf(id).filter((one) => !isUnusual(services.between(id, one)?.[symptom]))
    : [];
  const notes = [
    split && { statement: describeSplit(split), evidence_id: split.evidence_id },
    ...services
      .changesOf(id)
      .map((one) => ({ statement: describeChange(services, one), evidence_id: one.evidence_id })),
    lost[0]?.evidence_id && {
      statement: describeLost(services, lost) ?? '',
      evidence_id: lost[0].evidence_id,
    },
    calm.length > 0 && {
      statement: `Ruled out: its calls to ${listed(calm.map((one) => services.name(one)))} are as usual`,
      evidence_id: evidenceId,
    },
  ].flatMap((note) => note || []);
  const replica = replicaOf(services, id);
  const fault: Omit<Found, 'title'> = {
    ...{ cause, notes, at: serviceEntity(id), onset: toTimestamp(view.onset_ms) },
    culprit: {
      ...serviceCulprit(id),
      slice: isSliced ? split.labels : lost.length === 1 ? lost[0]?.labels : undefined,
    },
    part: isSliced ? { kind: 'slice', name: sliceName(split) } : undefined,
    advice: cause === vital?.cause || (!isLost && !change) ? vital?.advice : undefined,
    supporting: [
      ...ofTraffic,
      ...ofVitals,
      ...effects.flatMap((one) => vitalFinding(services, one)),
      ...leads.flatMap((one) => leadFinding(services, one)),
    ],
    // Workloads of one name on different hosts need have nothing to do with each other.
    incident: [SERVICES, id, ...(replica?.workload ? [replica.instance] : [])],
  };
  return {
    fault,
    clauses,
    ofTraffic,
    ofVitals: Math.min(ofVitals.length, MAX_VITALS_SAID),
    hasCalmCalls: calm.length > 0,
    isAlike: split?.outcome === 'alike',
  };
}
