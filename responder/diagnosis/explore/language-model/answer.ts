import { Type, type Static } from '@sinclair/typebox';
import { checker, formatPath } from '../../../../common/config/schema.ts';
import { parseJson } from '../../../../common/config/json.ts';
import { ActionParameters } from '../../../../contracts/actions.ts';
import { nullable } from '../../../../contracts/common.ts';

const text = (maxLength: number) => Type.String({ maxLength });
const maybe = <Schema extends Parameters<typeof nullable>[0]>(schema: Schema) =>
  Type.Optional(nullable(schema));

/** Any other field, such as an approval or a class, is simply never read. */
export const Answer = Type.Object({
  summary: text(2000),
  hypotheses: Type.Array(
    Type.Object({
      cause: text(100),
      title: text(500),
      confidence: Type.Number({ minimum: 0, maximum: 1 }),
      culprit: maybe(text(200)),
      evidence: Type.Array(text(100), { maxItems: 20 }),
    }),
    { maxItems: 10 },
  ),
  steps: maybe(Type.Array(text(1000), { maxItems: 20 })),
  action: maybe(Type.Object({ action: text(100), parameters: maybe(ActionParameters) })),
  search_query: maybe(text(400)),
});
export type Answer = Static<typeof Answer>;

const check = checker(Answer);

/** Throws why a model's text is no answer. Some models print their thoughts first, and many fence their JSON. */
export function parseAnswer(output: string): Answer {
  const spoken = output.split(/<\/(?:think|thinking|reasoning)>/i).at(-1) ?? '';
  const candidates = [
    /^```(?:json)?\s*$([^]*?)^```\s*$/im.exec(spoken)?.[1],
    spoken.slice(spoken.indexOf('{'), spoken.lastIndexOf('}') + 1),
  ];
  const value = candidates.map((one) => parseJson(one ?? '')).find((one) => one !== undefined);
  if (value === undefined) throw new Error('its answer is not JSON');
  const checked = check(value);
  if (!checked.ok)
    throw new Error(
      `in its answer, ${formatPath(checked.problem.path) || 'the whole'} ${checked.problem.message}`,
    );
  return checked.value;
}
