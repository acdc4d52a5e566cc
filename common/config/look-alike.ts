// Text that looks the same and is not: how to compare it, and how to show the difference.

/** The blank of Braille is neither a space nor ignorable to Unicode. */
const SPACES = /[\s\p{Z}\u0085\u2800]+/gu;
const INVISIBLE = /(?![\t-\r\u0085])[\p{Default_Ignorable_Code_Point}\p{Cf}\p{Cc}]/gu;
const DASHES = /[\p{Pd}\u2212\u2043]/gu;
/** Invisible to Unicode, but drawn as a gap by most fonts. */
const FILLERS = /[\u115f\u1160\u180e\u3164\uffa0]/g;
/** Small Cyrillic and Greek letters that look like Latin ones, or whose capitals do, and curly quotes. */
const TWINS = new Map(
  Object.entries({
    ...{ a: 'аα', b: 'вβ', c: 'сϲ', d: 'ԁ', e: 'еε', h: 'нһη', i: 'іιı', j: 'ј', k: 'кκ', m: 'мμ' },
    ...{ n: 'ν', o: 'оο', p: 'рρ', s: 'ѕ', t: 'тτ', x: 'хχ', y: 'уυ', z: 'ζ', ss: 'ß' },
    ...{ "'": '‘’ʼ′', '"': '“”', '/': '∕⁄' },
  }).flatMap(([plain, twins]) => Array.from(twins, (twin) => [twin, plain] as const)),
);

/** As it would be typed: with plain spaces and dashes, and nothing hidden or around it. */
export const plainOf = (text: string): string =>
  text
    .replace(FILLERS, ' ')
    .replace(INVISIBLE, '')
    .normalize('NFKC')
    .replace(DASHES, '-')
    .replaceAll('∗', '*')
    .replace(SPACES, ' ')
    .trim();

/** The same for all texts that look alike, in either case. */
export const lookOf = (text: string): string =>
  plainOf(text)
    .toLowerCase()
    .normalize('NFD')
    .replace(/[^ -~]/g, (one) => TWINS.get(one) ?? one);

const escaped = (text: string) =>
  text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** In quotes, with an escape for each character that cannot be told by its look. `isExact` escapes all but ASCII. */
export function quoted(text: string, isExact = false): string {
  const mixesScripts = /[a-z][^\P{L}\p{sc=Latin}]|[^\P{L}\p{sc=Latin}][a-z]/iu.test(text);
  return JSON.stringify(text).replace(/[^ -~]/gu, (one) =>
    isExact || mixesScripts || plainOf(one) !== one || /\p{M}/u.test(one) ? escaped(one) : one,
  );
}

/** Plain text as it is, and any other so that what is odd in it shows. */
export const revealed = (text: string, isExact = false): string =>
  /^[!-~]+(?: [!-~]+)*$/.test(text) ? text : quoted(text, isExact);
