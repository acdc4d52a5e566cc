// The process that an eBPF program saw do something: `struct actor` of native/bpf/sightings.h.
import { textAt } from '../../../native/text.ts';
import { labelsOf, type WorkloadRegister } from '../workloads/register.ts';
import { groupName } from './source.ts';

const ACTOR_BYTES = 24;

/** With `isParent`, `pid` is the parent of the short-lived process that did it. */
export const actorOf = (key: Buffer) => ({
  pid: key.readUInt32LE(0),
  isParent: key.readUInt32LE(4) !== 0,
  name: textAt(key, 8, ACTOR_BYTES),
});

export type Actor = ReturnType<typeof actorOf>;

export const workloadOfActor = (register: WorkloadRegister, actor: Actor): string =>
  actor.isParent
    ? (register.ownerOfChildren(actor.pid) ?? groupName(actor.name, false))
    : labelsOf(register, actor)[1];
