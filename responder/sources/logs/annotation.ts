import type { Alert } from '../../../contracts/alerts.ts';
import type { LogDigest } from '../../../contracts/logs.ts';
import { digestText } from './read.ts';
import { matchSignature, type Compiled } from './signatures.ts';
import { parseTrace } from './traces.ts';

const HOLDS_AN_ERROR =
  /^(?:error(?:_?(?:message|text|log))?|logs?|log_?line|stack(?:_?trace)?|traceback|exception)$/i;
/** How an annotation ends that was too long to keep. */
const WAS_CUT = / \[cut from \d+ characters\]$/m;

/** The error text in an alert. Nearly every description says that something failed, so those count only if they are recognised. */
export function digestAnnotations(
  { annotations }: Alert,
  signatures: readonly Compiled[],
): LogDigest | undefined {
  const texts = (wanted: boolean) =>
    Object.entries(annotations)
      .flatMap(([name, text]) => (HOLDS_AN_ERROR.test(name) === wanted ? [text] : []))
      .join('\n');
  if (texts(true).trim()) {
    const digest = digestText(texts(true), signatures);
    return WAS_CUT.test(texts(true))
      ? { ...digest, damage: "the alert's text was too long, and only its start was read" }
      : digest;
  }
  if (!texts(false)) return undefined;
  const digest = digestText(texts(false), signatures);
  return digest.episodes.some(({ text }) => matchSignature(signatures, text) ?? parseTrace(text))
    ? digest
    : undefined;
}
