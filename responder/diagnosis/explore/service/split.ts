// Reads a measure's raw series before the onset and now, added up by their labels, and finds the slice that holds the change.
import { formatDuration } from '../../../../common/config/units.ts';
import type { Labels } from '../../../../common/series/labels.ts';
import type { Series } from '../../../../contracts/evidence.ts';
import type { Split } from '../../../../contracts/services.ts';
import { where } from '../../../sources/kubernetes/metric-reader.ts';
import { narrowedTo, unwrapExpression } from '../../../sources/prometheus/alert-expression.ts';
import { termQuery, type Form, type Term } from '../../../sources/prometheus/form.ts';
import { selectorsOf, selectorText, withMatchers } from '../../../sources/prometheus/selectors.ts';
import { familyOf, isOutcome } from '../../causes/emitters.ts';
import { splitOf, type Cell, type Cube } from '../../normal/slices.ts';
import { keyOf } from './compare.ts';
import type { Measured } from './measure.ts';
import type { Frame } from './frame.ts';
import { MAX_SERIES, type Meter } from './meter.ts';

const WHAT = "the measure's slices";
/** The series whose labels are looked at, of a measure that has too many to read one by one. */
const SAMPLED = 300;
/** A label with more values than this among those is read by itself: its largest values, and the rest as one. */
const WIDE = { values: 30, read: 10, labels: 2 };
/** Each side is read over at most so many rate windows. */
const WINDOWS = 8;
const MAX_KEPT = 100;

/** What is split: the queries of a part and a whole, each of which has a series for every one that is added up. */
export interface Splittable {
  part: ((window: string) => string)[];
  whole: ((window: string) => string)[];
  /** A sign for each part. */
  signs: number[];
  /** Has all the labels. */
  sample: string;
  /** These define the part. */
  defining: string[];
  way: 1 | -1;
  countsEvents: boolean;
}

const withoutLabels = (term: Term, isDropped: (label: string) => boolean): Term => ({
  ...term,
  matchers: term.matchers.filter(({ label }) => !isDropped(label)),
});

/** A quantile's shares do not add up, but those of the requests above a bucket's bound do. Without a bound, the mean's. */
function partsOf({ kind, part, whole }: Form, bound: string | undefined): [Term[], Term[]] {
  const [term] = part;
  if (!term || whole) return [part, whole ?? []];
  if (kind !== 'quantile') {
    const isPicked = term.isRate && term.matchers.some(({ label }) => isOutcome(label));
    return [part, isPicked ? [withoutLabels(term, isOutcome)] : []];
  }
  const bucket = (le: string) => ({
    ...term,
    matchers: [...term.matchers, { label: 'le', equals: le, text: `le="${le}"` }],
  });
  if (bound) return [[bucket('+Inf'), { ...bucket(bound), isNegated: true }], [bucket('+Inf')]];
  const figure = (name: 'sum' | 'count'): Term[] => [
    term.metric.endsWith('_bucket')
      ? { ...term, metric: `${familyOf(term.metric)}_${name}` }
      : { ...term, of: `histogram_${name}` },
  ];
  return [figure('sum'), figure('count')];
}

