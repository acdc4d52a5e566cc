import { cpSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { scratch } from '../support/scratch.ts';

export const RELEASES = ['0.1.0', '0.2.0'];

export const fixturePath = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

export function fixture(name) {
  const bytes = readFileSync(fixturePath(name));
  return name.endsWith('.gz') ? gunzipSync(bytes) : bytes;
}

export const jsonFixture = (name) => JSON.parse(fixture(name));

/** A copy of a folder, for code that writes where it reads. */
export function copyOfFixture(name) {
  const copy = scratch();
  cpSync(fixturePath(name), copy, { recursive: true });
  return copy;
}
