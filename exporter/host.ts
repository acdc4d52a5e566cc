import type { Logger } from '../serving/log.ts';
import { createKernelLogHub } from './kernel-events/log-hub.ts';
import { listLinks, type Link } from './netlink/links.ts';
import { NetlinkSocket, Protocol } from './netlink/socket.ts';
import type { Paths } from './paths.ts';
import { ProcessTracker, type TrackerOptions } from './processes/tracker.ts';
import { startFlightRecorder, type RecorderOptions } from './recorder/flight-recorder.ts';
import type { Recorder } from './recorder/recorder.ts';
import { singleFlight } from '../system/single-flight.ts';
import { createSocketMonitor } from './sockets/monitor.ts';

interface FilesystemUse {
  /** From 0 to 1. */
  fullness: number;
  usedBytes: number;
  sizeBytes: number;
}

/** The views of the host that several collectors, or collectors and evidence routes, share. */
export interface Host {
  paths: Paths;
  log: Logger;
  processes: ProcessTracker;
  sockets: ReturnType<typeof createSocketMonitor>;
  links: () => Promise<Link[]>;
  kernelLog: ReturnType<typeof createKernelLogHub>;
  recorder: Recorder | undefined;
  /** Each writable filesystem at the last scrape, by mount point. */
  filesystemUse: Map<string, FilesystemUse>;
  /** Routes under /api/v1/ that collectors add, each returning a JSON body. */
  evidence: Map<string, () => Promise<unknown>>;
  close(): Promise<void>;
}

export interface HostOptions {
  paths: Paths;
  log: Logger;
  processes: Omit<TrackerOptions, 'paths'>;
  /** Other network namespaces whose sockets are read. */
  maxNamespaces: number;
  kernelLogPath: string;
  /** Without these there is no flight recorder. */
  recorder?: RecorderOptions | undefined;
}

/** Apart from the flight recorder, nothing is read, opened or loaded until it is first asked for. */
export async function openHost({ paths, log, ...options }: HostOptions): Promise<Host> {
  const processes = new ProcessTracker({ paths, ...options.processes });
  const flight =
    options.recorder && (await startFlightRecorder({ paths, log, processes }, options.recorder));
  const kernelLog = createKernelLogHub(options.kernelLogPath, flight?.recorder);
  let route: NetlinkSocket | undefined;
  return {
    paths,
    log,
    processes,
    sockets: createSocketMonitor(paths, processes, options.maxNamespaces),
    links: singleFlight(async () =>
      listLinks((route ??= await NetlinkSocket.open(Protocol.route))),
    ),
    kernelLog,
    recorder: flight?.recorder,
    evidence: new Map(),
    filesystemUse: new Map(),
    async close() {
      route?.close();
      kernelLog.close();
      await Promise.all([flight?.close(), processes.close()]);
    },
  };
}
