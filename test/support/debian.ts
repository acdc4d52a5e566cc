import { unpackDebianPackage } from '../../cli/stack/debian.ts';
import { cached } from '../../cli/stack/tools.ts';

/** The folder where a Debian package is unpacked, fetched on first use. */
export const debianPackage = (name) => cached(`deb-${name}`, (to) => unpackDebianPackage(name, to));
