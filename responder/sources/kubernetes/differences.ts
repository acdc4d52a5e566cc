// What differs between two revisions of a pod template, in lines that a person can read.
import { isDeepStrictEqual } from 'node:util';
import { harmlessArguments, isHarmless } from '../../../common/masking/harmless-values.ts';
import { isSecretName, maskSecrets } from '../../../common/masking/mask-secrets.ts';

const MAX_LINES = 20;
const MAX_VALUE = 120;
const ONLY_NAMED = 'set';
const OF_THE_CONTROLLER = /pod-template-hash|^\$patch$|creationTimestamp/;
/** Where the author of a template may write anything, and so a secret under any name. */
const FREE_TEXT =
  /(?:^|\0)(?:annotations|options|volumeAttributes|(?:env|httpHeaders)(?!.*\0valueFrom))(?:\0|$)/;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** A list of things with names, such as containers or variables, is compared by name. */
function fieldsOf(value: unknown): Record<string, unknown> | undefined {
  if (!Array.isArray(value)) return isRecord(value) ? value : undefined;
  if (!value.every((one) => isRecord(one) && typeof one.name === 'string')) return undefined;
  return Object.fromEntries(
    (value as { name: string }[]).map(({ name, ...rest }) => [
      name,
      Object.keys(rest).length > 0 ? rest : ONLY_NAMED,
    ]),
  );
}

/** Nothing, if it cannot be shown. */
function shown(value: unknown, path: readonly string[], key: string): string | undefined {
  if (value === undefined) return 'nothing';
  if (FREE_TEXT.test(path.join('\0')))
    return typeof value === 'string' && isHarmless(key, value) ? value || 'nothing' : undefined;
  if (!Array.isArray(value) || !value.every((one) => typeof one === 'string'))
    return maskSecrets(typeof value === 'string' ? value : JSON.stringify(value));
  const isCommand = key === 'args' || key === 'command';
  return isCommand ? harmlessArguments(value).join(' ') : maskSecrets(value.join(' '));
}

const cut = (text: string) => (text.length > MAX_VALUE ? `${text.slice(0, MAX_VALUE)}…` : text);

function* walk(before: unknown, after: unknown, path: string[]): Generator<string> {
  if (isDeepStrictEqual(before, after)) return;
  const isEmpty = (one: unknown) =>
    one === undefined || (one === ONLY_NAMED && [before, after].some(isRecord));
  const [old, now] = [before, after].map((one) => (isEmpty(one) ? {} : fieldsOf(one)));
  if (old && now) {
    for (const key of new Set([...Object.keys(now), ...Object.keys(old)]))
      if (!OF_THE_CONTROLLER.test(key)) yield* walk(old[key], now[key], [...path, key]);
    return;
  }
  const isLiteral = path.at(-1) === 'value';
  const name = path
    .slice(0, isLiteral ? -1 : undefined)
    .join('.')
    .replace(/^(?:spec\.(?:(?:initC|c)ontainers\.)?|metadata\.)/, '');
  const key = path.at(isLiteral ? -2 : -1) ?? '';
  const [from, to] = [before, after].map((one) => shown(one, path, key));
  yield isSecretName(key) || from === undefined || to === undefined || from === to
    ? `${name} changed`
    : `${name} from ${cut(from)} to ${cut(to)}`;
}

/** Labels and annotations come last, since they seldom break anything. */
export const differences = (before: unknown, after: unknown): string[] =>
  [...walk(before, after, [])]
    .sort(
      (a, b) =>
        Number(/^(?:labels|annotations)\./.test(a)) - Number(/^(?:labels|annotations)\./.test(b)),
    )
    .slice(0, MAX_LINES);
