// Artifacts and evidence repeat themselves, so all but the smallest are stored as gzip.
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Document } from './tables.ts';

/** Below this, gzip saves little, and is not worth its time. */
const PACKED_FROM = 800;
const GZIP = { level: 4, memLevel: 6 };

export function pack(json: string): Document {
  return json.length < PACKED_FROM
    ? { body: json, packed: null }
    : { body: '', packed: gzipSync(json, GZIP) };
}

export const unpack = ({ body, packed }: Document): string =>
  packed ? gunzipSync(packed).toString() : body;

export const storedSize = (documents: readonly Document[]): number =>
  documents.reduce((sum, { body, packed }) => sum + body.length + (packed?.length ?? 0), 0);
