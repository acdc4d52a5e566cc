import { parseInteger } from '../../../common/config/units.ts';
import { WORKLOAD_LABELS, workloadLabels } from '../../../common/linux/workload.ts';
import { counter, gauge } from '../../exposition/family.ts';
import type { SeriesWriter } from '../../exposition/series-writer.ts';
import type { NamespaceSockets } from '../../sources/sockets/monitor.ts';
import { TCP_STATES } from '../../sources/sockets/socket-table.ts';
import type { Port } from '../../sources/sockets/summary.ts';
import { labelsOf } from '../../sources/workloads/register.ts';
import { defineCollector } from '../collector.ts';

const PORT = ['netns', 'protocol', 'port', 'group', 'workload'];

const families = {
  sockets: gauge('inquest_tcp_sockets', 'TCP sockets in each state.', ['netns', 'state']),
  queued: gauge(
    'inquest_tcp_queued_bytes',
    'Bytes in TCP connections that are unread (receive) or unacknowledged (transmit).',
    ['netns', 'direction'],
  ),
  retransmits: counter(
    'inquest_tcp_retransmitted_segments_total',
    'Segments sent again, on connections that were open at a scrape.',
    ['netns'],
  ),
  rtt: gauge(
    'inquest_tcp_rtt_seconds',
    'Smoothed round-trip time across established connections: median, p99 and max.',
    ['netns', 'stat'],
  ),
  acceptQueue: gauge(
    'inquest_listener_accept_queue_length',
    'Connections waiting to be accepted. It can pass the limit by one.',
    PORT,
  ),
  acceptLimit: gauge(
    'inquest_listener_accept_queue_limit',
    'The backlog that the listener asked for, capped by net.core.somaxconn.',
    PORT,
  ),
  drops: counter(
    'inquest_listener_drops_total',
    'Connection attempts or datagrams that the listening socket dropped.',
    PORT,
  ),
  connections: gauge(
    'inquest_listener_connections',
    'Connections to the port that are established or in close_wait.',
    [...PORT, 'state'],
  ),
  unread: gauge(
    'inquest_listener_unread_bytes',
    'Bytes received on the port and not yet read.',
    PORT,
  ),
  buffer: gauge('inquest_listener_receive_buffer_bytes', "A UDP socket's receive buffer.", PORT),
  unsent: gauge(
    'inquest_listener_unacknowledged_bytes',
    "Bytes written to the port's connections and not yet acknowledged.",
    PORT,
  ),
  portRetransmits: counter(
    'inquest_listener_retransmitted_segments_total',
    "Segments sent again on the port's connections.",
    PORT,
  ),
  portRtt: gauge(
    'inquest_listener_rtt_seconds',
    "Mean round-trip time of the port's connections.",
    PORT,
  ),
  namespace: gauge(
    'inquest_netns_info',
    'Whose each other network namespace is, going by its oldest process.',
    ['netns', 'group', ...WORKLOAD_LABELS],
  ),
  unwatched: gauge(
    'inquest_netns_omitted',
    'Network namespaces without series, because of --collector.sockets.max-namespaces.',
  ),
  omitted: gauge(
    'inquest_listeners_omitted',
    'Listening ports without series, because of --collector.sockets.max-listeners.',
  ),
};

function writeNamespace(
  out: SeriesWriter,
  { netns, source, states, rtts, ...totals }: NamespaceSockets,
): void {
  for (const [number, state] of TCP_STATES.entries()) {
    if (state) out.add(families.sockets, states[number], netns, state);
  }
  out.add(families.queued, totals.unreadBytes, netns, 'receive');
  out.add(families.queued, totals.unsentBytes, netns, 'transmit');
  if (source === 'sock_diag') out.add(families.retransmits, totals.retransmits, netns);
  for (const [stat, share] of [
    ['median', 0.5],
    ['p99', 0.99],
    ['max', 1],
  ] as const) {
    out.add(families.rtt, (rtts[Math.ceil(rtts.length * share) - 1] ?? NaN) / 1e6, netns, stat);
  }
}

function writePort(
  out: SeriesWriter,
  { netns, source }: NamespaceSockets,
  port: Port,
  owner: readonly string[],
): void {
  const labels = [netns, port.protocol, String(port.port), ...owner];
  out.add(families.drops, port.drops, ...labels);
  if (port.protocol === 'udp') {
    out.add(families.unread, port.queued, ...labels);
    out.add(families.buffer, port.limit, ...labels);
    return;
  }
  out.add(families.acceptQueue, port.queued, ...labels);
  out.add(families.acceptLimit, port.limit, ...labels);
  out.add(families.connections, port.established, ...labels, 'established');
  out.add(families.connections, port.closeWait, ...labels, 'close_wait');
  out.add(families.unread, port.unreadBytes, ...labels);
  out.add(families.unsent, port.unsentBytes, ...labels);
  if (source === 'sock_diag') out.add(families.portRetransmits, port.retransmits, ...labels);
  out.add(families.portRtt, port.rttSum / port.rttCount / 1e6, ...labels);
}

/** Past the limit, ports in trouble keep their series before busy ones, and those before idle ones. */
const urgency = (port: Port) =>
  (port.queued > 0 || port.drops > 0 ? 1e9 : 0) + port.established + port.closeWait;

export const sockets = defineCollector({
  name: 'sockets',
  summary: 'TCP states, queues and round trips, and each listening port with its owner',
  families: Object.values(families),
  flags: { 'max-listeners': { help: 'most listening ports to give series', default: '500' } },
  create(host, flags) {
    const limit = parseInteger(flags['max-listeners'], 0, 65_536);
    return {
      preferred: host.paths.liveProcfs ? 'sock_diag' : undefined,
      async collect(out) {
        const { namespaces, owners, omittedNamespaces } = await host.sockets.survey();
        const using = namespaces.slice(1).find(({ source }) => source !== 'sock_diag')?.source;
        if (host.paths.liveProcfs)
          host.fallbacks.note('container_sockets', {
            preferred: 'sock_diag',
            using: using ?? 'sock_diag',
          });
        const ports = namespaces.flatMap((namespace) => namespace.ports);
        const omitted = new Set(
          ports.length > limit ? ports.sort((a, b) => urgency(b) - urgency(a)).slice(limit) : [],
        );
        for (const namespace of namespaces) {
          writeNamespace(out, namespace);
          const { netns, tenant } = namespace;
          if (tenant)
            out.add(families.namespace, 1, netns, tenant.group, ...workloadLabels(tenant.cgroup));
          for (const port of namespace.ports) {
            const owner = owners.get(port.inode);
            if (!omitted.has(port))
              writePort(
                out,
                namespace,
                port,
                owner ? labelsOf(host.processes.workloads, owner) : ['', ''],
              );
          }
        }
        out.add(families.omitted, omitted.size);
        out.add(families.unwatched, omittedNamespaces);
        return namespaces[0]?.source ?? 'procfs';
      },
    };
  },
});
