import type { Clock } from '../../../common/time/clock.ts';
import type { Hypothesis, ModelOpinion, ObservationSummary } from '../../../contracts/diagnosis.ts';
import type { EvidenceRecord } from '../../../contracts/evidence.ts';
import type { ModelSettings } from '../../sources/research-settings.ts';
import type { StageContext } from '../../store/runs/stage.ts';
import { byConfidence, type Conclusion } from '../conclusion.ts';
import { IDENTIFIED } from '../judge/rank.ts';
import type { Tools } from '../explore/log/tools.ts';
import { consult } from '../explore/language-model/consult.ts';

/** A model's hypothesis can lead only where we have identified nothing ourselves. */
function merge(ours: Conclusion, added: Hypothesis[]): Conclusion {
  if (ours.verdict === 'identified' || added.length === 0)
    return { ...ours, hypotheses: [...ours.hypotheses, ...added] };
  const hypotheses = [...ours.hypotheses, ...added].sort(byConfidence);
  const [best] = hypotheses;
  return best?.origin && best.confidence >= IDENTIFIED
    ? { verdict: 'identified', summary: `A model suggests: ${best.title}`, hypotheses }
    : { ...ours, hypotheses };
}

/** Adds a model's opinion, if `model` is given and has not already failed in this run. */
export async function withModel(
  context: StageContext & { clock: Clock },
  model: ModelSettings | undefined,
  tools: Tools,
  ours: Conclusion,
  seen: { observation: ObservationSummary; log: EvidenceRecord | undefined },
): Promise<Conclusion & { opinion: ModelOpinion | undefined; wasAsked: boolean }> {
  const [failed] = context.run.artifacts.flatMap((one) =>
    one.kind === 'root_cause_hypothesis' && one.payload.model?.error ? [one.payload] : [],
  );
  tools.gaps.push(...(failed?.gaps.filter(({ kind }) => kind === 'model_failed') ?? []));
  if (!model || failed) return { ...ours, opinion: failed?.model, wasAsked: false };
  const said = await consult(context, model, tools, { ...seen, hypotheses: ours.hypotheses });
  return { ...merge(ours, said.hypotheses), opinion: said.opinion, wasAsked: true };
}
