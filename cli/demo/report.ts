// What the demo prints of a run.
import { InputError } from '../../common/config/input-error.ts';
import { describeConfidence } from '../../common/reports/confidence.ts';
import { describeCulprit, describePath } from '../../common/reports/hypotheses.ts';
import { describeArtifact } from '../../common/reports/run-report.ts';
import { latest, type Artifact } from '../../contracts/artifacts.ts';
import type { Run } from '../../contracts/runs.ts';

const LABEL_WIDTH = 10;

/** A first finding and the report both repeat the finding, so only their first clause is shown. */
export function stageLine(artifact: Artifact): string {
  const [kind, summary] = describeArtifact(artifact);
  const isRepeat =
    artifact.kind === 'incident_report' ||
    (artifact.kind === 'root_cause_hypothesis' && artifact.status === 'retrying');
  return `  ${kind.padEnd(22)} ${isRepeat ? summary.replace(/; .*/s, '; ...') : summary}`;
}

export function conclusionOf(run: Run): string[] {
  const [best] = latest(run.artifacts, 'root_cause_hypothesis')?.payload.hypotheses ?? [];
  if (run.diagnosis?.verdict !== 'identified' || !best?.culprit)
    throw new InputError(`No culprit was named. ${run.diagnosis?.title ?? ''}`);
  const { culprit, title, confidence, path, link, supporting } = best;
  const figure =
    supporting.find(({ evidence_id: id }) => id === link?.evidence_id) ?? supporting[0];
  const clauses = `${title} (confidence ${describeConfidence(confidence)})`.split(/(?<=;) /);
  const rows: [label: string, text: string | undefined][] = [
    ['Culprit:', describeCulprit(culprit)],
    ...clauses.map((clause, index): [string, string] => [index === 0 ? 'Finding:' : '', clause]),
    ['Path:', describePath(path)],
    ['Link:', link?.statement],
    ['Query:', figure?.query],
  ];
  return rows.flatMap(([label, text]) => (text ? label.padEnd(LABEL_WIDTH) + text : []));
}
