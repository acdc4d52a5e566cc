import { basename } from 'node:path';
import { parseDuration } from '../../../common/config/units.ts';
import { listDirectories, readFiles, readLinks } from '../../../native/files.ts';
import { gauge, type Family } from '../../exposition/family.ts';
import { toNumber } from '../../sources/kernel-text.ts';
import type { Paths } from '../../sources/paths.ts';
import { defineCollector } from '../collector.ts';

const families = {
  cpu: gauge('inquest_hardware_cpu_info', 'The processor.', ['vendor', 'model', 'microcode']),
  cpuParts: gauge('inquest_hardware_cpu_parts', 'How many sockets, cores and threads there are.', [
    'part',
  ]),
  memory: gauge('inquest_hardware_memory_bytes', 'Memory on each NUMA node.', ['numa_node']),
  disk: gauge('inquest_hardware_disk_bytes', 'The size of each physical disk.', [
    'device',
    'model',
    'rotational',
  ]),
  pci: gauge('inquest_hardware_pci_info', 'Storage, network, display and accelerator devices.', [
    'address',
    'class',
    'vendor_id',
    'device_id',
    'driver',
    'numa_node',
  ]),
};

type Row = [Family, number, ...string[]];

const PCI_CLASSES: Record<string, string> = {
  '0x01': 'storage',
  '0x02': 'network',
  '0x03': 'display',
  '0x12': 'accelerator',
};

/** For each directory, its files' trimmed text. An absent file is empty. */
async function readEach(
  directories: readonly string[],
  files: readonly string[],
): Promise<string[][]> {
  const texts = await readFiles(
    directories.flatMap((directory) => files.map((file) => `${directory}/${file}`)),
  );
  return directories.map((_, index) =>
    texts.slice(index * files.length, (index + 1) * files.length).map((text) => text?.trim() ?? ''),
  );
}

async function readProfile({ procfs, sysfs }: Paths): Promise<Row[]> {
  const roots = ['devices/system/cpu', 'devices/system/node', 'block', 'bus/pci/devices'].map(
    (path) => `${sysfs}/${path}`,
  );
  const listings = await listDirectories(roots);
  const [cpus = [], nodes = [], disks = [], devices = []] = [/^cpu\d+$/, /^node\d+$/, /^/, /^/].map(
    (pattern, index) =>
      (listings[index] ?? [])
        .filter((name) => pattern.test(name))
        .sort()
        .map((name) => `${roots[index] ?? ''}/${name}`),
  );
  const rows: Row[] = [];

  const [cpuinfo] = await readFiles([`${procfs}/cpuinfo`]);
  const cpuField = (names: string) =>
    new RegExp(`^(?:${names})\\s*: *(.*)`, 'm').exec(cpuinfo ?? '')?.[1] ?? '';
  if (cpuinfo)
    rows.push([
      families.cpu,
      1,
      cpuField('vendor_id|CPU implementer'),
      cpuField('model name|CPU part'),
      cpuField('microcode'),
    ]);
  const topology = (
    await readEach(cpus, ['topology/physical_package_id', 'topology/thread_siblings_list'])
  ).filter(([socket]) => socket);
  const parts = {
    socket: new Set(topology.map(([socket]) => socket)).size,
    core: new Set(topology.map(([, siblings]) => siblings)).size,
    thread: topology.length,
  };
  for (const [part, count] of topology.length > 0 ? Object.entries(parts) : [])
    rows.push([families.cpuParts, count, part]);

  for (const [meminfo = ''] of await readEach(nodes, ['meminfo'])) {
    const [, node = '', kibibytes] = /^Node (\d+) MemTotal: +(\d+)/.exec(meminfo) ?? [];
    rows.push([families.memory, toNumber(kibibytes) * 1024, node]);
  }
  const backing = await readLinks(disks.map((disk) => `${disk}/device`));
  for (const [index, [sectors, model = '', rotational = '']] of (
    await readEach(disks, ['size', 'device/model', 'queue/rotational'])
  ).entries()) {
    if (backing[index])
      rows.push([
        families.disk,
        toNumber(sectors) * 512,
        basename(disks[index] ?? ''),
        model,
        rotational,
      ]);
  }
  const drivers = await readLinks(devices.map((device) => `${device}/driver`));
  for (const [index, [code = '', vendor = '', id = '', node = '']] of (
    await readEach(devices, ['class', 'vendor', 'device', 'numa_node'])
  ).entries()) {
    const kind = PCI_CLASSES[code.slice(0, 4)];
    if (kind)
      rows.push([
        families.pci,
        1,
        basename(devices[index] ?? ''),
        kind,
        vendor,
        id,
        basename(drivers[index] ?? ''),
        node,
      ]);
  }
  return rows;
}

export const hardware = defineCollector({
  name: 'hardware',
  summary: 'Processor, memory, disks and PCI devices, read rarely',
  families: Object.values(families),
  flags: { refresh: { help: 'how often to read it again', default: '1h' } },
  create({ paths }, flags) {
    const refreshMs = parseDuration(flags.refresh);
    let profile: { rows: Row[]; at: number } | undefined;
    return {
      async collect(out) {
        if (!profile || performance.now() - profile.at >= refreshMs)
          profile = { rows: await readProfile(paths), at: performance.now() };
        for (const row of profile.rows) out.add(...row);
        return 'sysfs';
      },
    };
  },
});
