import type { Hypothesis } from '../../contracts/diagnosis.ts';
import { diagnose } from '../diagnosis/engine.ts';
import type { Sources } from '../diagnosis/explore/context.ts';
import { defineStage } from '../store/runs/stage.ts';

const NEXT = {
  wider_look: '; looking further back, at more signals',
  inspection: '; inspecting the host',
  research: '; researching again, with a sharper query',
};

const citedBy = ({ supporting, contradicting, notes = [] }: Hypothesis) =>
  [...supporting, ...contradicting, ...notes].map(({ evidence_id: id }) => id);

/** Stores what the engine concludes. If that is not final, the run loops back. */
export const findRootCause = defineStage<'root_cause_hypothesis', Sources>(
  {
    kind: 'root_cause_hypothesis',
    role: 'analyzer',
    replayable: true,
    retriesFrom: 'observation_summary',
  },
  async (context) => {
    context.input('anomaly_finding');
    const { conclusion, search, next } = await diagnose(context);
    const { verdict, summary, hypotheses, fault } = conclusion;
    const { world, tools, query, opinion } = search;
    const { observation, signals, cluster, job, services, log } = world;
    const best = verdict === 'identified' ? hypotheses[0] : undefined;
    const gaps = [...observation.gaps, ...search.gaps, ...tools.gaps];
    return {
      outcome: 'write',
      status: (signals ?? cluster ?? job ?? services ?? log) ? 'complete' : 'degraded',
      retryAfterMs: next && 0,
      isReplayable: !opinion && !hypotheses.some(({ mark }) => mark),
      exporter: search.exporter,
      evidence: [...search.evidence, ...tools.evidence],
      cites: [...hypotheses.flatMap(citedBy), ...(cluster ? [cluster.evidenceId] : [])],
      payload: {
        verdict,
        hypotheses,
        summary: summary + (next ? NEXT[next] : ''),
        gaps: [...new Map(gaps.map((gap) => [gap.detail, gap])).values()],
        research:
          query === undefined && tools.sources.length === 0
            ? undefined
            : { query, sources: tools.sources },
        log: log?.digest.excerpt,
        model: opinion,
        next: next === 'inspection' ? 'root_cause_hypothesis' : undefined,
      },
      ...(!next && {
        fault,
        diagnosis: {
          verdict,
          title: summary,
          cause: best?.cause ?? null,
          confidence: best?.confidence ?? null,
          culprit: best?.culprit ?? null,
          peer_group: observation.peers?.group,
        },
      }),
    };
  },
);
