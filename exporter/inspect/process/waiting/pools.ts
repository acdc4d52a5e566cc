// Counts the threads of each pool that wait in the same place for the same thing.
import type { ThreadWait } from '../../../../contracts/probes/stacks.ts';
import { kept, tally, type Frame } from '../samples.ts';
import type { SeenThread } from './look.ts';

const MAX_WAITS = 30;
/** What is kept first, where there are too many. */
const ORDER: ThreadWait['on'][] = ['lock', 'peer', 'other', 'work'];

const stemOf = (name: string) => name.replace(/[-_ #.]*\d*$/, '');
const poolOf = ({ isMain, name, entry = '' }: SeenThread) =>
  isMain ? '' : `${stemOf(name)}\0${entry}`;

/** For a lock that names no owner: the one thread that does not wait for it, among the likeliest. */
function threadElsewhere(waiter: SeenThread, threads: readonly SeenThread[]) {
  const [place] = waiter.frames;
  const others = threads.filter(
    ({ frames, awaits }) => frames.length > 0 && awaits?.futex !== waiter.awaits?.futex,
  );
  const likeliest: ((other: SeenThread) => boolean)[] = [
    ({ frames }) => frames.some(({ name, file }) => name === place?.name && file === place.file),
    (other) => poolOf(other) === poolOf(waiter),
    ({ awaits }) => !awaits || awaits.on === 'peer',
  ];
  return likeliest.map((test) => others.filter(test)).find(({ length }) => length === 1)?.[0];
}

export function countWaits(
  threads: readonly SeenThread[],
  indexesOf: (stack: Frame[]) => number[],
): ThreadWait[] {
  const sizes = new Map(tally(threads.map(poolOf)).map(({ value, count }) => [value, count]));
  const processName = threads.find(({ isMain }) => isMain)?.name;
  const elsewhere = new Map<number | undefined, SeenThread | undefined>();

  function holderOf(thread: SeenThread) {
    const futex = thread.awaits?.futex;
    if (thread.holder || thread.awaits?.on !== 'lock') return thread.holder;
    if (!elsewhere.has(futex)) elsewhere.set(futex, threadElsewhere(thread, threads));
    return elsewhere.get(futex);
  }

  const waits = threads.flatMap((thread) => {
    if (!thread.awaits || thread.frames.length === 0) return [];
    const { on, peer } = thread.awaits;
    const holder = holderOf(thread);
    return {
      key: poolOf(thread),
      frames: thread.frames,
      pool: {
        name: thread.name === processName ? undefined : kept(stemOf(thread.name)),
        size: sizes.get(poolOf(thread)) ?? 1,
        is_main: thread.isMain || undefined,
      },
      on,
      peer: peer && kept(peer),
      holder: holder && {
        thread: holder.name === processName ? `thread ${holder.tid}` : kept(holder.name),
        frames: holder.frames,
        on: holder.awaits?.on,
        peer: holder.awaits?.peer && kept(holder.awaits.peer),
        in_pool: poolOf(holder) === poolOf(thread) || undefined,
        is_inferred: !thread.holder || undefined,
      },
    };
  });
  return tally(waits)
    .sort((a, b) => ORDER.indexOf(a.value.on) - ORDER.indexOf(b.value.on))
    .slice(0, MAX_WAITS)
    .map(({ value: { frames, pool, on, peer, holder }, count }) => ({
      frames: indexesOf(frames),
      threads: count,
      pool,
      on,
      peer,
      peer_pid: threads.find(({ awaits }) => peer && awaits?.peer === peer)?.awaits?.peer_pid,
      holder: holder && { ...holder, frames: indexesOf(holder.frames) },
    }));
}
