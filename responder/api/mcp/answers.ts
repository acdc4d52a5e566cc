// What an agent is told. An answer is brief unless all of it is asked for, and says how to ask for more.
import { fieldsOf, type Block } from '../../../common/reports/blocks.ts';
import { conclusionBlocks, runBlocks } from '../../../common/reports/run-report.ts';
import { plain } from '../../../common/reports/text.ts';
import { shortId } from '../../../common/reports/words.ts';
import type { Labels } from '../../../common/series/labels.ts';
import { latest } from '../../../contracts/artifacts.ts';
import type { Run } from '../../../contracts/runs.ts';
import { BRIEF_BYTES, clip, fitBlocks, fitJson, fitPage, FULL_BYTES } from './fit.ts';

const ASK_FOR_MORE = 'Call this again with full: true';
const SHOWN = { labelBytes: 120, labelsBytes: 1500, findingBytes: 200, queryBytes: 120 };

const sizeOf = (isFull: boolean) => (isFull ? FULL_BYTES : BRIEF_BYTES);

/** Its alert's, with long values cut. */
function labelsOf({ alerts: [alert] }: Run): Labels {
  const all = Object.entries(alert?.labels ?? {}).map(
    ([name, value]) => [clip(name, SHOWN.labelBytes), clip(value, SHOWN.labelBytes)] as const,
  );
  const json = fitPage(all, SHOWN.labelsBytes, (some) =>
    JSON.stringify({
      ...Object.fromEntries(some),
      ...(some.length < all.length && { '(more)': String(all.length - some.length) }),
    }),
  );
  return JSON.parse(json) as Labels;
}

/** The conclusion, with the verdict and `rows` before its own fields. */
function findingBlocks(run: Run, rows: [string, string | undefined][], isFull: boolean): Block[] {
  const { summary = 'No diagnosis yet', verdict } =
    latest(run.artifacts, 'root_cause_hypothesis')?.payload ?? {};
  const [, fields, ...sections] = conclusionBlocks(run, !isFull);
  return [
    { type: 'paragraph', text: summary },
    fieldsOf([['Verdict', verdict], ...rows, ...(fields?.type === 'fields' ? fields.rows : [])]),
    ...sections,
  ];
}

export const investigationAnswer = (run: Run, isFull: boolean): string =>
  fitBlocks(
    findingBlocks(run, [], isFull),
    sizeOf(isFull),
    isFull ? '' : `${ASK_FOR_MORE} for a longer answer.`,
  );

export function incidentAnswer(run: Run, isFull: boolean): string {
  const evidence = `read_evidence with the id ${shortId(run.run_id)} lists the evidence.`;
  if (isFull) return fitBlocks(runBlocks(run), FULL_BYTES, evidence);
  const [alert] = run.alerts;
  const rows: [string, string | undefined][] = [
    ['Run', run.run_id],
    ['Status', run.error ? `${run.status} (${run.error})` : run.status],
    ['Alert', alert && `${alert.name}, ${alert.status}, fired at ${alert.starts_at}`],
    ['Labels', JSON.stringify(labelsOf(run))],
    ['Outcome', latest(run.artifacts, 'verification_result')?.payload.summary],
  ];
  const footer = `${ASK_FOR_MORE} for each hypothesis with its queries. ${evidence}`;
  return fitBlocks(findingBlocks(run, rows, false), BRIEF_BYTES, footer);
}

/** `next` is the cursor after the last of `runs`. A page that is cut short gets an earlier one. */
export function incidentList(runs: readonly Run[], count: number, next: string | null): string {
  const incidents = runs.map((run) => ({
    id: run.run_id,
    at: run.created_at,
    host: clip(run.host, SHOWN.labelBytes),
    alert: clip(run.alert_name, SHOWN.labelBytes),
    labels: labelsOf(run),
    status: run.status,
    verdict: run.diagnosis?.verdict,
    finding: run.diagnosis ? clip(run.diagnosis.title, SHOWN.findingBytes) : undefined,
  }));
  return fitPage(incidents, BRIEF_BYTES, (some) => {
    const cursor = some.length < incidents.length ? some.at(-1)?.id : next;
    const more = cursor ? 'Call this again with "next" as the cursor.' : undefined;
    return JSON.stringify({ count, next: cursor, more, incidents: some });
  });
}

/** Numbered from 1, and starting at the number `from`. */
export function evidenceList(evidence: { source: string; query: string }[], from: number): string {
  const lines = evidence
    .map(({ source, query }, at) => {
      const line = plain(query.replace(/\s+/g, ' '));
      return `${at + 1} ${source}: ${clip(line, SHOWN.queryBytes)}`;
    })
    .slice(from - 1);
  if (lines.length === 0) return 'It has no evidence.';
  return fitPage(lines, BRIEF_BYTES, (some) => {
    const left = lines.length - some.length;
    const rest = left > 0 ? `, or with from: ${from + some.length} for the other ${left}` : '';
    return `${some.join('\n')}\n\nCall this again with a number for that piece${rest}.`;
  });
}

export const dataAnswer = (value: object, isFull: boolean): string =>
  fitJson(value, sizeOf(isFull), isFull ? {} : { more: `${ASK_FOR_MORE} for more of it.` });
