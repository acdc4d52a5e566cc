import type { Hypothesis } from '../../../contracts/diagnosis.ts';
import type { LogDigest } from '../../../contracts/logs.ts';
import { byConfidence, type Conclusion } from '../conclusion.ts';
import type { logOf } from '../explore/log/text.ts';
import { IDENTIFIED } from '../judge/rank.ts';
import { researchLog } from '../explore/log/research.ts';
import type { ResearchContext, Tools } from '../explore/log/tools.ts';

/** Below this confidence an error is researched again, for at most so many rounds. */
const RESEARCH_AGAIN_BELOW = 0.3;
const MAX_RESEARCH_ROUNDS = 3;

function concludeLog(
  { lines, episodes, damage, skipped }: LogDigest,
  [best]: readonly Hypothesis[],
  headline: string | undefined,
): Omit<Conclusion, 'hypotheses'> {
  if (best && best.confidence >= IDENTIFIED) return { verdict: 'identified', summary: best.title };
  const [lead] = episodes;
  if (lead)
    return {
      verdict: 'inconclusive',
      summary: `Inconclusive: ${lead.is_minor ? 'there is no error, but this is unexplained' : 'no known cause fits well'}: ${headline ?? ''}`,
    };
  // What was not read may hold the error.
  const unread =
    damage ??
    (skipped && `nothing is wrong in what was read, but it passed over ${skipped.join('; ')}`);
  return unread
    ? { verdict: 'inconclusive', summary: `Inconclusive: ${unread}` }
    : {
        verdict: 'no_fault',
        summary: `No fault found: there is no error or warning left to explain in ${lines} ${lines === 1 ? 'line' : 'lines'}`,
      };
}

/** What the host's signals show goes before what a log says, since only that can be acted on and verified. */
export async function withLog(
  context: ResearchContext,
  tools: Tools,
  ofHost: Conclusion,
  log: Awaited<ReturnType<typeof logOf>>,
) {
  if (!log) return { ...ofHost, query: undefined };
  const { hypotheses, query, headline } = await researchLog(
    context,
    tools,
    log.digest,
    log.record.evidence_id,
  );
  const { damage, skipped = [] } = log.digest;
  for (const detail of [damage ?? [], skipped.map((one) => `passed over ${one}`)].flat())
    tools.gaps.push({ kind: 'partial_data', detail });
  const ofLog = concludeLog(log.digest, hypotheses, headline);
  const hostLeads =
    ofHost.verdict === 'identified' ||
    (ofLog.verdict === 'no_fault' && context.run.row.host !== '');
  const all = hostLeads
    ? [...ofHost.hypotheses, ...hypotheses]
    : [
        ...hypotheses.slice(0, 1),
        ...[...hypotheses.slice(1), ...ofHost.hypotheses].sort(byConfidence),
      ];
  return { ...(hostLeads ? ofHost : ofLog), hypotheses: all, query };
}

export const isWorthResearching = ({ hypotheses: [best] }: Conclusion, round: number): boolean =>
  (best?.confidence ?? 0) < RESEARCH_AGAIN_BELOW && round < MAX_RESEARCH_ROUNDS;
