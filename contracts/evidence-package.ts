import { Type, type Static } from '@sinclair/typebox';
import { described, Hash, Timestamp } from './common.ts';
import { EvidenceRecord } from './evidence.ts';

import { Run } from './runs.ts';

export const PACKAGE_FORMAT = 'inquest-evidence';
export const PACKAGE_VERSION = 1;

export const EvidencePackage = Type.Object({
  format: Type.Literal(PACKAGE_FORMAT),
  version: Type.Literal(PACKAGE_VERSION),
  exported_at: Timestamp,
  ...Run.properties,
  evidence: Type.Array(EvidenceRecord),
  package_hash: described(Hash, 'The hash of every other field.'),
});
export type EvidencePackage = Static<typeof EvidencePackage>;
