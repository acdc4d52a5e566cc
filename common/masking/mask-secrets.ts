import { maskLoggedSql } from './logged-sql.ts';
import { namedValues } from './named-values.ts';
import { passwordOptions, placedValues } from './placed-values.ts';
import { isSecretLabel, isSecretName, kindOfName } from './secret-names.ts';
import { MASK, replaceSpans } from './spans.ts';
import { replaceTokens } from './token-shapes.ts';

export { isSecretName, MASK };

/** A mask can change how the text around it reads, as when it takes a quote away. */
const MAX_PASSES = 4;

function maskOnce(given: string): string {
  if (!/[\s:=@<(,%&\\：＝]/.test(given)) return replaceTokens(given);
  const text = maskLoggedSql(given);
  return replaceTokens(replaceSpans(text, [...placedValues(text), ...namedValues(text)]));
}

/** Hides what looks like a credential in free text, and keeps its lines. It errs towards hiding too much. */
export function maskSecrets(text: string): string {
  let masked = text.replaceAll('\0', '\ufffd');
  for (let pass = 0, before; pass < MAX_PASSES && masked !== before; pass++)
    masked = maskOnce((before = masked));
  return masked;
}

export const maskLabel = (name: string, value: string): string =>
  value && isSecretLabel(name) ? MASK : value.split('\0').map(maskSecrets).join('\0');

/** Whether a record is a name and value pair, whose name is a secret's. */
const namesSecret = (record: object) =>
  Object.entries(record).some(
    ([field, name]) =>
      /^(?:name|key)$/i.test(field) && typeof name === 'string' && isSecretName(name),
  );

function maskFields<Value>(value: Value, isSecret: (key: string, one: unknown) => boolean): Value {
  function mask(this: object, key: string, one: unknown): unknown {
    if (one === '' || one === null || one === undefined || typeof one === 'boolean') return one;
    if (isSecret(key, one)) return MASK;
    if (typeof one !== 'string') return one;
    return /^value$/i.test(key) && namesSecret(this) ? MASK : maskSecrets(one);
  }
  return JSON.parse(JSON.stringify(value ?? null, mask)) as Value;
}

/** Every string in an answer whose fields are ours or are labels. It keeps its shape. */
export const maskStrings = <Value>(value: Value): Value =>
  maskFields(value, (key, one) => typeof one === 'string' && isSecretLabel(key));

/** The same for data of any origin, where a secret may be a number or a list. */
export const maskDeep = <Value>(value: Value): Value =>
  maskFields(value, (key, one) =>
    typeof one === 'string' ? isSecretName(key) : (kindOfName(key) ?? 'possible') !== 'possible',
  );

/** The same for a command's arguments, where a value may hold spaces or stand apart from its option. */
export function maskArguments(args: readonly string[]): string[] {
  const options = passwordOptions(args);
  const optionIn = (arg: string) => options.map((one) => one.exec(arg)?.[0]).find(Boolean);
  const masked = args.map((arg, index) => {
    const previous = args[index - 1] ?? '';
    const followsOption =
      optionIn(previous) === previous || (/^--?[\w.-]+$/.test(previous) && isSecretName(previous));
    if (followsOption && !arg.startsWith('--')) return MASK;
    const option = optionIn(arg);
    if (option && option !== arg) return option + MASK;
    const name = /^(--?[\w.-]+)=/.exec(arg)?.[1];
    return name && isSecretName(name) ? `${name}=${MASK}` : maskSecrets(arg);
  });
  // Some secrets are known only by the words before them, as in `sqlplus scott/X`.
  const words = masked.map((arg) => (/\s/.test(arg) ? 'x' : arg));
  const together = maskSecrets(words.join(' ')).split(' ');
  if (together.length !== words.length) return maskSecrets(masked.join(' ')).split(' ');
  return masked.map((arg, index) =>
    together[index] === words[index] ? arg : (together[index] ?? MASK),
  );
}
