import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** A string of one character a byte, which is how the kernel's text crosses. See text.ts. */
type Bytes = string;

/** For each of the NUL-joined paths, its result or a negated errno. */
type Batch<Result> = Promise<(Result | number)[]>;

export interface FilesystemStatus {
  type: number;
  blockSize: number;
  blocks: number;
  blocksFree: number;
  blocksAvailable: number;
  files: number;
  filesFree: number;
}

export interface Uname {
  sysname: string;
  nodename: string;
  release: string;
  version: string;
  machine: string;
  domainname: string;
}

/** The fields of `struct timex`, and in `state` what adjtimex(2) returned. */
export type ClockStatus = Record<
  | 'state'
  | 'status'
  | 'offset'
  | 'freq'
  | 'maxerror'
  | 'esterror'
  | 'constant'
  | 'tick'
  | 'ppsfreq'
  | 'jitter'
  | 'shift'
  | 'stabil'
  | 'jitcnt'
  | 'calcnt'
  | 'errcnt'
  | 'stbcnt'
  | 'tai',
  number
>;

/** A netlink socket as bytes. */
export interface RawNetlinkSocket {
  readonly port: number;
  send(data: Uint8Array): Promise<void>;
  /** Whole messages from the kernel, then the errno that ended them, or 0. Empty on timeout. */
  receive(timeoutMs: number): Promise<{ data: Buffer; errno: number }>;
  /** Returns an errno, or 0. */
  setOption(level: number, name: number, value: number): number;
  /** Also ends a receive that is waiting. */
  close(): void;
}

/** A loaded and attached eBPF object. */
export interface RawBpfObject {
  /** The ring's records, end to end, once its program asks for a reader or the time is up. */
  drain(timeoutMs: number): Promise<Buffer>;
  /** What an iterator program writes in one pass. */
  iterate(program: string): Promise<Buffer>;
  /** A map's keys end to end, and for each key the same number of counts. */
  readCounts(map: string): Promise<{ keys: Buffer; keyBytes: number; counts: Float64Array }>;
  /** Deletes these keys, given end to end, from a map. */
  forget(map: string, keys: Buffer): Promise<void>;
  close(): void;
}

export interface PerfCounters {
  /** For each CPU: nanoseconds enabled, nanoseconds really counting, then each event's count. */
  read(): Promise<Float64Array>;
  close(): void;
}

interface Addon {
  readonly pageSize: number;
  readonly ticksPerSecond: number;
  uname(): Uname;
  keepHeapSmall(): void;
  tryLock(fd: number): boolean;
  /** These seven return a negated errno on failure. */
  openInRoot(root: number, path: Bytes, strictly: boolean): number;
  openPlain(link: Bytes): number;
  limitSelf(cpuSeconds: number, dataBytes: number): number;
  openPidfd(pid: number): number;
  signalPidfd(fd: number, signal: number): number;
  getIoPriority(tid: number): number;
  setIoPriority(tid: number, priority: number): number;
  loadBpf(path: Bytes, ring: string): Promise<RawBpfObject>;
  kernelEnum(name: string): Promise<Record<string, number>>;
  openCounters(type: number, events: Uint32Array, cpus: Uint32Array): Promise<PerfCounters>;
  /** Or an errno. */
  clockStatus(): ClockStatus | number;
  readFiles(paths: Bytes, maxBytes: number): Batch<Bytes>;
  listDirectories(paths: Bytes, directoriesOnly: boolean): Batch<Bytes>;
  readLinks(paths: Bytes): Batch<Bytes>;
  realPaths(paths: Bytes): Batch<Bytes>;
  countDescriptors(paths: Bytes, sizeIsCount: boolean): Batch<number>;
  statFilesystem(path: Bytes): Promise<FilesystemStatus>;
  openNetlink(protocol: number, netnsPath: Bytes): Promise<RawNetlinkSocket>;
  dumpSockets(protocol: number, states: number, netnsPath: Bytes): Promise<Uint32Array>;
  findSocketOwners(
    procfs: Bytes,
    pids: Uint32Array,
    inodes: Uint32Array,
    maxLinks: number,
  ): Promise<Uint32Array>;
  queryTaskstats(family: number, tids: Uint32Array, offsets: Uint32Array): Promise<Float64Array>;
}

const require = createRequire(import.meta.url);

/** Where the compiled parts are. The variable lets another build, such as a sanitised one, stand in. */
export function buildDirectory(): string {
  return (
    process.env.INQUEST_NATIVE_DIR ??
    join(dirname(require.resolve('#package')), 'native/build/Release')
  );
}

let loaded: Addon | undefined;

/** Loads the addon on first use, so that commands which never need it run where it cannot be built. */
export function addon(): Addon {
  try {
    return (loaded ??= require(join(buildDirectory(), 'inquest.node')) as Addon);
  } catch (cause) {
    const reason = (cause as Error).message.split('\n')[0] ?? '';
    throw new Error(`the native addon did not load (${reason}); build it with "npm run setup"`, {
      cause,
    });
  }
}
