// What a process was doing, in a few words: the function, the thread, the garbage collector, the file.
import { formatFigure } from '../../../../common/reports/figures.ts';
import type { Inspection, Origin } from '../../../../contracts/inspection.ts';
import type { Jvm, Profile } from '../../../../contracts/probes/stacks.ts';
import { has, type Caused } from '../../causes/catalogue.ts';
import { clockTime } from './words.ts';

type Frame = Profile['frames'][number];

const LIBRARY =
  /\/lib(?:64)?\/(?:python|x86_64|aarch64)|site-packages|dist-packages|\.so\b|^<frozen/;
/** The runtime's own work, which the program's function further out asked for. */
const RUNTIME =
  /^(?:\[|runtime\.|internal\/|syscall\.|v8::|Builtins_|node::|std::|__|_start$|start_thread$|clone3?$)/;
const GC_OF_NOTE = 0.25;

const baseName = (path = '') => path.slice(path.lastIndexOf('/') + 1);

/** The frame in which most samples were: the innermost that is the program's own, or else that has a name or a library. */
function hottestFrame({ frames, stacks }: Profile): { frame: Frame; share: number } | undefined {
  const isNamed = ({ name }: Frame) => !RUNTIME.test(name);
  const counts = new Map<string, { lines: Map<Frame, number>; count: number }>();
  for (const stack of stacks) {
    const all = stack.frames.flatMap((index) => frames[index] ?? []);
    const own = all.find(
      (one) => isNamed(one) && !LIBRARY.test(one.file ?? '') && one.name !== 'main',
    );
    // In a stripped program the innermost name may be that of its event loop, far from where the time goes.
    const frame = all.slice(0, all[0]?.line ? undefined : 6).includes(own as Frame)
      ? own
      : (all.slice(0, 3).find(isNamed) ?? all.find(({ file }) => file?.includes('.so')));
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
  const hottest = hottestFrame(profile);
  if (!hottest || hottest.share < 0.15) return undefined;
  return profile.state === 'waiting'
    ? `it waits in ${describeFrame(hottest.frame)}`
    : `${formatFigure(hottest.share, 'ratio')} of its stack samples are in ${describeFrame(hottest.frame)}`;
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
  { profile, jvm, threads = [], files }: Inspection,
  fault: Caused,
  name: string | undefined,
): string | undefined {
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
  const [thread] = threads;
  const inThread =
    thread && thread.name !== name && thread.cpu_cores >= 0.1
      ? `its ${thread.count > 1 ? `${thread.count} threads like` : 'thread'} ${JSON.stringify(thread.name)} ${thread.count > 1 ? 'use' : 'uses'} ${formatFigure(thread.cpu_cores, 'cores')}`
      : undefined;
  return [inThread, jvm ? undefined : stack].filter(Boolean).join(', and ') || undefined;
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
