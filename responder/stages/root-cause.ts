import type { Budget } from '../diagnosis/explore/budget.ts';
import {
  diagnoseObserved,
  lookInsidePod,
  reachingSubject,
  withSubject,
} from '../diagnosis/explore/cluster/inside-pod.ts';
import { KUBERNETES } from '../../contracts/cluster.ts';
import { GPU_JOB } from '../../contracts/gpu-job.ts';
import { withNames } from '../diagnosis/explore/cluster/names.ts';
import { citedBy } from '../diagnosis/conclusion.ts';
import { concludeHost, diagnoseHost, faultOf } from '../diagnosis/host.ts';
import { withJobFinding } from '../diagnosis/jobs/conclude.ts';
import { diagnoseJob } from '../diagnosis/detect/gpu-job/faults.ts';
import { checkAllClear } from '../diagnosis/judge/all-clear.ts';
import { logOf } from '../diagnosis/explore/log/text.ts';
import { measureHost } from '../diagnosis/measured.ts';
import { withModel } from '../diagnosis/model/conclude.ts';
import { isWorthResearching, withLog } from '../diagnosis/research/conclude.ts';
import { createTools, type ResearchDependencies } from '../diagnosis/explore/log/tools.ts';
import { listMarks } from '../store/runs/memory.ts';
import { defineStage } from '../store/runs/stage.ts';

/** Ranks the causes, finds out which process each culprit is, and looks inside. If none is sure, it loops back. */
export const findRootCause = defineStage<
  'root_cause_hypothesis',
  ResearchDependencies & { budget: Budget }
>(
  {
    kind: 'root_cause_hypothesis',
    role: 'analyzer',
    replayable: true,
    retriesFrom: 'observation_summary',
  },
  async (context) => {
    context.input('anomaly_finding');
    const observation = context.input('observation_summary').payload;
    const marks = await listMarks(context.memory, context.run.row, observation.peers?.group);
    const [subject, diagnosis, log, tools] = [
      await diagnoseObserved(context, observation, marks),
      await diagnoseHost(context, observation, marks),
      await logOf(context, observation),
      createTools(context),
    ];
    const {
      hypotheses: measured,
      gaps,
      evidence: inspected = [],
      awaits,
      ...effects
    } = await measureHost(context, observation, diagnosis, marks);
    const [named, inside] = await Promise.all([
      withNames(context, observation, measured, marks),
      subject && lookInsidePod(context.exporters, observation.subject?.exporter_url, subject),
    ]);
    const ofHost = reachingSubject(named.hypotheses, subject);
    const job = observation.job && diagnoseJob(observation.job, await context.evidence());
    const found = withJobFinding(
      withSubject(concludeHost(observation, diagnosis, ofHost), inside),
      job,
    );
    const evidence = [...inspected, ...named.evidence, ...(inside?.evidence ?? [])];
    const widens = awaits === 'wider_look' && found.verdict === 'inconclusive';
    if (awaits === 'inspection')
      return {
        ...effects,
        outcome: 'write',
        retryAfterMs: 0,
        evidence,
        payload: {
          // The inspection goes on from these hypotheses, so they keep the host's own names.
          ...concludeHost(observation, diagnosis, measured),
          summary: `${found.summary}; inspecting the host`,
          gaps: [...observation.gaps, ...gaps],
          next: 'root_cause_hypothesis',
        },
        cites: citedBy(measured),
      };
    const { query, ...read } = await withLog(context, tools, found, log);
    const ours = checkAllClear(read, context.alert, observation, await context.evidence());

    const asks = !widens && ours.verdict !== 'no_fault' && (log ?? diagnosis ?? subject ?? job);
    const final = await withModel(context, asks ? context.research.model : undefined, tools, ours, {
      observation,
      log: log?.record,
    });
    const { verdict, summary, hypotheses } = final;

    const researches = query !== undefined && isWorthResearching(final, context.round);
    const again = widens
      ? '; looking further back, at more signals'
      : researches
        ? '; researching again, with a sharper query'
        : '';
    const best = verdict === 'identified' ? hypotheses[0] : undefined;
    function faultFound() {
      const { runbook, cause, culprit, ongoing = true } = best ?? {};
      if (runbook === KUBERNETES) return subject && { key: subject.key, ongoing };
      if (runbook === GPU_JOB)
        return { key: JSON.stringify([observation.job?.name, cause, culprit?.name]), ongoing };
      return best && !ofHost.includes(best)
        ? undefined
        : faultOf(context.alert, observation, diagnosis, best);
    }
    return {
      ...effects,
      outcome: 'write',
      status: (diagnosis ?? subject ?? job ?? log) ? 'complete' : 'degraded',
      retryAfterMs: again ? 0 : undefined,
      isReplayable: !final.wasAsked && !hypotheses.some(({ mark }) => mark),
      evidence: [...evidence, ...tools.evidence],
      payload: {
        verdict,
        hypotheses,
        summary: summary + again,
        gaps: [...observation.gaps, ...gaps, ...(inside?.gaps ?? []), ...tools.gaps],
        research:
          query === undefined && tools.sources.length === 0
            ? undefined
            : { query, sources: tools.sources },
        log: log?.digest.excerpt,
        model: final.opinion,
      },
      cites: [
        ...citedBy(hypotheses),
        ...(observation.subject ? [observation.subject.evidence_id] : []),
      ],
      diagnosis: again
        ? undefined
        : {
            verdict,
            title: summary,
            cause: best?.cause ?? null,
            confidence: best?.confidence ?? null,
            culprit: best?.culprit ?? null,
            peer_group: observation.peers?.group,
          },
      fault: again ? undefined : faultFound(),
    };
  },
);
