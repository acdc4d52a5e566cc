import { parseDuration } from '../../../common/config/units.ts';
import { errnoName, errnoOf } from '../../../native/errno.ts';
import { counter, gauge } from '../../exposition/family.ts';
import { NetlinkTimeoutError } from '../../sources/netlink/errors.ts';
import type { Connect } from '../../sources/netlink/family.ts';
import { openTransport, Protocol } from '../../sources/netlink/socket.ts';
import { hasCounters } from '../../sources/ras/drm-ras.ts';
import { createRasMonitor } from '../../sources/ras/ras-monitor.ts';
import { defineCollector, type CollectorDefinition } from '../collector.ts';

const families = {
  errors: counter(
    'inquest_drm_ras_errors_total',
    "The driver's own 32-bit count. It restarts when it is cleared, wraps, or the driver reloads.",
    ['device', 'node', 'error', 'severity'],
  ),
  node: gauge(
    'inquest_drm_ras_node_info',
    'Each node, with its type. Only an error-counter is read.',
    ['device', 'node', 'type'],
  ),
  up: gauge('inquest_drm_ras_node_up', "Whether all of a node's counters could be read.", [
    'device',
    'node',
  ]),
  failure: gauge(
    'inquest_drm_ras_node_failure_info',
    "Why not: the kernel's errno, timeout or malformed.",
    ['device', 'node', 'reason'],
  ),
};

function reasonOf(error: Error): string {
  const code = errnoOf(error);
  return code ? errnoName(code) : error instanceof NetlinkTimeoutError ? 'timeout' : 'malformed';
}

export function drmRasOver(connect: Connect): CollectorDefinition {
  return defineCollector({
    name: 'drm_ras',
    summary: "Error counters of GPUs and accelerators, from the kernel's drm-ras",
    families: Object.values(families),
    flags: { timeout: { help: "how long a node's firmware may take", default: '2s' } },
    create({ recorder }, flags) {
      const monitor = createRasMonitor({
        connect,
        timeoutMs: parseDuration(flags.timeout),
        record: (event) => recorder?.record(event, `ras ${String(event.details?.severity)}`),
      });

      return {
        async collect(out) {
          for (const { node, counters, error } of await monitor.read()) {
            const { device, name } = node;
            out.add(families.node, 1, device, name, node.type);
            if (hasCounters(node)) out.add(families.up, Number(!error), device, name);
            if (error) out.add(families.failure, 1, device, name, reasonOf(error));
            for (const one of counters)
              out.add(families.errors, one.value, device, name, one.name, one.severity);
          }
          return 'netlink';
        },
        close: monitor.close,
      };
    },
  });
}

export const drmRas = drmRasOver(() => openTransport(Protocol.generic));
