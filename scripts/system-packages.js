import { existsSync } from 'node:fs';
import { machine } from 'node:os';
import { onPath, step } from './steps.js';

/**
 * @typedef {object} Need
 * @property {() => boolean} present
 * @property {string} apt Package names on Debian and Ubuntu.
 * @property {string} dnf Package names on Fedora and Red Hat.
 */

/**
 * @param {string} name
 * @param {string} [apt]
 * @param {string} [dnf]
 * @returns {Need}
 */
const program = (name, apt = name, dnf = apt) => ({ present: () => onPath(name), apt, dnf });

export const needs = {
  build: [program('g++', 'g++', 'gcc-c++'), program('make'), program('python3')],
  ebpf: [
    program('clang'),
    {
      present: () => existsSync('/usr/include/bpf/bpf_helpers.h'),
      apt: 'libbpf-dev',
      dnf: 'libbpf-devel',
    },
  ],
  systemTests: [
    program('ip', 'iproute2', 'iproute'),
    program('nft', 'nftables'),
    program('qemu-system-x86_64', 'qemu-system-x86'),
    program('cpio'),
    program('javac', 'default-jdk-headless', 'java-17-openjdk-devel'),
    program('curl'),
    program('openssl'),
    program('chromium'),
    program('script', 'bsdutils', 'util-linux'),
    program('docker-compose'),
    // Only its libraries: the server is unpacked and not installed, so that no service starts.
    program('psql', 'postgresql-client libxml2 libxslt1.1', 'postgresql-server'),
    program('systemd-analyze', 'systemd'),
    { present: () => existsSync('/usr/lib/systemd/system/dbus.service'), apt: 'dbus', dnf: 'dbus' },
    program('xz', 'xz-utils', 'xz'),
    {
      present: () =>
        [`/usr/lib/${machine()}-linux-gnu`, '/usr/lib64'].some((folder) =>
          existsSync(`${folder}/libdw.so.1`),
        ),
      apt: 'libdw1',
      dnf: 'elfutils-libs',
    },
  ],
  packaging: [program('rpmbuild', 'rpm', 'rpm-build'), program('dpkg-deb', 'dpkg')],
  packageTests: [
    program('ip', 'iproute2', 'iproute'),
    ...['podman', 'buildah', 'runc', 'debootstrap'].map((name) => program(name)),
  ],
  lint: [program('clang-format', 'clang-format', 'clang-tools-extra')],
};

/**
 * Installs what is missing when run as root. Otherwise throws with the one line to copy.
 * @param {Need[]} wanted
 */
export async function ensurePackages(wanted) {
  const missing = wanted.filter((need) => !need.present());
  if (missing.length === 0) return;
  const manager = onPath('apt-get') ? 'apt' : onPath('dnf') ? 'dnf' : undefined;
  const names = missing.flatMap((need) => need[manager ?? 'apt'].split(' '));
  if (!manager) throw new Error(`Install these packages, then try again: ${names.join(' ')}`);

  const command = manager === 'apt' ? 'apt-get' : 'dnf';
  const args = [
    'install',
    '-y',
    ...(manager === 'apt' ? ['--no-install-recommends'] : []),
    ...names,
  ];
  if (process.getuid?.() !== 0) {
    throw new Error(
      `Some system packages are missing. Run:\n\n  sudo ${command} ${args.join(' ')}\n`,
    );
  }
  if (manager === 'apt') await step('Reading the package lists', command, ['update']);
  await step(`Installing ${names.join(', ')}`, command, args, {
    DEBIAN_FRONTEND: 'noninteractive',
  });
}
