import { readFiles } from '../../native/files.ts';
import { toNumber, words } from '../kernel-text.ts';
import type { Paths } from '../paths.ts';
import { singleFlight } from '../single-flight.ts';
import { createOwnerIndex, type Owner } from './owners.ts';
import { readSockets, type SocketTable } from './socket-table.ts';
import { SocketSummariser, type SocketSummary } from './summary.ts';

export interface NamespaceSockets extends SocketSummary {
  /** `host` for the exporter's own. */
  netns: string;
  source: SocketTable['source'];
}

export interface SocketSurvey {
  namespaces: NamespaceSockets[];
  /** By a listening socket's inode. */
  owners: Map<number, Owner>;
}

/** The host's sockets. Collectors that ask at the same time share one dump. */
export function createSocketMonitor(paths: Paths) {
  const tcp = singleFlight(() => readSockets(paths, 'tcp'));
  const udp = singleFlight(() => readSockets(paths, 'udp'));
  const summariser = new SocketSummariser();
  const findOwners = createOwnerIndex(paths.procfs);

  const survey = singleFlight(async (): Promise<SocketSurvey> => {
    const [streams, datagrams, [range]] = await Promise.all([
      tcp(),
      udp(),
      readFiles([`${paths.procfs}/sys/net/ipv4/ip_local_port_range`]),
    ]);
    const summary = summariser.summarise(
      streams.rows,
      datagrams.rows,
      toNumber(words(range)[0]) || 32768,
      performance.now(),
    );
    const owners = await findOwners(summary.ports.map(({ inode }) => inode));
    return { namespaces: [{ ...summary, netns: 'host', source: streams.source }], owners };
  });
  return { tcp, udp, survey };
}
