import type { Command } from 'commander';
import { parseInteger } from '../config/units.ts';
import type { HostOptions } from '../exporter/host.ts';
import { DEFAULT_PATHS, resolvePaths } from '../exporter/paths.ts';
import { SOURCES } from '../exporter/processes/tracker.ts';
import { choiceFlag, valueFlag, type Flag } from './flags.ts';

/** Where the host is, and how its processes are read. */
export function hostFlags(command: Command): Flag<Omit<HostOptions, 'log'>> {
  const path = (name: string, help: string, fallback: string) =>
    valueFlag(command, `--path.${name} <directory>`, help, String, fallback);
  const procfs = path('procfs', 'where procfs is mounted, or a copy of it', DEFAULT_PATHS.procfs);
  const sysfs = path('sysfs', 'where sysfs is mounted, or a copy of it', DEFAULT_PATHS.sysfs);
  const rootfs = path('rootfs', "where the host's root is mounted", DEFAULT_PATHS.rootfs);
  const udevData = path('udev.data', "udev's database", DEFAULT_PATHS.udevData);
  const maxGroups = valueFlag(
    command,
    '--collector.process_groups.max-groups <count>',
    'most process names to give series',
    (text) => parseInteger(text, 1, 5000),
    '150',
  );
  const source = choiceFlag(
    command,
    '--collector.process_groups.source <name>',
    'the best source to try; each falls back on the next',
    SOURCES,
    SOURCES[0],
  );
  return () => ({
    paths: resolvePaths({
      procfs: procfs(),
      sysfs: sysfs(),
      rootfs: rootfs(),
      udevData: udevData(),
    }),
    processes: { maxGroups: maxGroups(), source: source() },
  });
}
