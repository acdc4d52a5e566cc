// What blackbox_exporter says of a probe that fails.
import type { Labels } from '../../../../common/series/labels.ts';
import type { ServiceView } from '../../../../contracts/services.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import type { Frame } from './frame.ts';
import type { Meter } from './meter.ts';

/** Each figure by its name without `probe_`, and a phase's by that of the phase. One from before the onset ends in `_before`. */
export async function readProbe(
  meter: Meter,
  { grid, isCalm }: Frame,
  { job = '', instance = '' }: Labels,
): Promise<ServiceView['probe']> {
  const answer = await meter.read(
    'the probe',
    `{__name__=~"probe_.+",${matchers({ job, instance })}}`,
    grid,
  );
  const outcome =
    answer?.series.find(({ labels }) => labels.__name__ === 'probe_success')?.values ?? [];
  const failed = outcome.lastIndexOf(0);
  if (!answer || failed < 0) return undefined;
  const worked = outcome.findLastIndex(
    (value, index) => value === 1 && isCalm(answer.grid.startMs + index * answer.grid.stepMs),
  );
  const figures = answer.series.flatMap(({ labels: { __name__: metric = '', phase }, values }) => {
    const name = phase ?? metric.slice('probe_'.length);
    return [[name, values[failed]] as const, [`${name}_before`, values[worked]] as const].filter(
      ([, value]) => typeof value === 'number',
    );
  });
  return {
    target: instance,
    figures: Object.fromEntries(figures) as Record<string, number>,
    evidence_id: meter.keep(answer, answer.series, 40),
  };
}
