// One round on a log: research its error, audit the code that it points to, and test the guess.
import { latest } from '../../../../contracts/artifacts.ts';
import type { Hypothesis } from '../../../../contracts/diagnosis.ts';
import type { LogDigest } from '../../../../contracts/logs.ts';
import { explain, headlineOf, type Explanation } from '../../detect/log/explain.ts';
import { checkOnHost } from './host-check.ts';
import { queryFor } from './queries.ts';
import { safeQuery, type ResearchContext, type Tools } from './tools.ts';

const MAX_FRAMES_READ = 3;
/** What the host's agreeing, and its disagreeing, do to a confidence. It may have changed since the log was written. */
const HOST = { agrees: 0.12, disagrees: -0.2 };

async function audit(
  context: ResearchContext,
  tools: Tools,
  { hypothesis, match, trace }: Explanation,
): Promise<Hypothesis> {
  const notes = [...(hypothesis.notes ?? [])];
  const { readCode } = tools;
  for (const { file, line } of trace?.frames
    .filter(({ isOwn }) => isOwn)
    .slice(0, MAX_FRAMES_READ) ?? []) {
    const record = readCode && (await tools.attempt(() => readCode(file, line)));
    if (record)
      notes.push({
        statement: `${record.query} is: ${/^> \d+ \| (.*)/m.exec(String(record.result))?.[1]?.trim() ?? ''}`,
        evidence_id: record.evidence_id,
      });
  }
  const checked = match && (await checkOnHost(context, match));
  if (!checked || 'kind' in checked) {
    tools.gaps.push(...(checked ? [checked] : []));
    return { ...hypothesis, notes };
  }
  const { agrees, statement, record } = checked;
  tools.evidence.push(record);
  return {
    ...hypothesis,
    title: `${hypothesis.title}${agrees ? ', and' : ', though now'} ${statement.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase())}`,
    confidence:
      Math.round(
        Math.min(
          0.99,
          Math.max(0.01, hypothesis.confidence + (agrees ? HOST.agrees : HOST.disagrees)),
        ) * 100,
      ) / 100,
    notes: [
      ...notes,
      {
        statement: `${agrees ? 'The host agrees' : 'The host disagrees'}: ${statement}`,
        evidence_id: record.evidence_id,
      },
    ],
  };
}

export async function researchLog(
  context: ResearchContext,
  tools: Tools,
  digest: LogDigest,
  evidenceId: string,
) {
  const { signatures } = context.library();
  const [episode] = digest.episodes;
  if (!episode) return { hypotheses: [] };
  const [lead, ...others] = explain(digest, evidenceId, signatures);
  const headline = headlineOf(episode, signatures);
  const suggested = latest(context.run.artifacts, 'root_cause_hypothesis')?.payload.model
    ?.search_query;
  const query = safeQuery(suggested ?? queryFor(context.round, headline, lead?.trace));
  const { searchWeb } = tools;
  await tools.attempt(() => tools.searchLocally(`${lead?.hypothesis.cause ?? ''} ${query}`.trim()));
  if (searchWeb) await tools.attempt(() => searchWeb(query));
  const hypotheses = lead
    ? [await audit(context, tools, lead), ...others.map(({ hypothesis }) => hypothesis)]
    : [];
  return { hypotheses, query, headline };
}
