import { messageOf } from '../../common/config/input-error.ts';
import { HttpError } from '../../common/http/replies.ts';
import { hostName } from '../../common/series/host-names.ts';
import type { ResponseOf } from '../../contracts/api.ts';
import type { HostSources } from '../../contracts/views.ts';
import { listSources } from '../sources/hosts/coverage.ts';
import type { PrometheusClient } from '../sources/prometheus/client.ts';
import type { Store } from '../store/database/database.ts';
import { listOpenRuns, namesWithOpenRuns } from '../store/runs/runs.ts';

const MAX_RUNS = { aHost: 5, inAll: 2000 };

const namesOf = ({ instance, nodename }: Pick<HostSources, 'instance' | 'nodename'>) =>
  [instance, nodename ?? instance].map(hostName);

/** The hosts that Prometheus knows, each with its runs that have not ended. */
export async function listFleet(
  { store, prometheus }: { store: Store; prometheus: PrometheusClient },
  search: string,
  limit: number,
  now: number,
): Promise<ResponseOf<'listHosts'>> {
  const busy = await namesWithOpenRuns(store);
  const { hosts, count } = await listSources(prometheus, search, limit, now, (host) =>
    namesOf(host).some((name) => busy.has(name)),
  ).catch((error: unknown) => Promise.reject(new HttpError(502, messageOf(error))));
  const open = await listOpenRuns(store, hosts.flatMap(namesOf), MAX_RUNS.inAll);
  return {
    count,
    hosts: hosts.map((host) => {
      const names = namesOf(host);
      const own = open.filter(({ name }) => names.includes(name));
      const runs = new Map(own.map(({ run }) => [run.run_id, run]));
      return { ...host, open_runs: [...runs.values()].slice(0, MAX_RUNS.aHost) };
    }),
  };
}
