// What an alert says of itself, and when the thing that it measures moved.
import { QUESTION, type Alert } from '../../../contracts/alerts.ts';
import { HOST_LABELS, hostNames } from '../../../common/series/host-names.ts';
import type { Labels } from '../../../common/series/labels.ts';
import type { ObservationSummary } from '../../../contracts/diagnosis.ts';
import {
  promqlRecord,
  type EvidenceRecord,
  type PromqlEvidence,
} from '../../../contracts/evidence.ts';
import {
  followsTheClock,
  longestRangeMs,
  unwrapExpression,
} from '../../sources/prometheus/alert-expression.ts';
import { formOf, isAMean, type Form } from '../../sources/prometheus/form.ts';
import { metricsIn } from '../../../common/series/syntax.ts';
import { gridOf, trackOf, upToDate } from '../normal/history.ts';
import { normalOf } from '../normal/normal.ts';
import { DAY_MS } from '../normal/precedents.ts';
import { indexAt } from '../normal/readings.ts';
import { present, type Values } from '../normal/statistics.ts';
import { isFailure } from '../causes/emitters.ts';
import { isUnmatched } from '../causes/choose.ts';

export interface AlertFacts {
  /**
   * `resource` chose a runbook. `deadline` is about a date, an age or a setting, which no load on the
   * host changes. `question` is a person's, with no alert. Any other may be a `symptom` of a fault.
   */
  kind: 'resource' | 'deadline' | 'question' | 'symptom';
  topics: readonly Topic[];
  isQuestion: boolean;
  hasExpression: boolean;
  namesHost: boolean;
  name: string;
  labels: Labels;
  /** The metrics in its expression. */
  metrics: readonly string[];
  startMs: number;
  /** What its expression did. Undefined if it has none, or Prometheus has no data for it. */
  expression: OwnSeries | undefined;
}

/** The series that fired. */
export interface OwnSeries {
  evidenceId: string;
  move: Move | undefined;
  /** It has a value at the end of what was read. */
  isFresh: boolean;
  /** Whether the whole rule, with its threshold, is still true. Undefined if that was not asked. */
  holds: boolean | undefined;
  /** How far back its recent points go. */
  spanMs: number;
}

export interface Move {
  onsetMs: number;
  /** How far off that may be, and how late its own windows make it show. */
  slackMs: number;
  isRamp: boolean;
  from: number;
  to: number;
  /** A day or more of history shows that it often goes this far, or does at this hour. */
  isUsual: boolean;
}

/** However long an expression's windows are, a change shows in it by then. */
const LONGEST_LAG_MS = 15 * 60_000;
/** A series that appears this soon before its alert has risen from nothing. */
const NEW_SERIES_MS = 30 * 60_000;

const words = (list: string) => new RegExp(String.raw`\b(?:${list})\b`);
const OF_A_SERVICE = words(
  String.raw`latenc\w+|slow\w*|timeouts?|[45]xx|p\d\d+|errors?|down|unavailable`,
);
const OF_A_DATE = words(
  String.raw`certs?|certificates?|x509|expir\w+|renew\w*|backups?|age|old|overdue|outdated|deprecat\w+|eol|` +
    String.raw`reboot required|(?:pending|security) (?:updates|upgrades)|(?:updates|upgrades) (?:pending|available)|watchdog|dead ?mans?`,
);

/** What an alert is about, by the metrics that it reads. Only for one with no expression does its name decide. */
const TOPICS = {
  throttling: [/_throttled_/, /throttl/i],
  /** Kubernetes's own account of an object. */
  state: [/(?:^|:)(?:kube|kubelet|prober)_/, /^Kube/],
  endings: [
    /^up$|_(?:up|start_time_seconds|restarts_total|exits_total)$/,
    /restart|kill|crash|down|exit|dead|absent|missing|unavailable/i,
  ],
} as const;

type Topic = keyof typeof TOPICS;

export function topicsOf({ name, expression }: Pick<Alert, 'name' | 'expression'>): Topic[] {
  return (Object.keys(TOPICS) as Topic[]).filter((topic) => {
    const [metric, word] = TOPICS[topic];
    return expression ? metricsIn(expression).some((one) => metric.test(one)) : word.test(name);
  });
}

/** `TLSCertExpiring` gives `tls cert expiring`. */
const spelledOut = (name: string) =>
  name
    .slice(0, 1000)
    .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3 $2$4')
    .replace(/[^a-z\d]+/gi, ' ')
    .toLowerCase();

export const isQuestion = ({ name }: Pick<Alert, 'name'>): boolean =>
  name === '' || name === QUESTION;

export function kindOf(
  { name, expression = '', annotations }: Pick<Alert, 'name' | 'expression' | 'annotations'>,
  hasRunbook: boolean,
): AlertFacts['kind'] {
  if (hasRunbook) return 'resource';
  if (isQuestion({ name })) return 'question';
  const measured = unwrapExpression(expression);
  if (measured) return followsTheClock(measured.query) ? 'deadline' : 'symptom';
  // With no expression, as from Grafana, only its words keep a certificate from being put down to whatever just began.
  for (const text of [name, annotations.summary ?? ''].map(spelledOut)) {
    if (OF_A_SERVICE.test(text)) return 'symptom';
    if (OF_A_DATE.test(text)) return 'deadline';
  }
  return 'symptom';
}

/** Whether every series gains or loses exactly one a second, as an age or a time to live does. */
function isAClock({ result, range }: PromqlEvidence): boolean {
  return result.every(({ values }) => {
    const first = values.findIndex((one) => one !== null);
    const last = values.findLastIndex((one) => one !== null);
    const slope =
      ((values[last] ?? NaN) - (values[first] ?? NaN)) / (last - first) / range.step_seconds;
    return Math.abs(Math.abs(slope) - 1) < 0.05;
  });
}

