import { writeFileSync } from 'node:fs';
import { spawn } from 'node:child_process';
import { createScene, randomName } from '../../dist/cli/drills/scene.js';

/** Asks three tools, twice a second, for things that are not there. It ends with the lab. */
const POLLER = `#!/bin/sh
while kill -0 ${process.pid}; do
  grep -qs ready "$1/state"; pgrep -x no-such-job; cmp -s "$0" /dev/null
  sleep 0.5
done
`;

/** Innocent and busy throughout a lab: a program that holds 700 MiB, uses CPU and writes to disk, and a script whose tools keep failing. */
export async function startNeighbour() {
  const scene = createScene(60 * 60_000);
  const directory = scene.directory();
  await scene.run({
    kind: 'steady',
    name: randomName('db'),
    amount: 700 * 2 ** 20,
    text: `${directory}/data`,
  });
  writeFileSync(`${directory}/watch.sh`, POLLER, { mode: 0o755 });
  const poller = spawn(`${directory}/watch.sh`, [directory], { stdio: 'ignore' });
  return { stop: () => (poller.kill(), scene.stop()) };
}
