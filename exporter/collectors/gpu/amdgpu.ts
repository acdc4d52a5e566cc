import { basename } from 'node:path';
import { listDirectories, readFiles, realPaths } from '../../../native/files.ts';
import { counter, gauge } from '../../exposition/family.ts';
import { keyedNumbers } from '../../sources/kernel-text.ts';
import { NoData } from '../../sources/no-data.ts';
import { createRingReader } from '../../sources/ras/cper-rings.ts';
import { defineCollector } from '../collector.ts';

const families = {
  errors: counter(
    'inquest_amdgpu_ras_errors_total',
    'Errors in each block: correctable, uncorrectable or deferred.',
    ['device', 'block', 'severity'],
  ),
  up: gauge(
    'inquest_amdgpu_ras_block_up',
    "Whether a block's counts could be read. They cannot during a reset.",
    ['device', 'block'],
  ),
  records: counter(
    'inquest_amdgpu_cper_records_total',
    "CPER records seen in the driver's ring. Needs debugfs.",
    ['device', 'severity'],
  ),
};

const SEVERITIES = { ce: 'correctable', ue: 'uncorrectable', de: 'deferred' };
const SUFFIX = '_err_count';
/** How often the rings are read for the flight recorder, when nothing is scraping. */
const WATCH_MS = 30_000;

export const amdgpu = defineCollector({
  name: 'amdgpu',
  summary: "AMD GPUs' RAS counters and CPER records",
  families: Object.values(families),
  create({ paths: { sysfs }, recorder }) {
    const readRings = createRingReader(sysfs, recorder);
    const timer = setInterval(() => void readRings().catch(() => undefined), WATCH_MS).unref();

    async function findBlocks() {
      const [names = []] = await listDirectories([`${sysfs}/class/drm`]);
      const cards = names.filter((name) => /^card\d+$/.test(name)).sort();
      const devices = cards.map((card) => `${sysfs}/class/drm/${card}/device`);
      const [listings, targets] = await Promise.all([
        listDirectories(devices.map((device) => `${device}/ras`)),
        realPaths(devices),
      ]);
      return devices.flatMap((directory, index) => {
        const address = basename(targets[index] ?? 'device');
        const device = address === 'device' ? (cards[index] ?? '') : address;
        const files = listings[index]?.filter((file) => file.endsWith(SUFFIX)).sort() ?? [];
        return files.map((file) => ({
          device,
          block: file.slice(0, -SUFFIX.length),
          path: `${directory}/ras/${file}`,
        }));
      });
    }

    return {
      async collect(out) {
        const [blocks, rings] = await Promise.all([findBlocks(), readRings()]);
        if (blocks.length === 0 && rings.size === 0)
          throw new NoData('no AMD GPU has RAS counters');
        const texts = await readFiles(blocks.map(({ path }) => path));
        for (const [index, { device, block }] of blocks.entries()) {
          // A read can succeed and say only "Query currently inaccessible".
          const counts = keyedNumbers(texts[index]);
          out.add(families.up, Number(counts.has('ue') || counts.has('ce')), device, block);
          for (const [key, severity] of Object.entries(SEVERITIES))
            out.add(families.errors, counts.get(key), device, block, severity);
        }
        for (const [device, totals] of rings) {
          for (const [severity, total] of Object.entries(totals))
            out.add(families.records, total, device, severity);
        }
        return 'sysfs';
      },
      close: () => clearInterval(timer),
    };
  },
});
