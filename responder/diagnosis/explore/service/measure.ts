// The alert's own measure: what it is made of, and whether and when it moved.
import { sameLabels, type Labels } from '../../../../common/series/labels.ts';
import type { Alert } from '../../../../contracts/alerts.ts';
import type { ObservationSummary } from '../../../../contracts/diagnosis.ts';
import { promqlRecord, type PromqlEvidence, type Series } from '../../../../contracts/evidence.ts';
import type { ServiceView } from '../../../../contracts/services.ts';
import { longestRangeMs, unwrapExpression } from '../../../sources/prometheus/alert-expression.ts';
import { formOf, type Form } from '../../../sources/prometheus/form.ts';
import { gridFor, readScrapes } from '../../../sources/prometheus/scrapes.ts';
import { selectorsOf, selectorText, type Selector } from '../../../sources/prometheus/selectors.ts';
import { isFailure } from '../../causes/emitters.ts';
import { asLevels, isQuestion, moveOf } from '../../graph/alert.ts';
import { gridOf, HISTORY } from '../../normal/history.ts';
import type { Track } from '../../normal/normal.ts';
import { periodOf, periodSince, timesOf, valueAt } from '../../normal/period.ts';
import { shiftOf, UNUSUAL, type Period } from '../../normal/shift.ts';
import type { Values } from '../../normal/statistics.ts';
import { firingBranch, OWN_SERIES, readAlertSeries } from '../alert.ts';
import type { Context } from '../context.ts';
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
  const branch = await firingBranch(meter.asking(OWN_SERIES), alert, atMs);
  const { query, direction, threshold } = unwrapExpression(branch ?? '') ?? {};
  const rules = query && !made ? await context.prometheus.recordingRules() : [];
  const bare = made?.form ?? formOf(query ?? '', rules, { labels: alert.labels });
  await learnPace(
    context,
    meter,
    bare ? [...(bare.whole ?? []), ...bare.part] : selectorsOf(query ?? ''),
  );
  const windowMs = windowFor(pace.intervalMs, bare?.part[0]?.rangeMs);
  const unmoved = frameOf(periodSince(firedMs, atMs, windowMs), pace.intervalMs, windowMs);
  if (query === undefined) return { frame: unmoved, way: 1 };

  const asked = { ...alert, expression: branch };
  const { read, record, history } = await readSeries(meter, asked, firedMs);
  const found = record && moveOf(record, history, asked, bare);
  // Where all its series begin, as when Prometheus is new, nothing has risen from zero.
  const mayAppear = !bare || bare.kind === 'absent' || bare.part.some(isFailure);
  const wasThere = ({ values }: Series) => values.includes(0);
  const move =
    found && (found.from !== 0 || mayAppear || record.result.some(wasThere) || history)
      ? found
      : undefined;
  const labels = move?.labels ?? record?.result[0]?.labels ?? {};
  const way = direction ?? (!made && move && move.to < move.from ? -1 : 1);
  const series = move || record?.result.length === 1 ? labels : {};
  const form = made?.form ?? formOf(query, rules, { series, labels: alert.labels });
  const alertSeries = read && { ...read, branch: branch === alert.expression ? undefined : branch };
  // A count of errors has no series until its first.
  const isCount = move?.from === 0 && form?.kind !== 'absent';
  const recent = trackIn(record, labels, (values) =>
    asLevels(values, form).map((value) => value ?? (isCount ? 0 : null)),
  );
  const past = trackIn(history, labels, (values) => asLevels(values, form));
  if (!record || !recent) return { form, query, way, alertSeries, frame: unmoved };

  const least = made?.least ?? OF_THRESHOLD * Math.abs(threshold ?? 0);
  // It must stand out from its history and from the last hours alike.
  const shiftIn = (period: Period) =>
    [shiftOf(recent, period, least), shiftOf(recent, period, least, past ?? recent)]
      .flatMap((one) => one ?? [])
      .sort((a, b) => b.reach - a.reach)[0] ??
    (past && shiftOf(past, period, least, past));
  const isRule = !isQuestion(alert) || branch !== query || form?.kind === 'absent';
  const isPlain = threshold !== undefined && direction !== undefined;
  // Where no constant says whether the rule holds, Prometheus does.
  const held =
    isRule && !isPlain
      ? await meter.asking(OWN_SERIES)(
          branch ?? '',
          { ...gridOf(record), endMs: atMs },
          { about: alert.labels },
        )
      : undefined;
  const holding = held?.result.map(({ values }) => ({ ...gridOf(held), values })) ?? [];
  const isFiring = (at: number) =>
    isPlain
      ? ((valueAt([recent], at) ?? NaN) - threshold) * way > 0 ||
        (valueAt([recent], at) === threshold && branch?.includes(`${way > 0 ? '>' : '<'}=`))
      : holding.some((track) => valueAt([track], at) !== null);
  const sinceMs = firedMs - Math.min(longestRangeMs(query), windowMs) - 2 * recent.stepMs;
  const hasFired = timesOf(recent).some((at) => at >= sinceMs && isFiring(at));
  const period = move && periodOf(past ? [recent, past] : [recent], move, windowMs);
  const moved = period && shiftIn(period);
  const isFar = move?.isUsual === false && (moved?.size ?? 0) * way >= UNUSUAL;
  const calm = timesOf(recent).filter((at) => period?.isCalm(at));
  const wasSilent = isPlain
    ? ((moved?.before ?? NaN) - threshold) * way <= 0
    : calm.filter(isFiring).length < calm.length / 2;
  const hasMoved = moved !== undefined && (isRule ? hasFired && (wasSilent || isFar) : isFar);
  const frame = period && hasMoved ? frameOf(period, pace.intervalMs, windowMs) : unmoved;
  const shift = hasMoved ? moved : shiftIn(frame);
  if (!shift) return { form, query, way, alertSeries, frame };

  const { nature, factor } = natureOf(form, query, way);
  const scale = Math.abs(form?.scale ?? 1);
  const gained = (valueAt([recent], frame.endMs) ?? shift.now) - shift.before;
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
    growth: (1000 * gained) / scale / (frame.endMs - frame.onsetMs + recent.stepMs),
  };
}
