// The lab's programs, from Debian and conda-forge. None is installed, so no service starts.
import { condaProgram } from '../../support/conda.js';
import { environmentFor, unpacked } from '../real/software.js';
import { createStage } from '../real/stage.js';

export const fetchSoftware = async () => ({
  traefik: condaProgram('traefik', 'traefik'),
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
