// Tries each thing that the exporter would use, the way the exporter would, and says how to get the rest.
import { accessSync, closeSync, constants, existsSync, openSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileProblem, messageOf } from '../common/config/input-error.ts';
import { addon } from '../native/addon.ts';
import { loadBpf } from '../native/bpf.ts';
import { errno, errnoOf, isDenied } from '../native/errno.ts';
import { readFile, readFiles } from '../native/files.ts';
import { dumpSockets } from '../native/sockets.ts';
import { openInRoot } from '../native/untrusted-files.ts';
import type { HostOptions } from './collectors/host.ts';
import { HARDWARE, openPerfGroup, SOFTWARE } from './collectors/kernel/perf.ts';
import { runSampler } from './inspect/process/native-stacks.ts';
import type { SightingKind } from './inspect/sightings.ts';
import { followKernelLog } from './sources/kernel-log/kernel-log.ts';
import { openEbpfSource } from './sources/processes/ebpf-source.ts';
import { listPids } from './sources/processes/proc-files.ts';
import { openTaskstatsSource } from './sources/processes/taskstats-source.ts';

type Options = Omit<HostOptions, 'log'>;

export interface Checkup {
  feature: string;
  works: boolean;
  /** The rest is there only if it does not work. */
  problem?: string;
  without?: string;
  /** Capabilities that would make it work. */
  capabilities?: string[];
  fix?: string;
}

interface Probe {
  feature: string;
  without: string;
  /** What it needs, should it be refused. */
  capabilities?: string[];
  /** What to do, should it fail in any other way. */
  fix: string;
  attempt(options: Options): unknown;
}

const deaf = { exited: () => undefined, overflowed: () => undefined };

function checkWritable(directory: string): void {
  let existing = resolve(directory);
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    accessSync(existing, constants.W_OK);
  } catch (error) {
    throw new Error(`${directory}: ${fileProblem(error)}`);
  }
}

const SIGHTINGS: Record<SightingKind, [feature: string, without: string, needs: string]> = {
  connects: [
    'connection attempts',
    'a finding lacks connections that are refused or time out',
    'Linux 5.8',
  ],
  refusals: ['firewall drops', "a firewall's drop shows only as a timeout", 'Linux 5.17'],
  writes: [
    'writers of files',
    'a directory that grows has a writer only while a file in it is open',
    'Linux 5.8',
  ],
  creates: ['makers of files', 'a directory of empty files has no writer', 'ext4 in the kernel'],
  locks: [
    'refused locks',
    'a program that polls for a file lock, as SQLite does, is not seen to wait',
    'Linux 5.8',
  ],
};

