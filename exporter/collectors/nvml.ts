import { parseDuration } from '../../config/units.ts';
import type { GpuEvidence } from '../../contracts/host-evidence.ts';
import { displayText } from '../../native/text.ts';
import { defineCollector } from '../collector.ts';
import type { SeriesWriter } from '../exposition/series-writer.ts';
import type { Host } from '../host.ts';
import { dcgmFamilies, writeDcgm } from '../nvml/dcgm-series.ts';
import type { GpuIdentity } from '../nvml/device.ts';
import { families, writeReading } from '../nvml/series.ts';
import { libraryCandidates, superviseNvml } from '../nvml/supervisor.ts';
import { findUsers, groupUsers } from '../nvml/users.ts';
import { adviceFor, XidCounter, xidDetails } from '../nvml/xid.ts';
import { groupName } from '../processes/source.ts';

/** How often a helper is started, when nothing is scraping, so that Xids are still heard. */
const WATCH_MS = 30_000;

/** Counts and records each Xid once. Returns what NVML's events are given to. */
function hearXids({ kernelLog, recorder }: Host, xids: XidCounter) {
  const catchUp = () => {
    try {
      kernelLog.poll();
    } catch {
      // NVML's events are then the only source.
    }
  };
  kernelLog.listen(
    ({ kind, name, details }) =>
      kind !== 'xid' || xids.add('kernel_log', String(details?.pci), Number(details?.xid), name),
  );
  catchUp();
  return {
    catchUp,
    fromNvml: ({ pci }: GpuIdentity, xid: number) => {
      // The log's line goes first, since it may name the process.
      catchUp();
      if (!xids.add('nvml', pci, xid, undefined)) return;
      const details = xidDetails(pci, xid);
      recorder?.record(
        {
          kind: 'xid',
          time: new Date().toISOString(),
          source: 'nvml',
          message: `Xid ${xid} on ${pci}`,
          details,
        },
        `xid ${adviceFor(xid)}`,
      );
    },
  };
}

function writeXids(
  out: SeriesWriter,
  xids: XidCounter,
  identityAt: (pci: string) => GpuIdentity | undefined,
): void {
  for (const { pci, xid, count, lastMs, name } of xids.tallies()) {
    const identity = identityAt(pci);
    const labels = [
      String(identity?.index ?? ''),
      identity?.uuid ?? '',
      pci,
      String(xid),
      adviceFor(xid),
    ];
    out.add(families.xids, count, ...labels);
    out.add(families.lastXid, lastMs / 1000, ...labels, name && groupName(name, false));
  }
}

export const nvml = defineCollector({
  name: 'nvml',
  summary: "NVIDIA GPUs' use, health and Xids",
  families: [...Object.values(families), ...dcgmFamilies],
  flags: {
    library: { help: 'the path of libnvidia-ml.so.1, if it is not in a usual place', default: '' },
    timeout: { help: 'how long a GPU may take before it counts as down', default: '3s' },
    'restart-after': {
      help: 'how long a GPU may be down before the helper is replaced',
      default: '2m',
    },
    'dcgm-names': { help: "also export dcgm-exporter's default names", default: false },
  },
  create(host, flags) {
    const xids = new XidCounter();
    const hearing = hearXids(host, xids);
    const supervisor = superviseNvml({
      candidates: flags.library ? [flags.library] : libraryCandidates(host.paths.rootfs),
      timeoutMs: parseDuration(flags.timeout),
      restartAfterMs: parseDuration(flags['restart-after']),
      onXid: hearing.fromNvml,
    });
    const watch = () => void (supervisor.isRunning() || supervisor.survey());
    const timer = setInterval(watch, WATCH_MS).unref();
    watch();

    host.evidence.set('gpus', async (): Promise<GpuEvidence> => {
      const { gpus } = await supervisor.survey();
      const users = await findUsers(host.paths.procfs, gpus);
      const listed = gpus.map(({ index, identity, down }, place) => ({
        gpu: index,
        uuid: identity?.uuid ?? '',
        pci: identity?.pci ?? '',
        down,
        processes: (users[place] ?? []).map(({ pid, group, bytes }) => ({
          pid,
          group: displayText(group),
          memory_bytes: Number.isNaN(bytes) ? undefined : bytes,
        })),
      }));
      return { time: new Date().toISOString(), gpus: listed };
    });

    return {
      async collect(out) {
        const { gpus, driverVersion, failure } = await supervisor.survey();
        const users = await findUsers(host.paths.procfs, gpus);
        hearing.catchUp();
        writeXids(out, xids, supervisor.identityAt);
        if (supervisor.counts.starts > 0) out.add(families.starts, supervisor.counts.starts);
        for (const [place, { index, identity, reading, down }] of gpus.entries()) {
          const labels = [String(index), identity?.uuid ?? '', identity?.pci ?? ''];
          out.add(families.up, Number(reading !== undefined), ...labels);
          if (down) out.add(families.down, 1, ...labels, down);
          if (identity) out.add(families.info, 1, ...labels, identity.model, driverVersion);
          if (!reading || !identity) continue;
          writeReading(out, labels, reading);
          for (const group of groupUsers(users[place] ?? []))
            out.add(families.processMemory, group.bytes, ...labels, ...group.labels);
          if (!flags['dcgm-names']) continue;
          const [last] = xids
            .tallies()
            .filter(({ pci }) => pci === identity.pci)
            .sort((a, b) => b.lastMs - a.lastMs);
          writeDcgm(out, identity, driverVersion, reading, last?.xid ?? 0);
        }
        if (failure) throw failure;
        return 'nvml';
      },
      close() {
        clearInterval(timer);
        supervisor.close();
      },
    };
  },
});
