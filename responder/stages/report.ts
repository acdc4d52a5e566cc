import type { Stage } from '../store/runs/stage.ts';

/** Sums the run up. */
export const report: Stage<'incident_report'> = {
  kind: 'incident_report',
  role: 'memory',
  replayable: true,
  run({ input, alert, run }) {
    const [diagnosis, execution, verification] = [
      input('root_cause_hypothesis'),
      input('execution_result'),
      input('verification_result'),
    ];
    const { verdict, gaps } = diagnosis.payload;
    const best = verdict === 'identified' ? diagnosis.payload.hypotheses[0] : undefined;
    const steps = run.artifacts.filter(
      ({ kind, status }) =>
        (kind === 'execution_result' || kind === 'verification_result') && status !== 'retrying',
    );
    const stages = best ? [diagnosis, ...steps] : [diagnosis];
    const timeline = [
      { at: best?.onset, event: 'The fault began' },
      { at: alert.starts_at, event: 'The alert fired' },
      { at: alert.ends_at, event: 'The alert resolved' },
      ...stages.map(({ created_at: at, payload }) => ({ at, event: payload.summary })),
    ].flatMap(({ at, event }) => (at ? [{ at, event }] : []));
    return {
      outcome: 'write',
      payload: {
        summary: `${stages.map(({ payload }) => payload.summary).join('. ')}.`,
        verdict,
        cause: best?.cause ?? null,
        culprit: best?.culprit ?? null,
        execution: execution.payload.outcome,
        verification: verification.payload.verdict,
        timeline: timeline.sort((a, b) => Date.parse(a.at) - Date.parse(b.at)),
        gaps,
      },
      audit: [
        {
          actor: 'responder',
          action: 'run_completed',
          detail: { verdict, verification: verification.payload.verdict },
        },
      ],
    };
  },
};