const PROBES: Probe[] = [
  {
    feature: 'eBPF',
    without:
      'processes are read from taskstats or /proc, and there are no latency histograms, drop reasons or exec events',
    capabilities: ['CAP_BPF', 'CAP_PERFMON'],
    fix: `install clang and libbpf-dev, and run "npm run setup"; it also needs Linux 5.8 with BTF, and the host's pid namespace`,
    attempt: async ({ paths }) => (await openEbpfSource(paths, deaf)).close(),
  },
  {
    feature: 'taskstats',
    without:
      "unless eBPF works, short-lived processes count under their parents, and there are no processes' delays",
    capabilities: ['CAP_NET_ADMIN'],
    fix: "run it in the host's pid, user and network namespaces, on a kernel with CONFIG_TASKSTATS",
    attempt: async ({ paths }) => (await openTaskstatsSource(paths, deaf)).close(),
  },
  {
    feature: 'delay accounting',
    without: "processes' waits for I/O, swap and memory are absent",
    fix: 'sysctl kernel.task_delayacct=1, which covers processes that start afterwards',
    async attempt({ paths }) {
      const [setting] = await readFiles([`${paths.procfs}/sys/kernel/task_delayacct`]);
      if (setting?.trim() === '0') throw new Error('kernel.task_delayacct is 0');
    },
  },
  {
    feature: "other users' processes",
    without:
      "their ports have no owner, their containers' sockets are not seen, and unless eBPF works, neither is their I/O",
    capabilities: ['CAP_SYS_PTRACE', 'CAP_DAC_READ_SEARCH'],
    fix: 'mount /proc without hidepid',
    async attempt({ paths: { procfs } }) {
      // Not pid 1 alone, which a sandbox may hide even from root.
      const others = (await listPids(procfs))
        .map((pid) => `${procfs}/${pid}`)
        .filter((path) => statSync(path, { throwIfNoEntry: false })?.uid === 0);
      const texts = await readFiles(others.map((path) => `${path}/io`));
      if (!texts.some(Boolean)) await readFile(`${procfs}/1/io`);
    },
  },
  {
    feature: 'sock_diag',
    without:
      'sockets are read from /proc/net, which lacks backlogs, TCP drops, retransmits and round trips',
    fix: 'modprobe -a tcp_diag udp_diag',
    attempt: () =>
      Promise.all([
        dumpSockets({ protocol: 'tcp', states: 0 }),
        dumpSockets({ protocol: 'udp', states: 0 }),
      ]),
  },
  {
    feature: "containers' sockets",
    without: 'they too are read from /proc',
    capabilities: ['CAP_SYS_ADMIN'],
    fix: 'use a kernel with network namespaces',
    attempt: async () => (await addon().openNetlink(0, '/proc/self/ns/net')).close(),
  },
  {
    feature: 'perf software counters',
    without: 'context switches and faults are for the whole host, and migrations are absent',
    // Debian and Ubuntu add a level of perf_event_paranoid, above 2, that only CAP_SYS_ADMIN passes.
    capabilities: ['CAP_PERFMON'],
    fix: 'allow the perf_event_open system call, and set kernel.perf_event_paranoid to 2 or less',
    attempt: async () => (await openPerfGroup(SOFTWARE, [0])).close(),
  },
  {
    feature: 'perf hardware counters',
    without: 'cycles and instructions are absent',
    capabilities: ['CAP_PERFMON'],
    fix: 'in a virtual machine, have the hypervisor expose them',
    attempt: async () => (await openPerfGroup(HARDWARE, [0])).close(),
  },
  {
    feature: "opening a process's files safely",
    without: 'a finding lacks function names, directories, crontabs and changes',
    fix: "use Linux 5.6 or later, and take RestrictSUIDSGID out of the exporter's unit, since it refuses openat2",
    attempt() {
      const root = openSync('/', 'r');
      try {
        closeSync(openInRoot(root, '/'));
      } finally {
        closeSync(root);
      }
    },
  },
  {
    feature: 'stack samples',
    without: 'a finding does not say in which function native code, Go, Java or Node.js is busy',
    capabilities: ['CAP_PERFMON'],
    fix: 'install libdw1 (elfutils-libs on Red Hat), and allow the perf_event_open system call',
    attempt: () =>
      runSampler({ base: '/proc/self', tids: [process.pid], milliseconds: 0, hertz: 1 }),
  },
  {
    feature: "other users' memory and system calls",
    without: "a finding lacks their Python stacks, PostgreSQL's statements, and what they wait for",
    capabilities: ['CAP_SYS_PTRACE', 'CAP_DAC_READ_SEARCH'],
    fix: 'set kernel.yama.ptrace_scope to 2 or less',
    async attempt({ paths: { procfs } }) {
      const others = (await listPids(procfs)).filter((pid) => pid !== process.pid);
      const texts = await readFiles(others.map((pid) => `${procfs}/${pid}/syscall`));
      if (texts.filter(Boolean).length < others.length / 2) await readFile(`${procfs}/1/syscall`);
    },
  },
  ...Object.entries(SIGHTINGS).map(([kind, [feature, without, needs]]): Probe => ({
    feature,
    without,
    capabilities: ['CAP_BPF', 'CAP_PERFMON'],
    fix: `it needs eBPF, and ${needs}`,
    attempt: async () => (await loadBpf(kind as SightingKind)).close(),
  })),
  {
    feature: 'pressure stall information',
    without: 'there are no pressure series',
    fix: 'boot with psi=1',
    attempt: ({ paths }) => readFile(`${paths.procfs}/pressure/cpu`),
  },
  {
    feature: 'kernel log',
    without: 'hung tasks and I/O errors are not recorded',
    capabilities: ['CAP_SYSLOG'],
    fix: 'give it /dev/kmsg',
    attempt: ({ kernelLogPath }) => followKernelLog(kernelLogPath, () => undefined).close(),
  },
  {
    feature: 'flight recorder on disk',
    without: 'it runs in memory, and a restart empties it',
    fix: 'give --storage.path a directory that this user can write',
    attempt: ({ recorder }) => recorder && checkWritable(recorder.directory),
  },
];

export async function checkHost(options: Options): Promise<Checkup[]> {
  const checkups: Checkup[] = [];
  for (const probe of PROBES) {
    const { feature, without, capabilities, fix } = probe;
    try {
      await probe.attempt(options);
      checkups.push({ feature, works: true });
    } catch (error) {
      const problem =
        errnoOf(error) === errno.ENOENT && feature.startsWith('perf')
          ? 'this machine has none'
          : messageOf(error);
      checkups.push({
        feature,
        works: false,
        problem,
        without,
        ...(capabilities && isDenied(error) ? { capabilities } : { fix }),
      });
    }
  }
  return checkups;
}