/** `absent` has no series while all is well, and has one for all the time before its metric first came. */
export function asLevels(values: Values, form: Form | undefined): Values {
  const first = values.indexOf(null);
  return form?.kind === 'absent' && first >= 0
    ? values.map((value, index) => (index < first ? null : (value ?? 0)))
    : values;
}

/** The move that fired the alert: of its series' moves since then, the largest against its own noise. */
export function moveOf(
  recent: PromqlEvidence,
  history: PromqlEvidence | undefined,
  { expression = '', starts_at: startsAt }: Pick<Alert, 'expression' | 'starts_at'>,
  form = formOf(expression, []),
): (Move & { isWhole: boolean; labels: Labels }) | undefined {
  const { direction, threshold } = unwrapExpression(expression) ?? {};
  const grid = gridOf(recent);
  // Where all its series begin, as when Prometheus is new, nothing has risen from zero.
  const mayAppear =
    !form ||
    form.kind === 'absent' ||
    form.part.some(isFailure) ||
    recent.result.some(({ values }) => values.includes(0));
  const moves = recent.result.flatMap(({ labels, values }) =>
    (direction ? [direction] : ([1, -1] as const)).flatMap((way) => {
      const signed = (all: Values, absent: 0 | null) =>
        all.map((one) => (one === null ? absent : one * way));
      const first = values.findIndex((one) => one !== null);
      const own = signed(asLevels(values, form), null);
      const fired = indexAt({ ...grid, last: own.length - 1 }, Date.parse(startsAt));
      const since = present(own.slice(fired));
      const index = own.lastIndexOf(
        since.length > 0 ? Math.max(...since) : (present(own).at(-1) ?? 0),
      );
      // An error count has no series until its first error. A latency with no series was not zero.
      const isNew =
        way === 1 &&
        mayAppear &&
        !isAMean(form) &&
        first > 0 &&
        Date.parse(startsAt) - (grid.startMs + first * grid.stepMs) < NEW_SERIES_MS;
      const long =
        history &&
        upToDate(
          { ...trackOf(history, labels, () => false), isAveraged: false },
          { ...grid, values },
        );
      const normalWith = (all: Values) =>
        normalOf(
          { ...grid, values: all },
          index,
          long && { ...long, values: signed(asLevels(long.values, form), null) },
        );
      const judged = [own, ...(isNew && !history ? [signed(values, 0)] : [])].map((all) => {
        const { rise, noise, levelAt, excess, reach, spanMs } = normalWith(all);
        const level = levelAt(grid.startMs + index * grid.stepMs);
        const size =
          ((own[index] ?? level) - level) / Math.max(noise, 0.02 * Math.abs(level), 1e-9);
        const [from, to] = [level * way || 0, (own[index] ?? level) * way || 0];
        const isUsual = spanMs >= DAY_MS && excess <= reach;
        return rise && size > 1 ? [{ ...rise, size, from, to, isUsual, labels }] : [];
      });
      // A move from a level that was already past the threshold did not fire the alert.
      const crossing = judged.flat().find(({ from }) => (from - (threshold ?? NaN)) * way <= 0);
      return crossing ?? judged.flat().slice(0, 1);
    }),
  );
  const [move] = moves.sort((a, b) => b.size - a.size);
  if (!move) return undefined;
  const isWhole = move.onsetMs > grid.startMs + (Date.parse(recent.range.end) - grid.startMs) / 10;
  const stepMs = isWhole || !history ? grid.stepMs : gridOf(history).stepMs;
  const slackMs = 2 * stepMs + Math.min(longestRangeMs(recent.query), LONGEST_LAG_MS);
  return { ...move, slackMs, isWhole, isUsual: moves.every(({ isUsual }) => isUsual) };
}

/** The alert as if it were about the replica that its trail led to, for all that reads hosts and pods. */
export function atFocus(alert: Alert, focus: Labels | undefined): Alert {
  const only = (labels: Labels, names: string[]) =>
    Object.entries(labels).filter(([name]) => names.includes(name));
  const labels = [
    ...only(alert.labels, ['alertname', 'cluster', 'runbook']),
    ...only(focus ?? {}, ['job', 'instance', 'namespace', 'pod', 'workload', ...HOST_LABELS]),
  ];
  return focus ? { ...alert, labels: Object.fromEntries(labels) } : alert;
}

export function factsOfAlert(
  alert: Alert,
  observation: ObservationSummary,
  evidence: readonly EvidenceRecord[],
): AlertFacts {
  const {
    evidence_id: id,
    history_id: historyId,
    holds_id: holdsId,
    branch = alert.expression,
  } = observation.alert_series ?? {};
  const found = promqlRecord(evidence, id);
  const record = found?.result.length ? found : undefined;
  const kind = kindOf(alert, !isUnmatched(observation.runbooks));
  const holding = promqlRecord(evidence, holdsId);
  return {
    kind: kind === 'symptom' && record && isAClock(record) ? 'deadline' : kind,
    topics: topicsOf(alert),
    isQuestion: isQuestion(alert),
    hasExpression: Boolean(alert.expression),
    namesHost: hostNames(alert.labels).length > 0,
    name: alert.name,
    labels: alert.labels,
    metrics: metricsIn(alert.expression ?? ''),
    startMs: Date.parse(alert.starts_at),
    expression: record && {
      evidenceId: record.evidence_id,
      move: moveOf(record, promqlRecord(evidence, historyId), { ...alert, expression: branch }),
      isFresh: record.result.some(({ values }) => present(values.slice(-2)).length > 0),
      holds: holding && holding.result.length > 0,
      spanMs: Date.parse(record.range.end) - gridOf(record).startMs,
    },
  };
}
