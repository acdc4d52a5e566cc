import type { HostEvent } from '../../contracts/flight-recorder.ts';
import { NoData } from '../collector.ts';
import { NetlinkTimeoutError } from '../netlink/errors.ts';
import type { Connect, GenericFamily } from '../netlink/family.ts';
import { findListedFamily } from '../netlink/generic.ts';
import { NetlinkSocket } from '../netlink/socket.ts';
import type { Subscription } from '../netlink/subscription.ts';
import { singleFlight } from '../single-flight.ts';
import {
  drmRasSpec,
  FAMILY_NAME,
  hasCounters,
  listNodes,
  readCounters,
  textIn,
  toCounter,
  type RasCounter,
  type RasNode,
} from './drm-ras.ts';

export interface NodeReading {
  node: RasNode;
  counters: RasCounter[];
  error?: Error | undefined;
}

export interface MonitorOptions {
  connect: Connect;
  timeoutMs: number;
  record: (event: HostEvent) => void;
}

const EVENT_GROUP = 'error-report';

/** Follows drm-ras as it comes and goes with its driver, and records each rise of a counter once. */
export function createRasMonitor({ connect, timeoutMs, record }: MonitorOptions) {
  let socket: NetlinkSocket | undefined;
  let family: GenericFamily | undefined;
  let subscription: Subscription | undefined;
  let closed = false;
  // Keyed by names, since ids change when the driver reloads.
  let known = new Map<string, number>();
  const slow = new Set<string>();
  const keyOf = (...names: string[]) => JSON.stringify(names);

  function report(device: string, node: string, { name, value, severity }: RasCounter): void {
    const details = { device, node, error: name, severity, count: value };
    record({
      kind: 'ras_error',
      time: new Date().toISOString(),
      source: 'drm_ras',
      message: `${device}: ${name} in ${node} has reached ${value}`,
      details,
    });
    known.set(keyOf(device, node, name), value);
  }

  async function follow(current: GenericFamily): Promise<void> {
    if (subscription || !current.info.groups.has(EVENT_GROUP)) return;
    const joined = await current.subscribe(EVENT_GROUP, {
      message({ values }) {
        const [device, node] = [textIn(values, 'device-name'), textIn(values, 'node-name')];
        const counter = toCounter(node, values);
        if (known.get(keyOf(device, node, counter.name)) !== counter.value)
          report(device, node, counter);
      },
      // Reading the counters shows what the lost events said.
      resync: () => read().then(() => undefined),
    });
    if (closed) joined.close();
    else subscription = joined;
  }

  const locate = singleFlight(async (): Promise<GenericFamily> => {
    socket ??= new NetlinkSocket(await connect());
    // Asking for a missing family by name would have the kernel run modprobe, at every scrape.
    const info = await findListedFamily(socket, FAMILY_NAME);
    if (info?.id !== family?.info.id) {
      subscription?.close();
      subscription = undefined;
      family =
        info &&
        new (await import('../netlink/family.ts')).GenericFamily(
          await drmRasSpec(),
          info,
          socket,
          connect,
        );
    }
    if (!family) throw new NoData('this kernel has no drm-ras family');
    await follow(family).catch(() => undefined);
    return family;
  });

  const read = singleFlight(async (): Promise<NodeReading[]> => {
    const current = await locate();
    const isSlow = ({ device, name }: RasNode) => Number(slow.has(keyOf(device, name)));
    const readings: NodeReading[] = [];
    let stuck: Error | undefined;
    // Firmware that is slow to answer holds the socket, so a node that was slow before is asked last.
    for (const node of (await listNodes(current, { timeoutMs })).sort(
      (a, b) => isSlow(a) - isSlow(b),
    )) {
      const { counters, error } = !hasCounters(node)
        ? { counters: [], error: undefined }
        : stuck
          ? { counters: [], error: stuck }
          : await readCounters(current, node, { timeoutMs });
      if (!stuck && error instanceof NetlinkTimeoutError) {
        stuck = error;
        slow.add(keyOf(node.device, node.name));
      }
      readings.push({ node, counters, error });
    }
    const before = known;
    known = new Map();
    for (const { node, counters } of readings) {
      for (const counter of counters) {
        const key = keyOf(node.device, node.name, counter.name);
        if (counter.value > (before.get(key) ?? Infinity)) report(node.device, node.name, counter);
        known.set(key, counter.value);
      }
    }
    return readings;
  });

  return {
    read,
    /** Joins the events, if the family has come, without asking any firmware for its counters. */
    watch: (): void => void locate().catch(() => undefined),
    close(): void {
      closed = true;
      subscription?.close();
      socket?.close();
    },
  };
}
