import { randomInt } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Caused, Drill, Setting } from './drill.ts';
import { randomName, type Scene } from './scene.ts';

/** A new device has to be seen working before it can be seen to fail. */
const LEAD_IN_MS = 6000;
const DISK_BYTES = 2 ** 20;
const SECTOR_BYTES = 512;

interface Device {
  culprit: Caused;
  fail: () => unknown;
}

function failing(
  summary: string,
  make: (scene: Scene, setting: Setting) => Promise<Device>,
): Drill {
  return {
    summary,
    needsRoot: true,
    leadInMs: LEAD_IN_MS,
    async cause(scene, setting) {
      const { culprit, fail } = await make(scene, setting);
      await sleep(LEAD_IN_MS);
      await fail();
      return culprit;
    },
  };
}

/** Runs `ip link`, here or in the network namespace of a process. No word may hold a space. */
function ipLink(scene: Scene, words: string, pid?: number): void {
  const args = ['link', ...words.split(' ')];
  if (pid === undefined) scene.command('ip', ...args);
  else scene.command('nsenter', `--net=/proc/${pid}/ns/net`, 'ip', ...args);
}

/** In one command it would come up first, and give itself an IPv6 address. */
function upWithNoAddress(scene: Scene, device: string, pid?: number): void {
  ipLink(scene, `set ${device} addrgenmode none`, pid);
  ipLink(scene, `set ${device} up`, pid);
}

/** An interface whose peer is in the drill's own namespace. It has no address, and goes with that namespace. */
function link(
  summary: string,
  upset: (scene: Scene, setPeer: (state: string) => void) => void,
): Drill {
  return failing(summary, async (scene, { name }) => {
    const { pid } = await scene.run({ kind: 'spin', name, under: scene.network() });
    const device = randomName('drill');
    ipLink(scene, `add ${device} type veth peer name peer netns ${pid}`);
    upWithNoAddress(scene, device);
    upWithNoAddress(scene, 'peer', pid);
    const setPeer = (state: string) => ipLink(scene, `set peer ${state}`, pid);
    return { culprit: { name: device }, fail: () => upset(scene, setPeer) };
  });
}

/**
 * A veth always claims 10 Gbit/s. A tap's speed can be set, and a macvlan has the speed of the device
 * under it, so the host gets a macvlan whose frames all end at a tap in the drill's namespace.
 */
async function narrowLink(scene: Scene, { name }: Setting): Promise<Device> {
  const megabits = 10 * randomInt(6, 16);
  const { pid } = await scene.run({
    kind: 'wire',
    name: randomName('wire-'),
    amount: megabits,
    text: 'wire',
    under: scene.network(),
  });
  const device = randomName('drill');
  ipLink(scene, 'set wire mtu 9000', pid);
  upWithNoAddress(scene, 'wire', pid);
  ipLink(scene, `add link wire name ${device} netns ${process.pid} type macvlan`, pid);
  upWithNoAddress(scene, device);
  // Nothing else holds a virtual interface to its speed.
  const shaping = `qdisc add dev ${device} root tbf rate ${megabits}mbit burst 256k limit 4m`;
  scene.command('tc', ...shaping.split(' '));
  return {
    culprit: { name: device },
    fail: () => scene.run({ kind: 'blast', name, text: device }),
  };
}

/**
 * A device's own statistics leave out the time that a cgroup holds a request back. So the readers get
 * one loop device, and are held back at a second one under it, as at a cloud volume's limit.
 */
async function slowDisk(scene: Scene, { name }: Setting): Promise<Device> {
  const file = `${scene.directory()}/disk`;
  writeFileSync(file, Buffer.alloc(DISK_BYTES));
  const lower = scene.loop(file);
  const upper = scene.loop(lower, '--direct-io=on', '--partscan');
  // Exporters leave out loop devices by default, but not their partitions.
  scene.command('addpart', upper, '1', '0', String(DISK_BYTES / SECTOR_BYTES));
  const disk = `${upper}p1`;
  const device = readFileSync(`/sys/class/block/${basename(lower)}/dev`, 'utf8').trim();
  const { under, limit } = scene.cgroup({ reads: { device, perSecond: 10_000 } });
  for (let readers = randomInt(3, 6); readers > 0; readers--)
    await scene.run({ kind: 'lookup', name, amount: DISK_BYTES, text: disk, under });
  return {
    culprit: { name: basename(disk) },
    fail: () => limit({ reads: { device, perSecond: randomInt(5, 11) } }),
  };
}

/** The drills whose culprit is an interface or a disk. */
export const DEVICE_DRILLS = {
  'link-down': link('is an interface that loses its carrier', (_, setPeer) => setPeer('down')),
  'link-flap': link('is an interface whose carrier comes and goes', (scene, setPeer) => {
    let flips = 0;
    scene.every(700, () => setPeer(flips++ % 2 ? 'up' : 'down'));
  }),
  'link-saturated': failing('is a slow interface that one sender fills', narrowLink),
  'slow-device': failing('is a disk that turns slow under a light, steady load', slowDisk),
} satisfies Record<string, Drill>;