/** `levels` are a quantile's before and now, in its histogram's unit. */
export async function splittable(
  meter: Meter,
  form: Form,
  way: 1 | -1,
  levels: readonly number[] = [],
): Promise<Splittable> {
  const [term] = form.part;
  const [before = NaN, now = NaN] = levels;
  const isClassic = form.kind === 'quantile' && term?.metric.endsWith('_bucket') && now > before;
  const bounds =
    isClassic && term ? await meter.rows(WHAT, `group by (le) (${selectorText(term)})`) : [];
  const [bound] = bounds
    .map(({ labels: { le = '' } }) => le)
    .filter((le) => /^[\d.e+-]+$/.test(le) && Number(le) >= before && Number(le) < now)
    .sort((a, b) => Number(a) - Number(b));
  const [part, whole] = partsOf(form, bound);
  const reads = (terms: Term[]) => terms.map((one) => (window: string) => termQuery(one, window));
  const textsOf = (terms: Term[]) => terms.flatMap(({ matchers }) => matchers);
  const [sample = term] = [...whole, ...part];
  return {
    part: form.overlaps
      ? [
          (window) =>
            reads(part)
              .map((read) => read(window))
              .join(' or '),
        ]
      : reads(part),
    whole: reads(whole),
    signs: part.map(({ isNegated }) => (isNegated ? -1 : 1)),
    sample: sample ? selectorText(sample) : '',
    defining: textsOf(part)
      .filter(({ text }) => whole.length > 0 && !textsOf(whole).some((one) => one.text === text))
      .map(({ label }) => label),
    way: form.scale * way > 0 ? 1 : -1,
    countsEvents:
      whole.length > 0 &&
      !part.some(({ metric, of }) => of === 'histogram_sum' || metric.endsWith('_sum')),
  };
}

/** Two windows of one length: the last calm stretch, and the end of the fault. */
function sidesOf({ grid, windowMs, isCalm, isDuring, onsetMs }: Frame, isWide: boolean) {
  const back = (fromMs: number, holds: (timeMs: number) => boolean) => {
    let atMs = fromMs;
    while (atMs > grid.startMs && holds(atMs - grid.stepMs)) atMs -= grid.stepMs;
    return atMs;
  };
  const calmMs = back(grid.endMs, (atMs) => !isCalm(atMs)) - grid.stepMs;
  const longest = Math.min(
    calmMs - back(calmMs, isCalm) + windowMs,
    grid.endMs - Math.max(onsetMs, back(grid.endMs, isDuring) - windowMs),
  );
  const spanMs = isWide ? windowMs : Math.max(windowMs, Math.min(longest, WINDOWS * windowMs));
  return { spanMs, grid: { startMs: calmMs, endMs: grid.endMs, stepMs: grid.endMs - calmMs } };
}

export interface Sliced {
  split: Omit<Split, 'service'> | undefined;
  /** The labels that all its series share. */
  common: Labels;
}

