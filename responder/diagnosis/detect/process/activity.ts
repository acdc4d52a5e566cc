// What a process was doing, in a few words: the function, what it waited for, the thread, the garbage collector, the file.
import { formatFigure } from '../../../../common/reports/figures.ts';
import type { Inspection, Origin } from '../../../../contracts/inspection.ts';
import type { Jvm, Profile, ThreadWait } from '../../../../contracts/probes/stacks.ts';
import { has, type Caused } from '../../causes/catalogue.ts';
import { clockTime } from './words.ts';

type Frame = Profile['frames'][number];

const anyOf = (...patterns: RegExp[]) => new RegExp(patterns.map(({ source }) => source).join('|'));

/** By file: what comes with a language, or with the system. */
const STANDARD = anyOf(
  /\/lib(?:64)?\/(?:x86_64|aarch64)|\.so\b/,
  /\/lib(?:64)?\/python(?!.*(?:site|dist)-packages)|^<frozen/,
  /^(?:java|javax|jdk|sun|com\/sun|kotlin|scala|clojure)\//,
  /^node:/,
);
/** By file: what a program depends on. A Java class does not say so, and is known by its package. */
const DEPENDENCY = anyOf(
  /site-packages|dist-packages|node_modules/,
  /^org\/(?:apache|eclipse|glassfish|hibernate|jboss|mariadb|postgresql|slf4j|springframework|xnio)\//,
  /^(?:com\/(?:fasterxml|google|mongodb|mysql|rabbitmq|zaxxer)|io\/(?:grpc|lettuce|netty|undertow|vertx))\//,
  /^(?:ch\/qos|feign|jakarta|okhttp3|okio|oracle|reactor|redis\/clients)\//,
);
/** The runtime's own work, which the program's function further out asked for. */
const RUNTIME =
  /^(?:\[|runtime\.|internal\/|syscall\.|v8::|Builtins_|node::|std::|__|_start$|start_thread$|clone3?$)/;
/** It runs code that has no name here. Neither it nor any of its callers says where the time goes. */
const INTERPRETER =
  /^(?:\[unknown\]|_?PyEval_Eval|Builtins_(?:Interpreter|JSEntry)|execute_ex$|vm_exec|Perl_runops|luaV_execute|JavaCalls::)/;
/** A library with no symbols is worth naming, unless nearly everything runs in it. */
const UNNAMED_LIBRARY = /^\[(?!ld-|lib(?:c|c-.*|pthread|stdc\+\+|jvm|node|python.*)\.so).*\.so\b/;
/** A server calls these for each request, so a thread within one is not between requests. */
const SERVES_REQUEST =
  /^(?:do_[A-Z]+|doFilter|wsgi_app|run_wsgi|handle_request|_get_response|run_endpoint_function)$/;
/** Calls that wait for a result, or for a share of something scarce. */
const AWAITS_RESULT =
  /^(?:acquire\w*|lock(?:Interruptibly)?|get_?[cC]onn(?:ection)?|borrow\w*|_do_get|send|result|_*pthread_(?:mutex_|rwlock_\w\w)lock)$/;
/** Calls by which a consumer asks a broker for work. */
const AWAITS_WORK =
  /^(?:b[lr]pop\w*|blmove|bzpop\w+|xread\w*|p?subscribe|listen|get_message|getNotifications|\w*consum(?:e|ing)|poll|take|watch)$/i;
const GC_OF_NOTE = 0.25;
const BUSY_CORES = 0.3;

const baseName = (path = '') => path.slice(path.lastIndexOf('/') + 1);

/** Python puts the class before a method's name. */
const shortName = (name: string) => name.slice(name.lastIndexOf('.') + 1);

const framesAt = ({ frames }: Profile, indexes: number[]) =>
  indexes.flatMap((index) => frames[index] ?? []);

/** Not the machine's. A class may have been compiled without its lines. */
const isSource = ({ file = '', line }: Frame) =>
  line !== undefined || /\.(?:java|class|kt|scala|[cm]?js)$/.test(file);

const isNamed = (frame: Frame) => isSource(frame) || !RUNTIME.test(frame.name);

/** Those of source code if there are any, and otherwise the machine's as far out as an interpreter. */
function telling(stack: Frame[]): Frame[] {
  if (stack.some(isSource)) return stack.filter(isSource);
  const end = stack.findIndex(({ name }) => INTERPRETER.test(name));
  // In a stripped program the innermost name may be that of its event loop, far from where the time goes.
  return stack
    .slice(0, Math.min(end < 0 ? Infinity : end, 6))
    .filter(({ name }) => name !== 'main');
}

/** The innermost frame that is the program's own, or else a dependency's: the program may be Kafka itself. */
function ownFrame(stack: Frame[]): Frame | undefined {
  const candidates = telling(stack).filter((one) => isNamed(one) && !STANDARD.test(one.file ?? ''));
  return candidates.find(({ file = '' }) => !DEPENDENCY.test(file)) ?? candidates[0];
}

/** The frame in which most samples were: the program's own, or else the innermost that has a name or a library. */
function hottestFrame(profile: Profile): { frame: Frame; share: number } | undefined {
  const { stacks } = profile;
  const counts = new Map<string, { lines: Map<Frame, number>; count: number }>();
  for (const stack of stacks) {
    const all = framesAt(profile, stack.frames);
    const innermost = telling(all).slice(0, 3);
    const frame =
      ownFrame(all) ??
      innermost.find(isNamed) ??
      innermost.find(({ name }) => UNNAMED_LIBRARY.test(name));
    if (!frame) continue;
    const key = `${frame.name} ${frame.file ?? ''}`;
    const { lines, count } = counts.get(key) ?? { lines: new Map<Frame, number>(), count: 0 };
    counts.set(key, {
      lines: lines.set(frame, (lines.get(frame) ?? 0) + stack.count),
      count: count + stack.count,
    });
  }
  const [best] = [...counts.values()].sort((a, b) => b.count - a.count);
  const [frame] = [...(best?.lines ?? [])].sort((a, b) => b[1] - a[1])[0] ?? [];
  const total = stacks.reduce((sum, { count }) => sum + count, 0);
  return best && frame && { frame, share: best.count / total };
}

const describeFrame = ({ name, file, line }: Frame) =>
  line ? `${name} (${baseName(file)}:${line})` : name.replace(/^\[(.*)\]$/, '$1');

function describeProfile(profile: Profile): string | undefined {
  // Without `waits`, as stored by earlier releases, the commonest stack is all that is known.
  if (profile.state === 'waiting' && profile.waits) return undefined;
  const hottest = hottestFrame(profile);
  if (!hottest || hottest.share < 0.15) return undefined;
  return profile.state === 'waiting'
    ? `it waits in ${describeFrame(hottest.frame)}`
    : `${formatFigure(hottest.share, 'ratio')} of its stack samples are in ${describeFrame(hottest.frame)}`;
}

/** The commonest thing that a process's threads wait for, other than work. */
export interface Waiting {
  threads: number;
  /** How many threads their pool has, they included. 1 for a thread that has no like. */
  poolSize: number;
  /** Every thread of the pool waits here, or holds the lock. */
  isFull: boolean;
  on: Exclude<ThreadWait['on'], 'work'>;
  /** Such as "quote (Rates.java:31)". */
  place?: string | undefined;
  /** An address and port, or the path of a Unix socket. */
  peer?: string | undefined;
  /** The process at that address, if it is on the same host. */
  peerPid?: number | undefined;
  /** `peer` is what the holder itself waits for. */
  holder?: { thread: string; place?: string | undefined; peer?: string | undefined } | undefined;
  clause: string;
}

/** What the program's own code has called. */
function calleeIn(stack: Frame[]): Frame | undefined {
  const own = ownFrame(stack);
  return own && stack[stack.indexOf(own) - 1];
}

function asksForWork(stack: Frame[]): boolean {
  const { name = '', line } = calleeIn(stack) ?? {};
  // libc's poll says nothing of why it was called.
  return line !== undefined && AWAITS_WORK.test(shortName(name));
}

/** Some pools take turns, under a lock, to wait for work. */
function takesTurns(profile: Profile, { pool, holder }: ThreadWait): boolean {
  if (holder) return holder.on === 'work' || asksForWork(framesAt(profile, holder.frames));
  const isSamePool = ({ name, size }: ThreadWait['pool']) =>
    name === pool.name && size === pool.size;
  return profile.waits?.some((one) => one.on === 'work' && isSamePool(one.pool)) === true;
}

/** Whether a thread that is asleep is between two pieces of work. In doubt, it is. */
function isIdle(profile: Profile, wait: ThreadWait): boolean {
  const { on, frames, pool } = wait;
  if (on === 'work') return true;
  const stack = framesAt(profile, frames);
  if (stack.some(({ name }) => SERVES_REQUEST.test(shortName(name)))) return false;
  if (on === 'lock') return takesTurns(profile, wait);
  if (on === 'peer') {
    // A client library may keep a thread that reads its connection for good.
    const own = ownFrame(stack);
    const isProgram = own && isSource(own) && !DEPENDENCY.test(own.file ?? '');
    return asksForWork(stack) || !(pool.size > 1 || pool.is_main || isProgram);
  }
  return pool.size === 1 || !AWAITS_RESULT.test(shortName(calleeIn(stack)?.name ?? ''));
}

function placeOf(profile: Profile, indexes: number[]): string | undefined {
  const stack = framesAt(profile, indexes);
  const frame = ownFrame(stack) ?? stack.find(isSource);
  return frame && describeFrame(frame);
}

const within = (place: string | undefined) => (place ? ` in ${place}` : '');

function describeAwaited({ on, peer, holder }: ThreadWait, holderPlace?: string): string {
  if (on !== 'lock') return peer ? ` for ${peer}` : '';
  if (!holder) return ' for a lock';
  const where = `${within(holderPlace)}${holder.peer ? `, waiting for ${holder.peer}` : ''}`;
  return holder.is_inferred
    ? ` for a lock while ${holder.thread} is${where || ' elsewhere'}`
    : ` for a lock that ${holder.thread} holds${where}`;
}

function describeThreads(threads: number, { name, size, is_main: isMain }: ThreadWait['pool']) {
  if (size > 1)
    return `${threads} of its ${size} ${name?.replace(/[-_ ]?thread$/i, '') || 'worker'} threads ${threads > 1 ? 'wait' : 'waits'}`;
  if (isMain) return 'it waits';
  return name ? `its thread ${JSON.stringify(name)} waits` : 'one of its threads waits';
}

/** A server that starts a thread for each request has no pool to fill. */
const isPerRequest = (profile: Profile, { pool, frames }: ThreadWait) =>
  pool.name === 'Thread' ||
  framesAt(profile, frames).some(({ name }) => name.endsWith('process_request_thread'));

export function waitingIn({ profile }: Inspection): Waiting | undefined {
  if (!profile?.waits) return undefined;
  // Stacks that differ only outside the program's own frame are one wait.
  const alike = new Map<string, { wait: ThreadWait; threads: number }>();
  for (const wait of profile.waits.filter((one) => !isIdle(profile, one))) {
    const { frames, pool, on, peer, holder } = wait;
    const key = JSON.stringify([placeOf(profile, frames), pool, on, peer, holder?.thread]);
    alike.set(key, { wait, threads: (alike.get(key)?.threads ?? 0) + wait.threads });
  }
  const [most] = [...alike.values()].sort((a, b) => b.threads - a.threads);
  if (!most || most.wait.on === 'work') return undefined;
  const { wait, threads } = most;
  const { pool, peer, holder } = wait;
  const place = placeOf(profile, wait.frames);
  const holderPlace = holder && placeOf(profile, holder.frames);
  const isFull =
    pool.size > 1 &&
    threads + (holder?.in_pool ? 1 : 0) >= pool.size &&
    !isPerRequest(profile, wait);
  return {
    threads,
    poolSize: pool.size,
    isFull,
    on: most.wait.on,
    place,
    peer,
    peerPid: wait.peer_pid,
    holder: holder && { thread: holder.thread, place: holderPlace, peer: holder.peer },
    clause: `${describeThreads(threads, pool)}${within(place)}${describeAwaited(wait, holderPlace)}${isFull ? ', so the pool is full' : ''}`,
  };
}

export function describeJvm({
  gc_share: share,
  heap_used_bytes: used,
  heap_max_bytes: most,
}: Jvm): string {
  return `it is paused for garbage collection ${formatFigure(share, 'ratio')} of the time, with ${formatFigure(used, 'bytes')} of its heap of ${formatFigure(most, 'bytes')} in use`;
}

/** The one thing that says most about a fault of this cause. `name` is the process's own. */
export function describeActivity(
  seen: Inspection,
  fault: Caused,
  name: string | undefined,
): string | undefined {
  const { profile, jvm, threads = [], files } = seen;
  const stack = profile && describeProfile(profile);
  if (has(fault, 'descriptors')) {
    const [most] = files?.commonest ?? [];
    return most && `${most.count.toLocaleString('en')} of its descriptors are ${most.kind}`;
  }
  if (has(fault, 'storage') && files?.busiest[0]) return `its busiest file is ${files.busiest[0]}`;
  if (jvm && (jvm.gc_share >= GC_OF_NOTE || has(fault, 'memory'))) return describeJvm(jvm);
  // Code that is no more than the cause's bystander says nothing of it.
  if (!has(fault, 'in_code')) return undefined;
  if (profile?.state === 'waiting' && has(fault, 'cpu', 'memory')) return undefined;
  const waiting = has(fault, 'cpu', 'memory') ? undefined : waitingIn(seen);
  // A busy server always has a few threads that wait.
  const isBusy = threads.reduce((sum, { cpu_cores: cores }) => sum + cores, 0) >= BUSY_CORES;
  if (waiting && (!isBusy || (waiting.threads > 1 && waiting.threads * 2 >= waiting.poolSize)))
    return waiting.clause;
  const [thread] = threads;
  const inThread =
    thread && thread.name !== name && thread.cpu_cores >= 0.1
      ? `its ${thread.count > 1 ? `${thread.count} threads like` : 'thread'} ${JSON.stringify(thread.name)} ${thread.count > 1 ? 'use' : 'uses'} ${formatFigure(thread.cpu_cores, 'cores')}`
      : undefined;
  // A JVM's machine frames are its own, and never the program's.
  const inCode = jvm && profile?.language !== 'java' ? undefined : stack;
  return [inThread, inCode].filter(Boolean).join(', and ') || undefined;
}

export function describeOrigin({ kind, name, detail, at }: Origin, nowMs: number): string {
  const who = {
    timer: `the timer ${name}`,
    unit: `systemd, as ${name},`,
    cron: detail ? `cron, from "${detail}" in ${name},` : 'cron',
    login: `${name}, logged in${detail ? ` on ${detail}` : ''},`,
    container: `the container ${name}`,
    process: name,
  }[kind];
  return `started by ${who} at ${clockTime(at, nowMs)}`;
}
