// Checks every runbook against the signals: their faults, what else has moved, and what was looked for and is not there.
import { formatSpan } from '../../../../common/reports/figures.ts';
import { concerns } from '../../../../common/series/labels.ts';
import type { Finding } from '../../../../contracts/diagnosis.ts';
import type { AlertFacts } from '../../graph/alert.ts';
import { open, type Ranked, type State } from '../../graph/fault.ts';
import { isNamedIn, PLACE_LABELS, splitBySubject } from '../../graph/subject.ts';
import type { Signals } from '../../graph/world.ts';
import { distinctFindings, farthestMoves } from '../../normal/findings.ts';
import {
  departureOf,
  sinceNormal,
  TELLING_SPAN_MS,
  type Measurement,
} from '../../normal/measurement.ts';
import { compareWithPeers, leadsFromPeers } from '../../normal/peers.ts';
import { indexAt, type Readings } from '../../normal/readings.ts';
import { weigh, type Candidate } from './candidates.ts';
import { isNamedBy } from './circumstances.ts';
import { check, type Check } from './symptoms.ts';

const MAX_FINDINGS = 15;

export function findCandidates({ readings, rules, peers, entity }: Signals, alert: AlertFacts) {
  const alertIndex = indexAt(readings, alert.startMs);
  const checks = rules.map((scoped) => check(readings, scoped, alertIndex));
  const weighing = {
    ...{ whole: readings, alert, alertIndex },
    chosenCauses: rules.flatMap(({ selection, rule }) =>
      selection === 'chosen' ? rule.cause : [],
    ),
    compare: (measurement: Measurement) => compareWithPeers(peers, readings.hostName, measurement),
  };
  function candidatesOf(checked: Check): Candidate[] {
    const split =
      checked.symptoms.state === 'present' && splitBySubject(readings, checked.rule, alert);
    if (!split) return weigh(readings, checked, weighing);
    const among = (some: Readings, rule = checked.rule) =>
      weigh(some, check(some, { ...checked, rule }, alertIndex), weighing);
    const others = among(split.others).filter(({ signs }) => !concerns(signs.place, split.names));
    const placed = (one: Candidate, isAtSubject: boolean) => ({
      ...one,
      signs: { ...one.signs, isAtSubject },
    });
    const own = among(split.own.readings, split.own.rule).flatMap((one) => {
      if (isNamedIn(split.names, one.signs.place)) return placed(one, true);
      // One that shows at another place, and not at the alert's, is a fault of that place.
      return others.some(({ culprit }) => !one.culprit || culprit?.name === one.culprit.name)
        ? []
        : one;
    });
    return [...own, ...others.map((one) => placed(one, false))];
  }
  return { checks, faults: checks.flatMap(candidatesOf).map((one) => ({ ...one, at: entity })) };
}

/** Whether a symptom that the alert is about was measured, at the very place that it names. */
function isMeasured(readings: Readings, alert: AlertFacts, asked: readonly Check[]): boolean {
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

function survey(signals: Signals, alert: AlertFacts) {
  const { readings } = signals;
  const { checks, faults } = findCandidates(signals, alert);
  const asked = checks.filter(({ selection }) => selection === 'chosen');
  const shown = [...asked, ...checks].flatMap(({ symptoms, selection }) =>
    symptoms.state === 'present'
      ? symptoms.found.filter((one) => selection === 'chosen' || departureOf(one).isFar)
      : [],
  );
  const swept = farthestMoves(readings).filter((one) => departureOf(one).isFar);
  const moved = distinctFindings(readings, [...shown, ...swept.map(sinceNormal)], MAX_FINDINGS);
  const leads = leadsFromPeers(signals.peers, readings);
  const absent = (asked.length > 0 ? asked : checks).flatMap(({ symptoms }) =>
    symptoms.state === 'absent' ? symptoms.normal : [],
  );
  return {
    ...{ startMs: alert.startMs, checks, asked, faults, leads },
    anomalies: [...moved, ...leads].slice(0, MAX_FINDINGS),
    normal: distinctFindings(readings, absent, MAX_FINDINGS),
  };
}

const surveys = new WeakMap<Readings, ReturnType<typeof survey>>();

/** Two stages in a row ask this, and the engine asks after each look. */
export function surveyOf(signals: Signals, alert: AlertFacts) {
  const known = surveys.get(signals.readings);
  const found = known?.startMs === alert.startMs ? known : survey(signals, alert);
  surveys.set(signals.readings, found);
  return found;
}

const firstTwo = (findings: readonly Finding[]) =>
  findings
    .slice(0, 2)
    .map(({ statement }) => statement)
    .join('; ');

export function signalsState(
  signals: Signals,
  alert: AlertFacts,
  ranked: readonly Ranked[],
): State {
  const { readings } = signals;
  const { checks, asked, anomalies, normal, leads } = surveyOf(signals, alert);
  const checked = new Set(
    checks.flatMap(({ symptoms, runbook }) =>
      symptoms.state === 'unknown' ? [] : runbook.runbook,
    ),
  );
  const own = ranked.filter(({ signs, follows }) => signs ?? follows);
  const isWell =
    asked.length > 0
      ? isMeasured(readings, alert, asked) &&
        asked.every(({ symptoms }) => symptoms.state !== 'present')
      : checked.size > 0 &&
        readings.spanMs >= TELLING_SPAN_MS &&
        anomalies.length === 0 &&
        !own.some(({ signs }) => signs);
  const next =
    alert.kind === 'symptom' ? '; look upstream, at what it calls and what calls it' : '';
  const nothing = (claim: string) => ({
    isWell,
    statement: `nothing on ${readings.hostName} ${claim}. Checked: ${[...checked].join(', ') || 'nothing, for lack of series'}, against ${formatSpan(readings.spanMs)} of history${next}`,
  });
  if (isWell && asked.length > 0) return { isWell, statement: firstTwo(normal) };
  if (own.some(({ link }) => link)) return open('the evidence is too weak to name a culprit');
  if (own.length > 0) return nothing('bears on this alert');
  if (leads[0])
    return open(
      `nothing on ${readings.hostName} has changed, but it differs from its peers: ${firstTwo(leads)}`,
    );
  return anomalies[0]
    ? open(`no known fault fits, though this moved: ${anomalies[0].statement}`)
    : nothing('is unusual');
}
