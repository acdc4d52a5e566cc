import type {
  Hypothesis,
  ObservationSummary,
  RootCauseHypothesis,
} from '../../contracts/diagnosis.ts';
import type { LogDigest } from '../../contracts/logs.ts';
import { IDENTIFIED, type Diagnosis } from '../diagnosis/diagnose.ts';
import { consult } from '../model/consult.ts';
import { researchLog } from '../research/research-log.ts';
import { createTools, type Tools } from '../research/tools.ts';
import { examine } from './analyse.ts';
import { identifyProcesses } from './identify.ts';
import { logOf } from './observe-log.ts';
import type { Stage, StageContext } from './stage.ts';

/** Below this confidence an error is researched again, for at most so many rounds. */
const RESEARCH_AGAIN_BELOW = 0.3;
const MAX_RESEARCH_ROUNDS = 3;

type Conclusion = Pick<RootCauseHypothesis, 'verdict' | 'summary'>;

function conclude(
  observation: ObservationSummary,
  diagnosis: Diagnosis | undefined,
  best = diagnosis?.hypotheses[0],
): Conclusion {
  if (diagnosis?.verdict === 'identified' && best)
    return { verdict: 'identified', summary: best.title };
  if (diagnosis?.verdict === 'no_fault')
    return {
      verdict: 'no_fault',
      summary: `No fault found: ${diagnosis.normal
        .slice(0, 2)
        .map(({ statement }) => statement)
        .join('; ')}`,
    };
  const lacking = observation.gaps.map(({ detail }) => detail).join('; ');
  const unexplained =
    diagnosis &&
    (diagnosis.anomalies[0]
      ? `no known fault fits, though this moved: ${diagnosis.anomalies[0].statement}`
      : 'nothing on the host has left its baseline');
  return {
    verdict: 'inconclusive',
    summary: `Inconclusive: ${best?.culprit ? 'the evidence is too weak to name a culprit' : (best?.title ?? unexplained ?? lacking)}`,
  };
}

function concludeLog(
  { lines, episodes, damage }: LogDigest,
  [best]: readonly Hypothesis[],
  headline: string | undefined,
): Conclusion {
  if (best && best.confidence >= IDENTIFIED) return { verdict: 'identified', summary: best.title };
  if (episodes.length > 0)
    return {
      verdict: 'inconclusive',
      summary: `Inconclusive: no known cause fits well: ${headline ?? ''}`,
    };
  return damage
    ? { verdict: 'inconclusive', summary: `Inconclusive: ${damage}` }
    : {
        verdict: 'no_fault',
        summary: `No fault found: there is no error in ${lines} ${lines === 1 ? 'line' : 'lines'}`,
      };
}

/** Whether there is budget left for a wider look. */
function mayLookAgain({ round, run, clock, settings: { investigation } }: StageContext): boolean {
  const observations = run.artifacts
    .filter((artifact) => artifact.kind === 'observation_summary')
    .filter(({ payload }) => payload.usable);
  const queries = observations.map(({ payload }) => payload.signals.length);
  const spent = queries.reduce((sum, count) => sum + count, 0);
  const elapsedMs = clock() - Date.parse(observations[0]?.created_at ?? '');
  return (
    round < investigation.maxRounds &&
    spent + (queries.at(-1) ?? 0) <= investigation.maxQueries &&
    elapsedMs < investigation.maxTimeMs
  );
}

const byConfidence = (a: Hypothesis, b: Hypothesis) => b.confidence - a.confidence;

