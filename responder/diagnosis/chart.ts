import { concerns, sameLabels } from '../../common/series/labels.ts';
import { latest } from '../../contracts/artifacts.ts';
import type { Finding } from '../../contracts/diagnosis.ts';
import type { EvidenceRecord, Series, TimeRange } from '../../contracts/evidence.ts';
import { GPU_JOB } from '../../contracts/gpu-job.ts';
import { hostNameOf, type Run } from '../../contracts/runs.ts';
import type { Chart } from '../../contracts/views.ts';
import { toRange } from '../sources/prometheus/collect.ts';
import { measure, normalFor, rangeAt, type Measurement } from './normal/measurement.ts';
import type { Track } from './normal/normal.ts';
import { indexAt, readingsFrom } from './normal/readings.ts';
import type { Library } from './causes/load.ts';

const MAX_OTHERS = 4;

function marksOf({ artifacts, alerts, actions }: Run, onset: string | undefined): Chart['marks'] {
  const marks: [Chart['marks'][number]['kind'], string | undefined][] = [
    ['onset', onset],
    ['alert', alerts[0]?.starts_at],
    ...actions.flatMap(({ state, started_at: started, at }): typeof marks =>
      state === 'refused'
        ? []
        : [
            ['action', started],
            ['undo', state === 'undone' ? at : undefined],
          ],
    ),
    ...artifacts.map((one): (typeof marks)[number] => [
      'recovery',
      one.kind === 'verification_result' && one.payload.verdict === 'confirmed'
        ? (one.payload.after?.at ?? one.created_at)
        : undefined,
    ]),
  ];
  return marks.flatMap(([kind, at]) => (at ? [{ kind, at }] : []));
}

/** A container goes by its pod, and never by its cgroup's path. */
const nameOf = ({ pod, container, ...rest }: Series['labels']) =>
  (pod ? [pod, container] : [container, ...Object.values(rest)])
    .filter(Boolean)
    .slice(0, 3)
    .join(' ');

/** Processes' figures add up. Those of disks, ports and nested cgroups do not, and nor do parts of a limit. */
function restOf(others: Series[], { signal, unit }: Finding): Chart['lines'] {
  const [first] = others;
  if (!first) return [];
  if (
    (unit === 'ratio' && !signal.endsWith('_share')) ||
    !['workload', 'group'].includes(Object.keys(first.labels).join())
  )
    return others.slice(0, MAX_OTHERS).map(({ labels, values }) => ({
      name: nameOf(labels),
      is_culprit: false,
      values,
    }));
  const sum = (index: number) =>
    others.reduce<number | null>(
      (total, { values: { [index]: value = null } }) =>
        value === null ? total : (total ?? 0) + value,
      null,
    );
  return [
    {
      name: 'other processes',
      is_culprit: false,
      values: first.values.map((_, index) => sum(index)),
    },
  ];
}

/** A change that is older than the recent points is drawn from its history, with this much of the time before it. */
const LEAD_IN = 0.5;
const MAX_POINTS = 300;

const isWithinNormal = ({ value, normal }: Finding) =>
  normal && value >= normal.low && value <= normal.high;

function measurementOf(
  run: Run,
  evidence: readonly EvidenceRecord[],
  library: Library,
  figure: Finding,
) {
  const observation = latest(run.artifacts, 'observation_summary')?.payload;
  const readings = observation && readingsFrom(observation, evidence, library);
  const reading = readings?.signals.get(figure.signal);
  const series = reading?.series.find(({ labels }) => sameLabels(labels, figure.labels));
  const direction =
    figure.value < (figure.baseline ?? -Infinity) && figure.value < (figure.normal?.low ?? Infinity)
      ? -1
      : 1;
  return (
    readings &&
    reading &&
    series &&
    measure(reading, series, indexAt(readings, Date.parse(figure.at)), direction)
  );
}

function bandOf(measurement: Measurement | undefined, range: TimeRange): Chart['band'] {
  const normal = measurement && normalFor(measurement);
  if (!normal) return undefined;
  const [startMs, stepMs] = [Date.parse(range.start), range.step_seconds * 1000];
  const edges = Array.from(
    { length: Math.round((Date.parse(range.end) - startMs) / stepMs) + 1 },
    (_, index) =>
      rangeAt(
        normal,
        { ...measurement, unit: measurement.reading.signal.unit },
        startMs + index * stepMs,
      ),
  );
  return { low: edges.map(({ low }) => low), high: edges.map(({ high }) => high) };
}

function fromHistory({ values, startMs, stepMs }: Track, onsetMs: number) {
  const [last, onset] = [values.length - 1, (onsetMs - startMs) / stepMs];
  const points = Math.min(last, Math.ceil((last - onset) * (1 + LEAD_IN)));
  const every = Math.ceil(points / MAX_POINTS);
  const first = last - Math.floor(points / every) * every;
  return {
    range: toRange({
      startMs: startMs + first * stepMs,
      endMs: startMs + last * stepMs,
      stepMs: every * stepMs,
    }),
    values: values.slice(first).filter((_, index) => index % every === 0),
  };
}

/** The leading hypothesis's first figure over time, or failing that the first thing that was looked at. */
export function chartOf(
  run: Run,
  evidence: readonly EvidenceRecord[],
  library: Library,
): Chart | null {
  const [best] = latest(run.artifacts, 'root_cause_hypothesis')?.payload.hypotheses ?? [];
  const { anomalies = [], normal = [] } = latest(run.artifacts, 'anomaly_finding')?.payload ?? {};
  const figure = best?.supporting[0] ?? anomalies[0] ?? normal.find(isWithinNormal) ?? normal[0];
  const records = evidence.filter((one) => one.source === 'prometheus');
  const first = records.find(({ evidence_id: id }) => id === figure?.evidence_id);
  if (!figure || !first) return null;
  const isOwn = ({ labels }: Series) => concerns(labels, figure.labels);
  // Verification reads the same query again, up to its own time.
  const [record = first] = records
    .filter(
      ({ query, result, range }) =>
        query === first.query &&
        result.some(isOwn) &&
        Date.parse(range.end) > Date.parse(first.range.end) &&
        Date.parse(range.start) <= Date.parse(first.range.start),
    )
    .sort((a, b) => Date.parse(b.range.end) - Date.parse(a.range.end));
  const own = record.result.find(isOwn);
  // A job's figure is of all its GPUs, whichever of them is blamed.
  const subject = best?.runbook === GPU_JOB ? "the mean of the job's GPUs" : best?.culprit?.name;
  const name = subject ?? (Object.values(figure.labels)[0] || hostNameOf(run));
  // What a release without normals stored has no band.
  const measurement = figure.normal && measurementOf(run, evidence, library, figure);
  const onset = best?.onset ?? (normal.includes(figure) ? undefined : figure.onset);
  const history = measurement?.reading.histories?.get(measurement.series);
  const long =
    history && onset && Date.parse(onset) < Date.parse(first.range.start)
      ? fromHistory(history, Date.parse(onset))
      : undefined;
  const range = long?.range ?? record.range;
  const others = long ? [] : record.result.filter((one) => one !== own);
  return {
    signal: figure.signal,
    unit: figure.unit,
    range,
    lines: [
      ...(own ? [{ name, is_culprit: true, values: long?.values ?? own.values }] : []),
      ...restOf(others, figure),
    ],
    band: bandOf(measurement, range),
    marks: marksOf(run, onset),
  };
}
