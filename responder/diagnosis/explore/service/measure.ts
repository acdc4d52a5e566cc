// The alert's own measure: what it is made of, and whether and when it moved.
import { sameLabels, type Labels } from '../../../../common/series/labels.ts';
import type { Alert } from '../../../../contracts/alerts.ts';
import type { ObservationSummary } from '../../../../contracts/diagnosis.ts';
import { promqlRecord, type PromqlEvidence } from '../../../../contracts/evidence.ts';
import type { ServiceView } from '../../../../contracts/services.ts';
import { unwrapExpression } from '../../../sources/prometheus/alert-expression.ts';
import { formOf, type Form } from '../../../sources/prometheus/form.ts';
import { gridFor, readScrapes } from '../../../sources/prometheus/scrapes.ts';
import { selectorsOf, selectorText, type Selector } from '../../../sources/prometheus/selectors.ts';
import { isFailure } from '../../causes/emitters.ts';
import { asLevels, isQuestion, moveOf } from '../../graph/alert.ts';
import { gridOf, HISTORY } from '../../normal/history.ts';
import type { Track } from '../../normal/normal.ts';
import { periodSince, valueAt } from '../../normal/period.ts';
import { judgeFiring } from '../../normal/firing.ts';
import { present, type Values } from '../../normal/statistics.ts';
import { OWN_SERIES, readAlertSeries } from '../alert.ts';
import type { Context } from '../context.ts';
import { conditionOf, readHolding } from './condition.ts';
import { frameOf, windowFor, type Frame } from './frame.ts';
import type { Meter } from './meter.ts';
import { natureOf } from './nature.ts';

export interface Measured {
  frame: Frame;
  form?: Form | undefined;
  /** The expression without its threshold. */
  query?: string;
  /** 1 if it fires by rising. */
  way: 1 | -1;
  alertSeries?: ObservationSummary['alert_series'];
  measure?: ServiceView['measure'];
  /** The measure before and now, in the unit of its series. */
  levels?: number[];
  /** How much faster it grows than before the onset, a second. */
  growth?: number;
}

/** A move of less than this share of the rule's own threshold is too small to matter to it. */
const OF_THRESHOLD = 0.05;
/** The recent points are at most so many of their usual steps apart, unless the alert is old. */
const SPARSEST = 2;
/** Of its whole rise, what a measure that still grows had gained halfway. */
const STILL_GROWING = 0.8;
/** A history of fewer points than this is not worth reading. */
const FEWEST_OF_HISTORY = 48;

/** How often the measure's series get a sample, or else those of its job. */
async function learnPace({ prometheus }: Context, meter: Meter, raw: readonly Selector[]) {
  const ofJob = raw[0]?.matchers.filter(({ label }) => label === 'job') ?? [];
  for (const selector of [...raw.slice(0, 2), { metric: 'up', matchers: ofJob }]) {
    const [row] = await meter.sample(selectorText(selector));
    const scrapes = row?.__name__ && (await readScrapes(prometheus, row, meter.atMs));
    if (scrapes && scrapes.state === 'fresh')
      return void Object.assign(meter.pace, { intervalMs: scrapes.intervalMs, selector: row });
  }
}

async function readSeries(meter: Meter, alert: Alert, firedMs: number) {
  const { atMs, pace, evidence } = meter;
  const query = unwrapExpression(alert.expression ?? '')?.query ?? '';
  const stepMs = Math.max(pace.intervalMs, HISTORY.stepMs);
  const endMs = atMs - (atMs % stepMs);
  const days = { startMs: endMs - HISTORY.spanMs, endMs, stepMs };
  const long = meter
    .pointsFor(query, days)
    .then((some) => (some < FEWEST_OF_HISTORY ? undefined : { grid: days }));
  const wanted = gridFor(pace.intervalMs, firedMs, atMs);
  // With few points to spend, the minutes around the onset matter more than the hours before it.
  const points = await meter.pointsFor(
    unwrapExpression(alert.expression ?? '')?.query ?? '',
    wanted,
  );
  const steps = Math.max(SPARSEST * points, (2 * (atMs - firedMs)) / wanted.stepMs);
  const recent = {
    ...wanted,
    startMs: Math.max(wanted.startMs, atMs - Math.ceil(steps) * wanted.stepMs),
  };
  const read = await readAlertSeries(meter.asking(OWN_SERIES), alert, recent, long, {
    wantsHabits: true,
  });
  return {
    read,
    record: promqlRecord(evidence, read?.evidence_id),
    history: promqlRecord(evidence, read?.history_id),
  };
}

