// The lab's programs, from Debian and conda-forge. None is installed, so no service starts.
import { readFileSync } from 'node:fs';
import { environmentFor, unpacked } from '../real/software.js';
import { createStage } from '../real/stage.js';

/** Node.js 20 cannot import a .ts file, but this one has no types, and its one import is in dist. */
function importConda() {
  const tools = new URL('../../../dist/cli/stack/tools.js', import.meta.url).href;
  const source = readFileSync(new URL('../../support/conda.ts', import.meta.url), 'utf8');
  const runnable = source.replace('../../cli/stack/tools.ts', tools);
  return import(`data:text/javascript,${encodeURIComponent(runnable)}`);
}

export const fetchSoftware = async () => ({
  traefik: (await importConda()).condaProgram('traefik', 'traefik'),
  debian: await unpacked('lab-services', [
    'postgresql',
    'redis-server',
    'haproxy',
    'dnsmasq-base',
    'prometheus-postgres-exporter',
    'prometheus-redis-exporter',
    'prometheus-blackbox-exporter',
  ]),
});

/** A copy, since PostgreSQL's user may not be able to read the cache. */
export function copySoftware({ debian, traefik }) {
  const { directory, run, stop } = createStage(process.env);
  run(`cp -a ${debian} software; chmod a+rx software; ln -s ${traefik} software/usr/bin/traefik`);
  return { environment: environmentFor(`${directory}/software`), stop };
}