export async function readSplit(
  meter: Meter,
  frame: Frame,
  of: Splittable,
  hasMoved = true,
): Promise<Sliced> {
  const sample = await meter.sample(of.sample);
  const isWide = sample.length > MAX_SERIES;
  const valuesOf = (label: string, some = sample) => new Set(some.map((one) => one[label]));
  const all = [...new Set(sample.flatMap((labels) => Object.keys(labels)))].filter(
    (label) =>
      /^[a-zA-Z]\w*$/.test(label) &&
      label !== 'le' &&
      !isOutcome(label) &&
      !of.defining.includes(label),
  );
  const common = Object.fromEntries(
    all.flatMap((label) => (valuesOf(label).size === 1 ? [[label, sample[0]?.[label] ?? '']] : [])),
  );
  if (!hasMoved || all.length === 0) return { split: undefined, common };
  const { spanMs, grid } = sidesOf(frame, isWide);
  const window = formatDuration(spanMs);

  async function readCube(labels: string[], matchers = ''): Promise<Cube | undefined> {
    const read = (queries: Splittable['part']) =>
      Promise.all(
        queries.map((query) =>
          meter.read(
            WHAT,
            `sum by (${labels.join(', ')}) (${withMatchers(query(window), matchers)})`,
            grid,
          ),
        ),
      );
    const [parts, wholes] = await Promise.all([read(of.part), read(of.whole)]);
    const cells = new Map<string, Cell>();
    const add = (to: 'part' | 'whole', sign: number, { labels: own, values }: Series) => {
      const cell = cells.get(keyOf(own)) ?? { labels: own, part: [0, 0], whole: [0, 0] };
      for (const when of [0, 1] as const) cell[to][when] += sign * (values[when] ?? 0);
      cells.set(keyOf(own), cell);
    };
    const [first] = parts;
    // Half of a sum is not a figure.
    if (
      !first ||
      [...parts, ...wholes].some((one) => !one || (isWide && one.series.length >= MAX_SERIES))
    )
      return undefined;
    for (const [index, one] of parts.entries())
      for (const series of one?.series ?? []) add('part', of.signs[index] ?? 1, series);
    for (const series of wholes.flatMap((one) => one?.series ?? [])) add('whole', 1, series);
    const changeOf = ({ values: [before, now] }: Series) => Math.abs((now ?? 0) - (before ?? 0));
    const evidenceId = meter.keep(
      first,
      first.series.toSorted((a, b) => changeOf(b) - changeOf(a)),
      MAX_KEPT,
    );
    return { labels, cells: [...cells.values()], evidenceId };
  }

  async function readLargest(
    label: string,
    totals: Promise<Cube | undefined>,
  ): Promise<Cube | undefined> {
    const sum = (query: Splittable['part'][number]) => `sum by (${label}) (${query(window)})`;
    const excess = of.part
      .map(
        (query, index) =>
          `${index === 0 ? '' : (of.signs[index] ?? 1) < 0 ? ' - ' : ' + '}${sum(query)}`,
      )
      .join('');
    const top = await meter.read(WHAT, `topk(${WIDE.read}, ${excess})`, {
      ...grid,
      startMs: grid.endMs,
    });
    const values = top?.series.flatMap(({ labels }) => labels[label] ?? []) ?? [];
    const [cube, whole] = await Promise.all([
      values.length > 0 ? readCube([label], where({ [label]: values }).slice(1, -1)) : undefined,
      totals,
    ]);
    if (!cube || !whole) return undefined;
    const restOf = (side: 'part' | 'whole', when: 0 | 1) =>
      [whole, cube]
        .map(({ cells }) => cells.reduce((total, one) => total + one[side][when], 0))
        .reduce((a, b) => Math.max(0, a - b));
    cube.cells.push({
      labels: {},
      part: [restOf('part', 0), restOf('part', 1)],
      whole: [restOf('whole', 0), restOf('whole', 1)],
    });
    return cube;
  }

  const sizeOf = (label: string) => valuesOf(label, sample.slice(0, SAMPLED)).size;
  const wide = isWide ? all.filter((label) => sizeOf(label) > WIDE.values) : [];
  const narrow = all.filter((label) => !wide.includes(label));
  const whole = readCube(narrow);
  const cubes = await Promise.all([
    whole,
    ...wide.slice(0, WIDE.labels).map((label) => readLargest(label, whole)),
  ]);
  const splitting = {
    way: of.way,
    hasWhole: of.whole.length > 0,
    seconds: of.countsEvents ? spanMs / 1000 : undefined,
  };
  const [first] = cubes;
  const isCommon = ([label, value]: [string, string | undefined]) =>
    !isWide || (first?.cells.every(({ labels }) => labels[label] === value) ?? false);
  return {
    split: splitOf(
      cubes.flatMap((cube) => cube ?? []),
      splitting,
    ),
    common: Object.fromEntries(Object.entries(common).filter(isCommon)),
  };
}

/** The measure's own slices. One that is not understood is split among the series inside its aggregations. */
export async function sliceMeasure(
  meter: Meter,
  { form, query, way, frame, measure, levels }: Measured,
): Promise<Sliced> {
  const inner = query && unwrapExpression(query, { bySeries: true })?.query;
  if (!inner || form?.kind === 'absent' || selectorsOf(inner).length === 0) {
    const known = form?.part[0]?.matchers.flatMap(({ label, equals }) =>
      equals ? [[label, equals] as const] : [],
    );
    return { split: undefined, common: Object.fromEntries(known ?? []) };
  }
  const own = narrowedTo(inner, measure?.source?.labels ?? {});
  const asItIs: Splittable = {
    part: [() => own],
    whole: [],
    signs: [1],
    sample: own,
    defining: [],
    way,
    countsEvents: false,
  };
  return readSplit(
    meter,
    frame,
    form ? await splittable(meter, form, way, levels) : asItIs,
    measure?.has_moved === true,
  );
}