/** What the host's signals show goes before what a log says, since only that can be acted on and verified. */
async function withLog(
  context: StageContext,
  tools: Tools,
  ofHost: Conclusion & { hypotheses: Hypothesis[] },
  log: Awaited<ReturnType<typeof logOf>>,
) {
  if (!log) return { ...ofHost, query: undefined };
  const { hypotheses, query, headline } = await researchLog(
    context,
    tools,
    log.digest,
    log.record.evidence_id,
  );
  if (log.digest.damage) tools.gaps.push({ kind: 'partial_data', detail: log.digest.damage });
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

/** A model's hypothesis can lead only where we have identified nothing ourselves. */
function withModel(
  ours: Conclusion & { hypotheses: Hypothesis[] },
  added: Hypothesis[],
): typeof ours {
  if (ours.verdict === 'identified' || added.length === 0)
    return { ...ours, hypotheses: [...ours.hypotheses, ...added] };
  const hypotheses = [...ours.hypotheses, ...added].sort(byConfidence);
  const [best] = hypotheses;
  return best?.origin && best.confidence >= IDENTIFIED
    ? { verdict: 'identified', summary: `A model suggests: ${best.title}`, hypotheses }
    : { ...ours, hypotheses };
}

/** Ranks the causes, and finds out which process each culprit is. If none is sure, it loops back. */
export const findRootCause: Stage<'root_cause_hypothesis'> = {
  kind: 'root_cause_hypothesis',
  role: 'analyzer',
  replayable: true,
  retriesFrom: 'observation_summary',
  async run(context) {
    context.input('anomaly_finding');
    const observation = context.input('observation_summary').payload;
    const [diagnosis, log, tools] = [
      await examine(context, observation),
      await logOf(context, observation),
      createTools(context),
    ];
    const widens = !log && diagnosis?.verdict === 'inconclusive' && mayLookAgain(context);
    const ranked = diagnosis?.hypotheses ?? [];
    const {
      hypotheses: measured,
      gaps,
      evidence = [],
      ...effects
    } = widens
      ? { hypotheses: ranked, gaps: [] }
      : await identifyProcesses(context, observation, ranked);
    const { query, ...ours } = await withLog(
      context,
      tools,
      { ...conclude(observation, diagnosis, measured[0]), hypotheses: measured },
      log,
    );

    const { model } = context.settings.research;
    const failed = context.run.artifacts.flatMap((one) =>
      one.kind === 'root_cause_hypothesis' && one.payload.model?.error ? [one.payload] : [],
    )[0];
    tools.gaps.push(...(failed?.gaps.filter(({ kind }) => kind === 'model_failed') ?? []));
    const asks = model && !failed && !widens && ours.verdict !== 'no_fault' && (log ?? diagnosis);
    const said = asks
      ? await consult(context, model, tools, {
          observation,
          hypotheses: ours.hypotheses,
          log: log?.record,
        })
      : undefined;
    const { verdict, summary, hypotheses } = withModel(ours, said?.hypotheses ?? []);

    const researches =
      query !== undefined &&
      (hypotheses[0]?.confidence ?? 0) < RESEARCH_AGAIN_BELOW &&
      context.round < MAX_RESEARCH_ROUNDS;
    const again = widens
      ? '; looking further back, at more signals'
      : researches
        ? '; researching again, with a sharper query'
        : '';
    const best = verdict === 'identified' ? hypotheses[0] : undefined;
    const { name, pid, port, device } = best?.culprit ?? {};
    return {
      ...effects,
      outcome: 'write',
      status: (diagnosis ?? log) ? 'complete' : 'degraded',
      retryAfterMs: again ? 0 : undefined,
      isReplayable: !said,
      evidence: [...evidence, ...tools.evidence],
      payload: {
        verdict,
        hypotheses,
        summary: summary + again,
        gaps: [...observation.gaps, ...gaps, ...tools.gaps],
        research:
          query === undefined && tools.sources.length === 0
            ? undefined
            : { query, sources: tools.sources },
        model: said?.opinion ?? failed?.model,
      },
      cites: hypotheses
        .flatMap(({ supporting, contradicting, notes = [] }) => [
          ...supporting,
          ...contradicting,
          ...notes,
        ])
        .map(({ evidence_id: id }) => id),
      diagnosis: again
        ? undefined
        : {
            verdict,
            title: summary,
            cause: best?.cause ?? null,
            confidence: best?.confidence ?? null,
            culprit: best?.culprit ?? null,
          },
      fault:
        best && measured.includes(best)
          ? {
              key: JSON.stringify([
                observation.host?.selector,
                best.cause,
                name,
                pid,
                port,
                device,
              ]),
              ongoing: best.ongoing,
            }
          : undefined,
    };
  },
};
