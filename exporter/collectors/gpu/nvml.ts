import { parseDuration } from '../../../common/config/units.ts';
import { RELEASE_FILE } from '../../../common/linux/gpu-release.ts';
import type { GpuEvidence } from '../../../contracts/host-evidence.ts';
import { displayText } from '../../../native/text.ts';
import { createInventory } from '../../sources/nvml/inventory.ts';
import { libraryCandidates, superviseNvml } from '../../sources/nvml/supervisor.ts';
import { createUserFinder, groupUsers, type GpuUser } from '../../sources/nvml/users.ts';
import { defineCollector } from '../collector.ts';
import { dcgmFamilies, writeDcgm } from './dcgm-series.ts';
import { families, writeReading } from './series.ts';
import { hearXids } from './xids.ts';

/** How often a helper is started, when nothing is scraping, so that Xids are still heard. */
const WATCH_MS = 30_000;

const reasonOf = ({ message }: Error): string =>
  /^NVML did not start: (\w+)/.exec(message)?.[1] ??
  (message.includes('was not found')
    ? 'no_library'
    : message.includes('starting')
      ? 'timeout'
      : 'helper_ended');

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
    'release-file': {
      help: 'the file by which an actuator asks for the GPUs, to reset one',
      default: RELEASE_FILE,
    },
    'dcgm-names': { help: "also export dcgm-exporter's default names", default: false },
  },
  create(host, flags) {
    const lastUsers = new Map<string, GpuUser[]>();
    const hearing = hearXids(host, (pci) => lastUsers.get(pci) ?? []);
    const [inventory, findUsers] = [
      createInventory(host.paths.sysfs, host.recorder),
      createUserFinder(host.paths),
    ];
    const supervisor = superviseNvml({
      candidates: flags.library ? [flags.library] : libraryCandidates(host.paths.rootfs),
      timeoutMs: parseDuration(flags.timeout),
      restartAfterMs: parseDuration(flags['restart-after']),
      onXid: hearing.fromNvml,
      inventory,
      releaseFile: host.paths.rootfs + flags['release-file'],
    });
    const watch = () => void (supervisor.isRunning() || supervisor.survey());
    const timer = setInterval(watch, WATCH_MS).unref();
    watch();

    host.evidence.set('gpus', async (): Promise<GpuEvidence> => {
      const { gpus } = await supervisor.survey();
      const users = await findUsers(gpus);
      const listed = gpus.map(({ index, identity, pci = '', down }, place) => ({
        gpu: Number.isNaN(index) ? -1 : index,
        uuid: identity?.uuid ?? '',
        pci: identity?.pci ?? pci,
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
        const users = await findUsers(gpus);
        hearing.catchUp();
        hearing.write(out, inventory.identityAt);
        if (supervisor.counts.starts > 0) out.add(families.starts, supervisor.counts.starts);
        for (const [place, { index, identity, pci = '', reading, down }] of gpus.entries()) {
          const labels = [
            Number.isNaN(index) ? '' : String(index),
            identity?.uuid ?? '',
            identity?.pci ?? pci,
          ];
          out.add(families.up, Number(reading !== undefined), ...labels);
          if (down) out.add(families.down, 1, ...labels, down);
          if (!identity) continue;
          out.add(families.info, 1, ...labels, identity.model, driverVersion);
          if (flags['dcgm-names'])
            writeDcgm(out, identity, driverVersion, reading, hearing.lastOn(identity.pci));
          if (!reading) continue;
          writeReading(out, labels, reading);
          lastUsers.set(identity.pci, users[place] ?? []);
          for (const group of groupUsers(users[place] ?? []))
            out.add(families.processMemory, group.bytes, ...labels, ...group.labels);
        }
        if (failure && gpus.length > 0) out.add(families.failure, 1, reasonOf(failure));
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
