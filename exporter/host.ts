import type { Logger } from '../serving/log.ts';
import { listLinks, type Link } from './netlink/links.ts';
import { NetlinkSocket, Protocol } from './netlink/socket.ts';
import type { Paths } from './paths.ts';
import { ProcessTracker, type TrackerOptions } from './processes/tracker.ts';
import { singleFlight } from './single-flight.ts';
import { createSocketMonitor } from './sockets/monitor.ts';

/** The views of the host that several collectors, or collectors and evidence routes, share. */
export interface Host {
  paths: Paths;
  log: Logger;
  processes: ProcessTracker;
  sockets: ReturnType<typeof createSocketMonitor>;
  links: () => Promise<Link[]>;
  close(): Promise<void>;
}

export interface HostOptions {
  paths: Paths;
  log: Logger;
  processes: Omit<TrackerOptions, 'paths'>;
}

/** Nothing is read, opened or loaded until it is first asked for. */
export function openHost({ paths, log, ...options }: HostOptions): Host {
  const processes = new ProcessTracker({ paths, ...options.processes });
  let route: NetlinkSocket | undefined;
  return {
    paths,
    log,
    processes,
    sockets: createSocketMonitor(paths),
    links: singleFlight(async () =>
      listLinks((route ??= await NetlinkSocket.open(Protocol.route))),
    ),
    async close() {
      route?.close();
      await processes.close();
    },
  };
}
