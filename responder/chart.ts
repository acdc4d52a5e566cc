import { latest } from '../contracts/artifacts.ts';
import type { Finding } from '../contracts/diagnosis.ts';
import type { EvidenceRecord, Series } from '../contracts/evidence.ts';
import type { Run } from '../contracts/runs.ts';
import type { Chart } from '../contracts/views.ts';
import { concerns } from './diagnosis/readings.ts';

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

/** Processes' figures add up. Those of disks, ports and nested cgroups do not, and nor do parts of a limit. */
function restOf(others: Series[], { signal, unit }: Finding): Chart['lines'] {
  const [first] = others;
  if (!first) return [];
  if (
    (unit === 'ratio' && !signal.endsWith('_share')) ||
    Object.keys(first.labels).join() !== 'group'
  )
    return others.slice(0, MAX_OTHERS).map(({ labels, values }) => ({
      name: Object.values(labels).filter(Boolean).slice(0, 3).join(' '),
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

/** The leading hypothesis's first figure over time, or failing that the first thing that was looked at. */
export function chartOf(run: Run, evidence: readonly EvidenceRecord[]): Chart | null {
  const [best] = latest(run.artifacts, 'root_cause_hypothesis')?.payload.hypotheses ?? [];
  const { anomalies = [], normal = [] } = latest(run.artifacts, 'anomaly_finding')?.payload ?? {};
  const figure = best?.supporting[0] ?? anomalies[0] ?? normal[0];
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
        Date.parse(range.start) <= Date.parse(first.range.start),
    )
    .sort((a, b) => Date.parse(b.range.end) - Date.parse(a.range.end));
  const own = record.result.find(isOwn);
  const name = best?.culprit?.name ?? (Object.values(figure.labels)[0] || run.host);
  return {
    signal: figure.signal,
    unit: figure.unit,
    range: record.range,
    lines: [
      ...(own ? [{ name, is_culprit: true, values: own.values }] : []),
      ...restOf(
        record.result.filter((one) => one !== own),
        figure,
      ),
    ],
    marks: marksOf(run, best?.onset ?? figure.onset),
  };
}
