// A pattern as a person wrote it. Only `*` is special, but people write lists, regular expressions and curly quotes.
import { lookOf, plainOf, quoted } from './look-alike.ts';
import { fitsWildcard } from './wildcard.ts';

export interface Pattern {
  text: string;
  fits(value: string): boolean;
  /** Whether it would fit if texts that look alike were the same. */
  resembles(value: string): boolean;
  /** Says what was probably meant, if that is not what is written. */
  warning: string | undefined;
}

interface Mistake {
  what: string;
  /** The wildcard patterns that were probably meant. */
  meant: string[];
}

const QUOTED = /^["'`‘’‚“”„«»]+|["'`‘’‚“”„«»]+$/g;
/** Not `net.core.*`, nor `\x2d`, which is how systemd writes a dash in a name. */
const OF_A_REGEX = /^[^.]*\.\*$|\.\*.|\.[+?]|^\^|\$$|^=?~|\\[^x]|\(.*\)|\||^\/.+[*$]\/$/;
const MAX_ALTERNATIVES = 64;

/** `a(b|c)d` and `a{b,c}d` are `abd` and `acd`. */
function alternatives(text: string): string[] {
  const done: string[] = [];
  for (const todo = [text]; todo.length > 0;) {
    if (done.length + todo.length > MAX_ALTERNATIVES) return ['*'];
    const one = todo.shift() ?? '';
    const group = /\((?:\?:)?([^()]*)\)([?*+]?)|\{([^{}]*,[^{}]*)\}/.exec(one);
    if (!group) done.push(...one.split('|'));
    else {
      const [whole, inRound, repeat, inCurly = ''] = group;
      const choices = repeat ? ['*'] : (inRound?.split('|') ?? inCurly.split(','));
      todo.push(...choices.map((choice) => one.replace(whole, () => choice)));
    }
  }
  return done;
}

/** Wildcards that match at least all that a regular expression would. */
const fromRegex = (text: string) =>
  alternatives(
    text
      .replace(/^=?~\s*/, '')
      .replace(QUOTED, '')
      .replace(/^\/(.+[*$])\/$/, '$1'),
  ).map((one) =>
    one
      .replace(/^\^|\$$/g, '')
      .replace(/(?:\[[^\]]*\]|\\[dwsDWS])(?:[*+?]|\{[\d,]+\})?|(?<!\\)\.[*+?]|.[?+]/g, '*')
      .replace(/\\(?!x)/g, '')
      .replace(/\*+/g, '*'),
  );

function mistakeIn(text: string): Mistake | undefined {
  const plain = plainOf(text);
  if (plain !== text)
    return { what: 'has a space, dash or hidden character that a name would not', meant: [plain] };
  const unquoted = text.replace(QUOTED, '');
  if (unquoted !== text && !/^=?~/.test(text))
    return { what: 'has quotes that YAML does not take for quotes', meant: [unquoted] };
  if (/^(?:!|not\s)/i.test(text))
    return { what: 'looks like a negation, and there is none', meant: ['*'] };
  if (/\{.*,.*\}/.test(text) && !OF_A_REGEX.test(text))
    return { what: "looks like a shell's braces", meant: alternatives(text) };
  if (OF_A_REGEX.test(text))
    return { what: 'looks like a regular expression', meant: fromRegex(text) };
  const items = text.replace(/^\[(.*)\]$/, '$1').split(/\s*[,;，]\s*|\s+or\s+/i);
  if (items.length > 1) return { what: 'looks like a list', meant: items.filter(Boolean) };
  const starred = text.replace(/\[[^\]]+\]|[?%]/g, '*').replace(/\*+/g, '*');
  return /\[[^\]]+\]|[?%]/.test(text)
    ? { what: 'has a wildcard other than *', meant: [starred] }
    : undefined;
}

/** One mistake may hide another, as in “a, b”. */
function readings(text: string, depth = 0): string[] {
  const mistake = depth < 4 ? mistakeIn(text) : undefined;
  return mistake ? mistake.meant.flatMap((one) => readings(one, depth + 1)) : [text];
}

/**
 * A pattern that allows means only what is written. One that forbids also covers what was probably
 * meant, and all that looks like that in either case, so that a slip of the pen lets nothing through.
 */
export function readPattern(text: string, place: string, effect: 'allows' | 'forbids'): Pattern {
  const mistake = mistakeIn(text);
  const meant = [...new Set(readings(text))];
  const rewrite = meant.includes('*')
    ? 'List the values that you mean'
    : `Write [${meant.map((one) => `'${one}'`).join(', ')}]`;
  const meanwhile =
    effect === 'allows'
      ? 'As it stands, it matches only that very text'
      : `Until then it is taken to cover ${meant.includes('*') ? 'every value' : 'that too'}`;
  const wide = [text, ...meant];
  // Each is tried, since a space beside a `*` may be one that a plainer form has lost.
  const forms = [(one: string) => one.toLowerCase(), lookOf].map((form) => ({
    form,
    patterns: wide.map(form),
  }));
  const resembles = (value: string) =>
    forms.some(({ form, patterns }) => patterns.some((one) => fitsWildcard(one, form(value))));
  return {
    text,
    warning: mistake && `${place}: ${quoted(text)} ${mistake.what}. ${rewrite}. ${meanwhile}`,
    fits: effect === 'allows' ? (value) => fitsWildcard(text, value) : resembles,
    resembles,
  };
}
