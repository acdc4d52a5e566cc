// From readings and runbooks to ranked hypotheses. Pure: the same evidence gives the same answer.
import { concerns } from '../../../../common/series/labels.ts';
import type { Finding, Hypothesis, Verdict } from '../../../../contracts/diagnosis.ts';
import type { Mark } from '../../../store/runs/memory.ts';
import { distinctFindings, everyMeasurement, standsOut } from '../../normal/findings.ts';
import {
  departureOf,
  sinceNormal,
  TELLING_SPAN_MS,
  type Measurement,
} from '../../normal/measurement.ts';
import { indexAt, type Readings } from '../../normal/readings.ts';
import type { AlertFacts } from '../../graph/alert.ts';
import { isNamedIn, PLACE_LABELS, splitBySubject } from '../../graph/subject.ts';
import { weigh, type Candidate } from './candidates.ts';
import { isNamedBy } from './circumstances.ts';
import { compareWithPeers, leadsFromPeers, type PeerRecords } from '../../normal/peers.ts';
import { isIdentified, rank } from '../../judge/rank.ts';
import { check, type Check, type RuleInScope } from './symptoms.ts';

const MAX_FINDINGS = 15;

export interface Inquiry {
  readings: Readings;
  rules: readonly RuleInScope[];
  alert: AlertFacts;
  peers: PeerRecords;
  /** The newest first. */
  marks: readonly Mark[];
  /** From 0 to 1, multiplied into every confidence, for what is lacking in the data. */
  quality: number;
}

export interface Diagnosis {
  verdict: Verdict;
  hypotheses: Hypothesis[];
  anomalies: Finding[];
  normal: Finding[];
  /** Where the host differs from its peers, though nothing on it has changed. */
  leads: Finding[];
  /** The runbooks for which there was data. */
  checked: string[];
  /** The leading hypothesis began on the host's peers too. */
  isFleetWide: boolean;
  alert: AlertFacts;
  /** How far off an onset may be. */
  slackMs: number;
  hostName: string;
  spanMs: number;
}

/** Every series that is far outside its normal, the farthest first, whatever any runbook makes of it. */
function sweep(readings: Readings): Measurement[] {
  return everyMeasurement(readings)
    .filter((one) => standsOut(one) > 0 && departureOf(one).isFar)
    .sort((a, b) => standsOut(b) - standsOut(a))
    .map(sinceNormal);
}

export function findCandidates({
  readings,
  rules,
  alert,
  peers,
}: Omit<Inquiry, 'marks' | 'quality'>) {
  const alertIndex = indexAt(readings, alert.startMs);
  const checks = rules.map((scoped) => check(readings, scoped, alertIndex));
  const weighing = {
    whole: readings,
    alert,
    alertIndex,
    chosenCauses: rules
      .filter(({ selection }) => selection === 'chosen')
      .map(({ rule }) => rule.cause),
    compare: (measurement: Measurement) => compareWithPeers(peers, readings.hostName, measurement),
  };
  function candidatesOf(checked: Check): Candidate[] {
    const split =
      checked.symptoms.state === 'present' && splitBySubject(readings, checked.rule, alert);
    if (!split) return weigh(readings, checked, weighing);
    const among = (some: Readings, rule = checked.rule) =>
      weigh(some, check(some, { ...checked, rule }, alertIndex), weighing);
    const others = among(split.others).filter(({ fault }) => !concerns(fault.subject, split.names));
    // One that shows at another place, and not at the alert's, is a fault of that place.
    const isElsewhere = ({ culprit }: Candidate['fault']) =>
      others.some(({ fault }) => !culprit || fault.culprit?.name === culprit.name);
    const own = among(split.own.readings, split.own.rule).filter(
      ({ fault }) => isNamedIn(split.names, fault.subject) || !isElsewhere(fault),
    );
    const placed = (one: Candidate, isAtSubject: boolean) => ({
      ...one,
      fault: { ...one.fault, isAtSubject },
    });
    return [
      ...own.map((one) => (isNamedIn(split.names, one.fault.subject) ? placed(one, true) : one)),
      ...others.map((one) => placed(one, false)),
    ];
  }
  return { checks, candidates: checks.flatMap(candidatesOf) };
}

/** Whether a symptom that the alert is about was measured, at the very place that it names. */
function isMeasured({ readings, alert }: Inquiry, asked: readonly Check[]): boolean {
  const named = asked.filter(({ rule, runbook }) =>
    isNamedBy(alert, rule, runbook, readings.signals),
  );
  const series = (named.length > 0 ? named : asked)
    .flatMap(({ symptoms, rule }) => (symptoms.state === 'absent' ? rule.symptoms : []))
    .flatMap(({ signal }) => readings.signals.get(signal)?.series ?? [])
    .filter(({ values }) => typeof values.at(-1) === 'number');
  const places = PLACE_LABELS.filter(
    (name) => alert.labels[name] !== undefined && series.some(({ labels }) => name in labels),
  );
  return series.some(({ labels }) => places.every((name) => labels[name] === alert.labels[name]));
}

export function diagnose(inquiry: Inquiry): Diagnosis {
  const { readings, alert } = inquiry;
  const { checks, candidates } = findCandidates(inquiry);
  const { hypotheses, isFleetWide } = rank(candidates, {
    ...inquiry,
    slack: 2 * readings.windowSteps,
  });
  const asked = checks.filter(({ selection }) => selection === 'chosen');
  const shown = [...asked, ...checks].flatMap(({ symptoms, selection }) =>
    symptoms.state === 'present'
      ? symptoms.found.filter((one) => selection === 'chosen' || departureOf(one).isFar)
      : [],
  );
  const anomalies = distinctFindings(readings, [...shown, ...sweep(readings)], MAX_FINDINGS);
  const leads = leadsFromPeers(inquiry.peers, readings);
  const measured = checks.filter(({ symptoms }) => symptoms.state !== 'unknown');
  const isAllClear =
    asked.length > 0
      ? isMeasured(inquiry, asked) && asked.every(({ symptoms }) => symptoms.state !== 'present')
      : measured.length > 0 &&
        readings.spanMs >= TELLING_SPAN_MS &&
        hypotheses.length + anomalies.length + leads.length === 0;
  return {
    verdict: isIdentified(hypotheses[0])
      ? 'identified'
      : isAllClear && !isFleetWide
        ? 'no_fault'
        : 'inconclusive',
    hypotheses,
    anomalies: [...anomalies, ...leads].slice(0, MAX_FINDINGS),
    normal: distinctFindings(
      readings,
      (asked.length > 0 ? asked : checks).flatMap(({ symptoms }) =>
        symptoms.state === 'absent' ? symptoms.normal : [],
      ),
      MAX_FINDINGS,
    ),
    leads,
    checked: [...new Set(measured.map(({ runbook }) => runbook.runbook))],
    isFleetWide,
    alert,
    slackMs: (readings.windowSteps + 2) * readings.stepMs,
    hostName: readings.hostName,
    spanMs: readings.spanMs,
  };
}
