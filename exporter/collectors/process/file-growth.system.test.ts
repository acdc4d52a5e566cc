import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { start } from '../../../test/support/cli.ts';
import { testExporter } from '../../../test/support/exporter.ts';
import { requires } from '../../../test/support/privilege.ts';
import { eventually, scratch } from '../../../test/support/scratch.ts';

const MIB = 2 ** 20;

function mount(point, type, options) {
  mkdirSync(point);
  execFileSync('mount', ['-t', type, '-o', options, type, point]);
  onTestFinished(() => execFileSync('umount', ['--lazy', point]));
  return point;
}

/** A process of this name that opens the file and writes a mebibyte to it, so many times. */
function writer(name, file, times, everyMs = 50) {
  const script = `process.title = '${name}'; const fd = fs.openSync(process.argv[1], 'a'); let left = ${times};
    setInterval(() => left-- > 0 && fs.writeSync(fd, Buffer.alloc(${MIB})), ${everyMs}); console.log('open')`;
  return start([process.execPath, '-e', script, file]).printed(/open/);
}

test('growth goes to the writer and the filesystem, whatever else is written', async (context) => {
  requires(context, 'root');
  const root = scratch();
  const [one, twin] = ['one', 'twin'].map((name) => mount(`${root}/${name}`, 'tmpfs', 'size=200m'));
  const host = mount(`${root}/host`, 'tmpfs', 'size=190m');
  for (const name of ['upper', 'work']) mkdirSync(`${host}/${name}`);
  const layers = `lowerdir=${root}/one,upperdir=${host}/upper,workdir=${host}/work`;
  const container = mount(`${root}/container`, 'overlay', layers);
  writeFileSync(`${twin}/old`, Buffer.alloc(100 * MIB));
  writeFileSync(`${host}/other`, 'so that it is in use');
  const exporter = await testExporter({ filesystem: {}, file_growth: {} });
  for (let scrapes = 0; scrapes < 3; scrapes++) await exporter.scrape();

  await writer('filler', `${one}/new`, 20);
  // An old file must be seen twice, however long the collector rests between searches.
  await writer('appender', `${twin}/old`, 80, 400);
  await writer('contained', `${container}/new`, 20);
  await writer('discarder', '/dev/null', 1000);
  const grown = await eventually(async () => {
    const all = (await exporter.scrape())
      .all('inquest_process_file_growth_bytes_total')
      .filter(({ labels }) => labels.mountpoint.startsWith(root) || labels.group === 'discarder');
    const found = Object.fromEntries(
      all.map(({ labels, value }) => [`${labels.group} ${labels.mountpoint}`, value / MIB]),
    );
    return all.length >= 3 && found[`filler ${one}`] === 20 && found;
  });
  expect(Object.keys(grown).sort()).toEqual([
    `appender ${twin}`,
    `contained ${host}`,
    `filler ${one}`,
  ]);
  // What the file held before is nobody's doing now.
  expect(grown[`appender ${twin}`]).toBeLessThanOrEqual(80);
});
