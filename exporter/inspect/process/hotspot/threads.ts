// The JVM's threads that are not running Java code: their names, their stacks, and who holds the lock that each wants.
import { attempt } from '../memory.ts';
import type { ThreadStack } from '../runtime.ts';
import { remembered } from '../snapshot.ts';
import type { frameWalker } from './frames.ts';
import { classNameOf, framesOf, type Call } from './methods.ts';
import { objectReader } from './objects.ts';
import type { Structs } from './structs.ts';

const MOST = { threads: 1000, heldLocks: 8 };
/** A monitor's owner, while it has not learned that its lock has become a monitor. */
const ANONYMOUS = 1;
const SYNCHRONIZER = /^java\/util\/concurrent\/locks\/AbstractQueued(?:Long)?Synchronizer$/;

function listThreads({ memory, get }: Structs): number[] {
  const list = get(0, 'ThreadsSMRSupport::_java_thread_list');
  const length = Math.min(get(list, 'ThreadsList::_length'), MOST.threads);
  const first = get(list, 'ThreadsList::_threads');
  return Array.from({ length }, (_, index) => memory.word(first + 8 * index));
}

function monitorOwner(vm: Structs, threads: readonly number[], monitor: number) {
  const { memory, get, offsetOf } = vm;
  const field = (name: string) => memory.word(monitor + offsetOf(`ObjectMonitor::${name}`));
  const hasOnStack = (thread: number, address: number) => {
    const base = get(thread, 'JavaThread::_stack_base');
    return address < base && address >= base - get(thread, 'JavaThread::_stack_size');
  };
  function hasLocked(thread: number, object: number): boolean {
    const first = offsetOf('JavaThread::_lock_stack') + offsetOf('LockStack::_base[0]');
    const top = get(thread + offsetOf('JavaThread::_lock_stack'), 'LockStack::_top');
    for (let at = first; at < Math.min(top, first + 8 * MOST.heldLocks); at += 8)
      if (memory.word(thread + at) === object) return true;
    return false;
  }
  const owner = field('_owner');
  if (owner === ANONYMOUS) {
    const locker = vm.has('ObjectMonitor::_stack_locker') ? field('_stack_locker') : 0;
    return threads.find((thread) =>
      locker ? hasOnStack(thread, locker) : hasLocked(thread, memory.word(field('_object'))),
    );
  }
  return threads.find((thread) =>
    vm.has('JavaThread::_monitor_owner_id')
      ? owner !== 0 && get(thread, 'JavaThread::_monitor_owner_id') === owner
      : thread === owner || hasOnStack(thread, owner),
  );
}

export function readThreads(vm: Structs, walker: ReturnType<typeof frameWalker>): ThreadStack[] {
  const { memory, get } = vm;
  const threads = listThreads(vm);
  const { follow, coreClass, text } = objectReader(vm);
  const tidOf = (thread: number) =>
    get(get(thread, 'JavaThread::_osthread', 'Thread::_osthread'), 'OSThread::_thread_id');
  const objectOf = (thread: number) => memory.word(get(thread, 'JavaThread::_threadObj'));
  const byObject = new Map(threads.map((thread) => [attempt(() => objectOf(thread)), thread]));
  const owners = remembered((monitor) => monitorOwner(vm, threads, monitor));

  /** The owner of the ReentrantLock, or the like, at which a thread is parked. */
  function lockOwner(thread: number, calls: readonly Call[]): number | undefined {
    const parker = calls.find(({ method }) => !method.name.startsWith('park'))?.method.klass;
    if (!parker || !SYNCHRONIZER.test(classNameOf(vm, parker))) return undefined;
    const lock = follow(objectOf(thread), coreClass('Thread'), 'parkBlocker');
    return byObject.get(follow(lock, parker, 'exclusiveOwnerThread') || NaN);
  }

  function describe(thread: number): ThreadStack {
    const anchor = walker.anchorAt(memory, thread + vm.offsetOf('JavaThread::_anchor'));
    const calls = walker.walk(memory, anchor);
    const monitor = get(thread, 'JavaThread::_current_pending_monitor');
    const owner = monitor ? owners(monitor) : attempt(() => lockOwner(thread, calls));
    return {
      tid: tidOf(thread),
      frames: framesOf(calls),
      // The kernel has only its first 15 bytes.
      name: attempt(() => text(follow(objectOf(thread), coreClass('Thread'), 'name'))),
      wantsLock: monitor !== 0 || owner !== undefined,
      holder: owner && tidOf(owner),
    };
  }

  return threads.flatMap((thread) => attempt(() => describe(thread)) ?? []);
}
