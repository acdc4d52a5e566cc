// A model's opinion, and the bounds on what that can change. They hold whatever the model says, so
// instructions planted in a log gain nothing by being obeyed.
import type { TSchema } from '@sinclair/typebox';
import pLimit from 'p-limit';
import { messageOf } from '../../../../common/config/input-error.ts';
import { checker } from '../../../../common/config/schema.ts';
import { maskDeep, maskSecrets } from '../../../../common/masking/mask-secrets.ts';
import type { ActionName } from '../../../../contracts/actions.ts';
import type { ModelOpinion } from '../../../../contracts/diagnosis.ts';
import type { ModelSettings } from '../../../sources/research-settings.ts';
import type { Tools } from '../log/tools.ts';
import { stateOf } from '../../detect/detectors.ts';
import type { Found } from '../../graph/fault.ts';
import { subjectsOf } from '../../graph/world.ts';
import { conclude } from '../../judge/conclude.ts';
import type { Explorer } from '../search.ts';
import { parseAnswer, type Answer } from './answer.ts';
import { converse, createExhibits, PICKABLE, type Exhibits } from './converse.ts';

const MAX_CONFIDENCE = 0.6;
const MAX_HYPOTHESES = 3;
const HOUR_MS = 3_600_000;

/** When each model was last consulted, so that a storm of alerts is not a storm of bills. */
const consulted = new WeakMap<ModelSettings, number[]>();

function spend(settings: ModelSettings, now: number): void {
  const recent = (consulted.get(settings) ?? []).filter((at) => at > now - HOUR_MS);
  if (recent.length >= settings.maxRunsPerHour)
    throw new Error(
      `it has been asked ${recent.length} times in an hour (model.max_runs_per_hour)`,
    );
  consulted.set(settings, [...recent, now]);
}

function toFaults({ hypotheses }: Answer, exhibits: Exhibits, tools: Tools): Found[] {
  return hypotheses
    .slice(0, MAX_HYPOTHESES)
    .flatMap(({ cause, title, confidence, culprit, evidence }) => {
      const cited = evidence.flatMap((name) => exhibits.find(name) ?? []);
      if (cited.length === 0 || cited.length < evidence.length) {
        tools.gaps.push({
          kind: 'model_failed',
          detail: `a model's hypothesis was dropped, because it cites no evidence, or some that does not exist`,
        });
        return [];
      }
      return {
        origin: 'model',
        basis: 'suggested',
        cause: cause.toLowerCase().replace(/[^a-z\d]+/g, '_'),
        title,
        prior: Math.min(confidence, MAX_CONFIDENCE),
        culprit: culprit ? { kind: 'other', name: culprit } : null,
        lacks: [],
        notes: cited.map(({ id, about }) => ({ statement: maskSecrets(about), evidence_id: id })),
      };
    });
}

function toAction({ action: picked }: Answer): ModelOpinion['action'] {
  const schema = PICKABLE.find(([name]) => name === picked?.action)?.[1].parameters;
  const parameters = picked?.parameters ?? {};
  return picked && schema && checker<TSchema>(schema)(parameters).ok
    ? { action: picked.action as ActionName, parameters }
    : undefined;
}

/** Many more runs than this may be under way, and providers limit requests by the minute. */
const inTurn = pLimit(8);

/** Unless all is well, nothing was read, or the model has already failed in this run. */
export const askModel: Explorer = async (search) => {
  const { context, world, tools, ranked } = search;
  const { observation, log } = world;
  const settings = context.research.model;
  const [failed] = context.run.artifacts.flatMap((one) =>
    one.kind === 'root_cause_hypothesis' && one.payload.model?.error ? [one.payload] : [],
  );
  tools.gaps.push(...(failed?.gaps.filter(({ kind }) => kind === 'model_failed') ?? []));
  search.opinion = failed?.model;
  const [at] = subjectsOf(world);
  if (
    !settings ||
    failed ||
    !at ||
    conclude(world, ranked, stateOf(world, ranked)).verdict === 'no_fault'
  )
    return;
  const name = `${settings.provider}/${settings.name}`;
  const exhibits = createExhibits();
  const { name: alertName, labels } = context.alert;
  const brief = {
    alert: { name: alertName, labels: JSON.stringify(labels).slice(0, 4000) },
    series_selector: observation.host?.selector,
    found: ranked.map(({ cause, title, confidence }) => ({ cause, title, confidence })),
    gaps: observation.gaps.map(({ detail }) => detail),
    evidence: [
      ...(log ? [exhibits.show(log.record.evidence_id, 'the errors in the log', log.digest)] : []),
      ...context
        .input('anomaly_finding')
        .payload.anomalies.map(({ evidence_id: id, statement, query }) =>
          exhibits.show(id, statement, query),
        ),
      ...tools.evidence.map(({ evidence_id: id, source, query, result }) =>
        exhibits.show(id, `${source}: ${query}`, result),
      ),
    ],
  };
  try {
    spend(settings, context.clock());
    const output = await inTurn(() => converse(settings, brief, tools, exhibits));
    tools.keep('model', name, maskSecrets(output.slice(0, 32_000)));
    const answer = maskDeep(parseAnswer(output));
    search.opinion = {
      name,
      summary: answer.summary,
      steps: answer.steps ?? [],
      action: toAction(answer),
      search_query: answer.search_query?.trim() || undefined,
    };
    world.suggestions.push(...toFaults(answer, exhibits, tools).map((fault) => ({ ...fault, at })));
  } catch (cause) {
    const error = maskSecrets(messageOf(cause));
    tools.gaps.push({
      kind: 'model_failed',
      detail: `this is without the model ${name}: ${error}`,
    });
    search.opinion = { name, error };
  }
};
