import { createHash } from 'node:crypto';
import canonical from 'canonicalize';

// The package is CommonJS, and its types describe a default export that it does not have.
const canonicalize = canonical as unknown as (value: unknown) => string;

/** SHA-256 of a value's canonical JSON (RFC 8785), so that any language can recompute it. */
export function hashOf(value: unknown): string {
  return `sha256:${createHash('sha256').update(canonicalize(value)).digest('hex')}`;
}

/** Gives a record its id. An artifact that cites the id thereby vouches for the content. */
export function sealEvidence<Content extends object>(
  content: Content,
): Content & { evidence_id: string } {
  return { evidence_id: hashOf(content), ...content };
}
