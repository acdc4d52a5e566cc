import { parseInteger } from '../../../common/config/units.ts';
import { workloadLabels } from '../../../common/linux/workload.ts';
import { readFiles } from '../../../native/files.ts';
import { gauge, type Family } from '../../exposition/family.ts';
import { findLayout, walkCgroups, type Layout } from '../../sources/cgroups/hierarchies.ts';
import { NoData } from '../../sources/no-data.ts';
import { CONTROLLERS, type Controller } from './controllers.ts';
import { families } from './families.ts';
import { defineCollector } from '../collector.ts';
import { nameFilter } from '../name-filter.ts';

const omittedFamily = gauge(
  'inquest_cgroups_omitted',
  'Cgroups without series, not counting their children, because of --collector.cgroups.max-cgroups.',
);

/** Read this many at a time, so that the text in memory at once stays small. */
const CHUNK = 100;
/** What is mounted where changes at boot, and hardly ever after. */
const LAYOUT_LIFETIME_MS = 60_000;

export const cgroups = defineCollector({
  name: 'cgroups',
  summary: 'CPU, throttling, memory, OOM kills, I/O, pids and pressure of each cgroup, v1 or v2',
  families: [...Object.values(families), omittedFamily],
  flags: {
    exclude: {
      help: 'pattern of paths to leave out, with all below them',
      default: '\\.(mount|socket|swap)$',
    },
    'max-cgroups': { help: 'most cgroups to give series, shallowest first', default: '1000' },
  },
  create({ paths }, flags) {
    const wanted = nameFilter('cgroups', '', flags.exclude);
    const limit = parseInteger(flags['max-cgroups'], 1, 100_000);
    let found: { layout: Layout<Controller>; at: number } | undefined;
    return {
      async collect(out) {
        if (!found || performance.now() - found.at > LAYOUT_LIFETIME_MS) {
          found = {
            layout: await findLayout(`${paths.sysfs}/fs/cgroup`, CONTROLLERS),
            at: performance.now(),
          };
        }
        const { mode, hierarchies } = found.layout;
        if (hierarchies.length === 0) throw new NoData('no cgroup controller is mounted');
        const [walk, [partitions]] = await Promise.all([
          walkCgroups(hierarchies, wanted, limit),
          readFiles([`${paths.procfs}/partitions`]),
        ]);
        const devices = new Map(
          [...(partitions ?? '').matchAll(/^ *(\d+) +(\d+) +\d+ (\S+)$/gm)].map(
            ([, major, minor, name]) => [`${major ?? ''}:${minor ?? ''}`, name],
          ),
        );
        const deviceName = (number: string) => devices.get(number) ?? number;

        for (let start = 0; start < walk.cgroups.length; start += CHUNK) {
          const chunk = walk.cgroups.slice(start, start + CHUNK);
          const texts = await readFiles(
            chunk.flatMap(({ hierarchy: { mount, controllers }, path }) =>
              controllers.flatMap(({ files }) => files.map((file) => `${mount}${path}/${file}`)),
            ),
          );
          let next = 0;
          for (const { hierarchy, path } of chunk) {
            const labels = workloadLabels(path);
            // On a hybrid host both versions count CPU time for one path. The writer keeps the first.
            const emit = (family: Family, value: number | undefined, ...extra: string[]) =>
              out.add(family, value, ...labels, ...extra);
            for (const controller of hierarchy.controllers)
              controller.read(
                texts.slice(next, (next += controller.files.length)),
                emit,
                deviceName,
              );
          }
        }
        out.add(omittedFamily, walk.omitted);
        return `cgroup_${mode}`;
      },
    };
  },
});
