import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  lstatSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { unpackDebianPackage } from '../../cli/stack/debian.ts';
import { cached } from '../../cli/stack/tools.ts';

/** The guest kernel's headers and build tools, unpacked side by side as they would be under /. */
function headersFor(release) {
  const version = release.replace(/-amd64$/, '');
  return cached(`vm-headers-${release}`, async (to) => {
    for (const name of [
      `linux-headers-${release}`,
      `linux-headers-${version}-common`,
      `linux-kbuild-${version}`,
    ])
      await unpackDebianPackage(name, to);
    // Their links, and one Makefile, expect to be installed.
    for (const tree of readdirSync(join(to, 'usr/src'))
      .map((name) => join(to, 'usr/src', name))
      .filter((path) => lstatSync(path).isDirectory())) {
      for (const link of readdirSync(tree)
        .map((name) => join(tree, name))
        .filter((path) => lstatSync(path).isSymbolicLink())) {
        const target = readlinkSync(link);
        rmSync(link);
        symlinkSync(target.replace(/^\/(usr\/)?/, '../../'), link);
      }
    }
  });
}

/** Builds a module of test/vm/module in `directory`, and returns its path. */
export async function buildModule(name, release, directory) {
  const sources = join(await headersFor(release), 'usr/src');
  mkdirSync(directory, { recursive: true });
  copyFileSync(new URL(`module/${name}.c`, import.meta.url), join(directory, `${name}.c`));
  writeFileSync(join(directory, 'Kbuild'), `obj-m := ${name}.o\nccflags-y := -Werror\n`);
  const common = join(sources, `linux-headers-${release.replace(/-amd64$/, '-common')}`);
  execFileSync('make', [
    '-s',
    '-C',
    join(sources, `linux-headers-${release}`),
    '-f',
    join(common, 'Makefile'),
    `M=${directory}`,
    'CONFIG_DEBUG_INFO_BTF_MODULES=',
    'modules',
  ]);
  return join(directory, `${name}.ko`);
}
