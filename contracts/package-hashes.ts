import { PACKAGE_FORMAT, PACKAGE_VERSION, type EvidencePackage } from './evidence-package.ts';
import type { EvidenceRecord } from './evidence.ts';
import { hashOf } from './hashing.ts';
import type { Run } from './runs.ts';

export function makePackage(
  run: Run,
  evidence: EvidenceRecord[],
  exportedAt: string,
): EvidencePackage {
  const content = {
    format: PACKAGE_FORMAT,
    version: PACKAGE_VERSION,
    exported_at: exportedAt,
    ...run,
    evidence,
  } as const;
  return { ...content, package_hash: hashOf(content) };
}

/**
 * What is wrong with a package, or nothing. Hashes show damage and careless edits. They are not
 * signatures, so to rule out a forger, compare the last hash with the responder's.
 */
export function verifyPackage({
  package_hash: packageHash,
  ...content
}: EvidencePackage): string[] {
  const problems: string[] = [];
  const evidenceIds = new Set<string>();
  for (const { evidence_id: id, ...record } of content.evidence) {
    if (hashOf(record) !== id) problems.push(`evidence ${id} does not match its id`);
    evidenceIds.add(id);
  }
  const earlier = new Set<string>();
  let previous: string | null = null;
  for (const [index, { hash, ...artifact }] of content.artifacts.entries()) {
    const fault = (text: string) =>
      problems.push(`artifact ${index + 1} (${artifact.kind}) ${text}`);
    if (hashOf(artifact) !== hash) fault('does not match its hash');
    if (artifact.prev_hash !== previous) fault('does not follow the one before it');
    if (artifact.run_id !== content.run_id) fault('belongs to another run');
    if (artifact.input_artifact_ids.some((id) => !earlier.has(id)))
      fault('has an input that is not in the chain');
    if (artifact.evidence_refs.some((id) => !evidenceIds.has(id)))
      fault('cites evidence that is not in the package');
    earlier.add(artifact.artifact_id);
    previous = hash;
  }
  if (content.status === 'completed' && content.artifacts.at(-1)?.kind !== 'incident_report') {
    problems.push('the run is completed, but its chain does not end with a report');
  }
  if (hashOf(content) !== packageHash) problems.push('the package does not match its hash');
  return problems;
}
