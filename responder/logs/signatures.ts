import { InputError, messageOf } from '../../config/input-error.ts';
import type { YamlDocument } from '../../config/yaml-file.ts';
import type { Signature, SignaturesFile } from '../../contracts/logs.ts';

export interface Compiled extends Signature {
  patterns: RegExp[];
  required: RegExp | undefined;
  extractors: RegExp[];
}

export interface Match {
  signature: Compiled;
  /** The named groups of its patterns. */
  specifics: Map<string, string>;
  /** The line that matched. */
  line: string;
}

export function compileSignatures(document: YamlDocument<SignaturesFile>): Compiled[] {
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
    const { keywords, match, requires, extract = [] } = signature;
    return {
      ...signature,
      keywords: keywords.map((word) => word.toLowerCase()),
      patterns: match.map(compile('match')),
      required: requires === undefined ? undefined : compile('requires')(requires),
      extractors: extract.map(compile('extract')),
    };
  });
}

/** The first signature that fits, so the catalogue lists the particular before the general. */
export function matchSignature(signatures: readonly Compiled[], text: string): Match | undefined {
  const lower = text.toLowerCase();
  for (const signature of signatures) {
    if (
      !signature.keywords.some((word) => lower.includes(word)) ||
      signature.required?.test(text) === false
    )
      continue;
    const [first, ...others] = signature.patterns.flatMap((pattern) =>
      [pattern.exec(text)].filter((found) => found !== null),
    );
    if (!first) continue;
    const specifics = new Map<string, string>();
    for (const found of [
      first,
      ...others,
      ...signature.extractors.map((pattern) => pattern.exec(text)),
    ])
      for (const [name, value] of Object.entries<string | undefined>(found?.groups ?? {}))
        if (value && !specifics.has(name)) specifics.set(name, value.slice(0, 200));
    const [line = ''] = text.slice(text.lastIndexOf('\n', first.index) + 1).split('\n');
    return { signature, specifics, line: line.trim() };
  }
  return undefined;
}
