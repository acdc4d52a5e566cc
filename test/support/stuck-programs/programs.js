import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { cached } from '../../../cli/stack/tools.ts';
import { packagePath } from '../../../common/config/package-files.ts';
import { condaProgram } from '../conda.js';

export const stuckProgram = (file) => packagePath('test/support/stuck-programs', file);

/** The number of the line that ends in a comment with this word. */
export const lineOf = (file, word) =>
  readFileSync(stuckProgram(file), 'utf8')
    .split('\n')
    .findIndex((line) => new RegExp(`(//|#) ${word}$`).test(line)) + 1;

/** As a finding says it. The function's name is its line's comment. */
export const placeOf = (file, name) => `${name} (${file}:${lineOf(file, name)})`;

/** The command that runs Shop.java, which is compiled once for each text that it has had. */
export async function javaShop(version, flags, port) {
  const source = stuckProgram('Shop.java');
  const hash = createHash('sha256').update(readFileSync(source)).digest('hex').slice(0, 12);
  const classes = await cached(`java-shop-${hash}`, (to) =>
    promisify(execFile)('javac', ['--release', '17', '-d', to, source]),
  );
  const java = version === 'Debian' ? 'java' : condaProgram(`openjdk=${version}`, 'java');
  return [java, ...flags, '-cp', classes, 'shop.Shop', port];
}

export const nodeOf = (version) => condaProgram(`nodejs=${version}`, 'node');

/** The port of a server that accepts connections and never answers. */
export async function silentPeer() {
  const server = createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return String(server.address().port);
}