function trackIn(
  record: PromqlEvidence | undefined,
  labels: Labels,
  fill: (values: Values) => Values,
): Track | undefined {
  const values = record?.result.find((one) => sameLabels(one.labels, labels))?.values;
  return record && values && { ...gridOf(record), values: fill(values) };
}

/** `made` is for an expression that is our own: its form, and the smallest rise that matters. */
export async function readMeasure(
  context: Context,
  meter: Meter,
  alert: Alert,
  made?: { form: Form; least: number },
): Promise<Measured> {
  const { atMs, pace } = meter;
  const firedMs = Math.min(Date.parse(alert.starts_at), atMs);
  const rules = alert.expression && !made ? await context.prometheus.recordingRules() : [];
  const asked = { ...alert, expression: await conditionOf(meter, alert, rules) };
  const { query, direction, threshold = 0 } = unwrapExpression(asked.expression) ?? {};
  const bare = made?.form ?? formOf(query ?? '', rules, { labels: alert.labels });
  await learnPace(
    context,
    meter,
    bare ? [...(bare.whole ?? []), ...bare.part] : selectorsOf(query ?? ''),
  );
  const windowMs = windowFor(pace.intervalMs, bare?.part[0]?.rangeMs);
  const unmoved = frameOf(periodSince(firedMs, atMs, windowMs), pace.intervalMs, windowMs);
  if (query === undefined) return { frame: unmoved, way: 1 };

  const { read, record, history } = await readSeries(meter, asked, firedMs);
  const move = record && moveOf(record, history, asked, bare);
  const labels = move?.labels ?? record?.result[0]?.labels ?? {};
  const way = direction ?? (!made && move && move.to < move.from ? -1 : 1);
  const series = move || record?.result.length === 1 ? labels : {};
  const form = made?.form ?? formOf(query, rules, { series, labels: alert.labels });
  const branch = asked.expression === alert.expression ? undefined : asked.expression;
  const alertSeries = read && { ...read, branch };
  // A count of errors has no series until its first.
  const [first = 0] = present(trackIn(record, labels, (values) => values)?.values ?? []);
  const isCount =
    move?.from === 0 || (way === 1 && first > threshold / 2 && form?.part.some(isFailure));
  const blank = isCount && form?.kind !== 'absent' ? 0 : null;
  const recent = trackIn(record, labels, (values) =>
    asLevels(values, form).map((value) => value ?? blank),
  );
  if (!record || !recent) return { form, query, way, alertSeries, frame: unmoved };

  const isRule = !isQuestion(alert) || asked.expression !== query || form?.kind === 'absent';
  const { period, shift, hasFired, hasMoved, isFar } = judgeFiring({
    ...{ recent, move, way, firedMs, windowMs },
    past: trackIn(history, labels, (values) => asLevels(values, form)),
    least: made?.least ?? OF_THRESHOLD * Math.abs(threshold),
    holdsAt: isRule ? await readHolding(meter, asked, record, recent) : undefined,
  });
  const frame = frameOf(period, pace.intervalMs, windowMs);
  if (!shift) return { form, query, way, alertSeries, frame };

  const { nature, factor } = natureOf(form, query, way);
  const scale = Math.abs(form?.scale ?? 1);
  const gainedBy = (timeMs: number) => (valueAt([recent], timeMs) ?? shift.now) - shift.before;
  const gained = gainedBy(frame.endMs);
  // One that jumped and stayed has stopped growing.
  const isGrowing = gainedBy((frame.onsetMs + frame.endMs) / 2) < STILL_GROWING * gained;
  return {
    ...{ form, query, way, alertSeries, frame },
    measure: {
      ...{
        ...nature,
        has_fired: hasFired,
        has_moved: hasMoved,
        is_far: isFar,
        size: shift.size,
      },
      ...{
        before: shift.before * factor,
        now: shift.now * factor,
        noise: shift.noise * factor,
        reach: shift.reach * factor,
      },
      source: { evidence_id: record.evidence_id, query: record.query, labels },
    },
    levels: [shift.before / scale, shift.now / scale],
    growth: !isGrowing
      ? 0
      : (1000 * gained) / scale / (frame.endMs - frame.onsetMs + recent.stepMs),
  };
}
