// Labels are masked as they come in, so a query may hold a masked value that Prometheus has never seen.
import { LRUCache } from 'lru-cache';
import { isSecretName, MASK, maskLabel } from '../../../common/masking/mask-secrets.ts';

const MATCHER = /(?:(\w+)(\s*(?:=~|!~|!=|=)\s*))?("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`)/g;

/** The same few values come in every answer. */
const known = new LRUCache<string, string>({
  maxSize: 2 ** 21,
  sizeCalculation: (value, key) => 50 + value.length + key.length,
});

/** Masks in place, since an answer may hold a great many. */
export function maskAnswer(labels: Record<string, string>): Record<string, string> {
  for (const [name, value] of Object.entries(labels)) {
    const key = `${name}=${value}`;
    let masked = known.get(key);
    if (masked === undefined) known.set(key, (masked = maskLabel(name, value)));
    if (masked !== value) labels[name] = masked;
  }
  if (labels.value && isSecretName(labels.name ?? labels.key ?? '')) labels.value = MASK;
  return labels;
}

/** Only inside its strings, so that it is still PromQL. */
export const maskExpression = (expression: string): string =>
  expression.replace(MATCHER, (_, name = '', operator = '', literal: string) => {
    const quote = literal.charAt(0);
    return `${String(name)}${String(operator)}${quote}${maskLabel(String(name), literal.slice(1, -1))}${quote}`;
  });

export const escapeRegex = (text: string) => text.replace(/[\\.+*?()|[\]{}^$]/g, '\\$&');
const IN_A_REGEX = /\*\*\*|(?:\\\\\*){3}/g;

/** Lets each mask in a matcher stand for any text. */
export function unmaskedMatchers(query: string): string {
  if (!query.includes(MASK) && !query.includes('\\*')) return query;
  return query.replace(
    MATCHER,
    (whole, name: string | undefined, operator: string | undefined, literal: string) => {
      if (name === undefined || operator === undefined) return whole;
      if (operator.includes('~')) return name + operator + literal.replace(IN_A_REGEX, '.*');
      if (!literal.includes(MASK)) return whole;
      const parts = literal
        .slice(1, -1)
        .replace(/\\(["'\\])/g, '$1')
        .split(MASK);
      return `${name}${operator.includes('!') ? '!~' : '=~'}${JSON.stringify(parts.map(escapeRegex).join('.*'))}`;
    },
  );
}
