import { InputError, messageOf } from '../../../common/config/input-error.ts';
import type { YamlDocument } from '../../../common/config/yaml-file.ts';
import type { Signature, SignaturesFile } from '../../../contracts/logs.ts';

export interface Compiled extends Signature {
  patterns: RegExp[];
  required: RegExp | undefined;
  excluded: RegExp | undefined;
  extractors: RegExp[];
  /** A user's. These go before ours, and the first that fits is taken. */
  isOwn: boolean;
}

export interface Match {
  signature: Compiled;
  /** The named groups of its patterns. */
  specifics: Map<string, string>;
  /** The line that matched. */
  line: string;
  /** Where in the text the match begins. */
  index: number;
}

const WORD_START = String.raw`(?:(?<![a-z])|(?![a-z])|(?<=\\[nt]))`;

export function compileSignatures(
  document: YamlDocument<SignaturesFile>,
  isOwn: boolean,
): Compiled[] {
  return document.value.signatures.map((signature, index) => {
    const compile = (field: string) => (source: string, place?: number) => {
      try {
        return new RegExp(source, 'im');
      } catch (error) {
        throw new InputError(
          `${document.locate(['signatures', index, field, place ?? 0])}: ${messageOf(error)}`,
        );
      }
    };
    const { keywords, match, requires, unless, extract = [] } = signature;
    return {
      ...signature,
      keywords: keywords.map((word) => word.toLowerCase()),
      // Ours begin at a word's start, so that libsigsegv is no crash.
      patterns: match.map((one) => (isOwn ? one : `${WORD_START}(?:${one})`)).map(compile('match')),
      required: requires === undefined ? undefined : compile('requires')(requires),
      excluded: unless === undefined ? undefined : compile('unless')(unless),
      isOwn,
      extractors: extract.map(compile('extract')),
    };
  });
}

const indexes = new WeakMap<readonly Compiled[], Map<string, [string, Compiled][]>>();

/** Those with a keyword in the text, found by each keyword's first three characters. */
function candidates(signatures: readonly Compiled[], lower: string): Set<Compiled> {
  let index = indexes.get(signatures);
  if (!index) {
    indexes.set(signatures, (index = new Map<string, [string, Compiled][]>()));
    for (const signature of signatures)
      for (const word of signature.keywords)
        index.set(word.slice(0, 3), [...(index.get(word.slice(0, 3)) ?? []), [word, signature]]);
  }
  const found = new Set<Compiled>();
  for (let at = 0; at < lower.length - 2; at++)
    for (const [word, signature] of index.get(lower.slice(at, at + 3)) ?? [])
      if (lower.startsWith(word, at)) found.add(signature);
  return found;
}

/** Of ours, the specific beats the general, a cause beats a symptom, and then the one that has read more wins. */
export function matchSignature(signatures: readonly Compiled[], text: string): Match | undefined {
  const fitting = [...candidates(signatures, text.toLowerCase())].flatMap((signature) => {
    const { patterns, required, excluded, isOwn } = signature;
    const all = patterns.map((pattern) => pattern.exec(text)).filter((found) => found !== null);
    const [first] = all;
    if (!first || required?.test(text) === false || excluded?.test(text)) return [];
    const rank = isOwn
      ? [-1]
      : [signature.is_general ?? 0, signature.is_symptom ?? 0, !required, -first[0].length];
    return [{ signature, all, rank: [...rank.map(Number), signatures.indexOf(signature)] }];
  });
  const [best] = fitting.sort(
    (a, b) => a.rank.map((value, at) => value - (b.rank[at] ?? 0)).find(Boolean) ?? 0,
  );
  if (!best) return undefined;
  const { signature, all } = best;
  const specifics = new Map<string, string>();
  for (const found of [...all, ...signature.extractors.map((pattern) => pattern.exec(text))])
    for (const [name, value] of Object.entries<string | undefined>(found?.groups ?? {}))
      if (value && !specifics.has(name)) specifics.set(name, value.slice(0, 200));
  const earliest = Math.min(...all.map(({ index }) => index));
  const [line = ''] = text.slice(text.lastIndexOf('\n', earliest) + 1).split('\n');
  return { signature, specifics, line: line.trim(), index: earliest };
}
