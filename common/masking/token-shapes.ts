// Tokens that are known by their shape alone.
import { rules } from '@secretlint/secretlint-rule-preset-recommend';
import { MASK, replaceSpans, type Span } from './spans.ts';

/** gcp opens files, filter-comments lets a text turn the others off, and we mask URLs and keys more widely. */
const LEFT_OUT = /-(?:gcp|filter-comments|basicauth|database-connection-string|privatekey)$/;

/** What secretlint has no rule for, or knows only at its full length. A log often cuts a line short. */
const OTHER_SHAPES =
  /\b(?:AKIA[0-9A-Z]{16}|gh[pousr]_\w{30,}|github_pat_\w{30,}|gl(?:pat|rt|dt)-[\w-]{20,}|xox[abprs]-[\w-]{10,}|sk-[\w-]{20,}|tvly-[\w-]{16,}|[sr]k_live_\w{16,}|gl(?:sa|c)_[\w+/=]{20,}|hf_\w{30,}|AIza[\w-]{35}|ya29\.[\w-]{20,}|hv[sb]\.[\w-]{20,}|dckr_pat_[\w-]{20,}|pypi-[\w-]{50,}|inq_[\w-]{30,}|eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*)/g;

/** Whoever has the rest of one of these addresses can post with it. */
const HOOKS =
  /(?<=hooks\.slack\.com\/|discord(?:app)?\.com\/api\/webhooks\/|webhook\.office\.com\/|api\.telegram\.org\/bot|hc-ping\.com\/)[^\s"'<>]+/g;

const LONG_WORD = /[\w+-]{16}/;

/** The part of a rule that we use. Its published types are in a package that it does not depend on. */
interface Rule {
  meta: { id: string };
  create(context: object, options: object): { file(source: object): void };
}

let found: Span[] = [];
// secretlint's own engine is asynchronous and made for files. Its rules are neither, so they are called directly.
const context = {
  createTranslator: () => () => undefined,
  report: ({ range }: { range: Span }) => found.push(range),
};
const scanners = (rules as Rule[])
  .filter(({ meta }) => !LEFT_OUT.test(meta.id))
  .map((rule) => rule.create(context, {}));

export function replaceTokens(text: string): string {
  if (!LONG_WORD.test(text)) return text.replace(HOOKS, MASK);
  const content = text.replace(HOOKS, MASK).replace(OTHER_SHAPES, MASK);
  found = [];
  for (const scanner of scanners) scanner.file({ content, filePath: '', ext: '' });
  return replaceSpans(content, found);
}
