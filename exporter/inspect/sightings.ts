// Reads the eBPF maps that native/bpf/sightings.h lays out.
import { loadBpf, readCounts, type BpfObject } from '../../native/bpf.ts';
import { textAt } from '../../native/text.ts';
import { actorOf } from '../sources/processes/actor.ts';
import { addressOf } from '../sources/sockets/address.ts';
import type { Fallbacks } from '../sources/fallbacks.ts';

const NAME_BYTES = 32;

/** `major:minor` from the kernel's own number, which is not the one that stat gives. */
const deviceOf = (number: number) => `${number >>> 20}:${number & 0xfffff}`;

const additionOf = (key: Buffer) => ({
  actor: actorOf(key),
  directoryInode: Number(key.readBigUInt64LE(24)),
  device: deviceOf(key.readUInt32LE(32)),
  isNew: key.readUInt32LE(36) !== 0,
  directory: Array.from({ length: (key.length - 40) / NAME_BYTES }, (_, level) =>
    textAt(key, 40 + level * NAME_BYTES, 40 + (level + 1) * NAME_BYTES),
  )
    .filter(Boolean)
    .reverse()
    .join('/'),
});

const KEYS = {
  connects: (key: Buffer) => ({
    actor: actorOf(key),
    address: addressOf(key.subarray(24, 40)),
    netns: key.readUInt32LE(40),
    port: key.readUInt16BE(44),
    errno: key.readUInt16LE(46),
  }),
  refusals: (key: Buffer) => ({
    address: addressOf(key.subarray(0, 16)),
    port: key.readUInt16BE(16),
    protocol: key[18] === 6 ? ('tcp' as const) : ('udp' as const),
    byFirewall: key[19] === 1,
  }),
  writes: additionOf,
  creates: additionOf,
  locks: (key: Buffer) => ({ actor: actorOf(key), inode: Number(key.readBigUInt64LE(24)) }),
};

export type { Actor } from '../sources/processes/actor.ts';
export type SightingKind = keyof typeof KEYS;
export const SIGHTING_KINDS = Object.keys(KEYS) as SightingKind[];

export type Sighting<Kind extends SightingKind> = ReturnType<(typeof KEYS)[Kind]> & {
  count: number;
  amount: number;
  firstMs: number;
  lastMs: number;
  /** Over the last few seconds. */
  perSecond: number;
};

export type Sightings = { [Kind in SightingKind]?: Sighting<Kind>[] };

export function openSightings(fallbacks: Fallbacks) {
  const programs = new Map<SightingKind, Promise<BpfObject>>(
    SIGHTING_KINDS.map((kind) => [kind, loadBpf(kind)]),
  );
  for (const [kind, loading] of programs)
    loading.catch((error: unknown) =>
      fallbacks.note(`inspect_${kind}`, { preferred: 'ebpf', using: 'none' }, error),
    );
  const loaded = Promise.allSettled(programs.values());
  return {
    /** Rejects with the reason, if this kind cannot be had. */
    async read<Kind extends SightingKind>(kind: Kind): Promise<Sighting<Kind>[]> {
      const program = await programs.get(kind);
      const entries = program ? await readCounts(program, 'seen') : [];
      const [nowMs, upNs] = [Date.now(), Number(process.hrtime.bigint())];
      const timeOf = (ns = 0) => Math.round(nowMs - (upNs - ns) / 1e6);
      return entries.map(
        ({ key, counts: [count = 0, amount = 0, first, last, recent = 0, from] }) => ({
          ...(KEYS[kind](key) as ReturnType<(typeof KEYS)[Kind]>),
          count,
          amount,
          firstMs: timeOf(first),
          lastMs: timeOf(last),
          perSecond: recent / Math.max(1, (nowMs - timeOf(from)) / 1000),
        }),
      );
    },
    async close(): Promise<void> {
      for (const result of await loaded) if (result.status === 'fulfilled') result.value.close();
    },
  };
}
