import { cpSync, rmSync } from 'node:fs';
import { unpackDebianPackage } from '../../cli/stack/debian.ts';
import { cached } from '../../cli/stack/tools.ts';

/** The folder where a Debian package is unpacked, fetched on first use. */
export const debianPackage = (name) => cached(`deb-${name}`, (to) => unpackDebianPackage(name, to));

/** The kernel's own netlink specs, gzipped, from its documentation. */
export const kernelSpecs = () =>
  cached('netlink-specs-6.12', async (to) => {
    await unpackDebianPackage('linux-doc-6.12', `${to}/whole`);
    cpSync(`${to}/whole/usr/share/doc/linux-doc-6.12/Documentation/netlink/specs`, to, {
      recursive: true,
    });
    rmSync(`${to}/whole`, { recursive: true });
  });
