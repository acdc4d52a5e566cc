// A profile as the bars of a flame graph.
import type { EvidenceRecord } from '../../contracts/evidence.ts';
import type { Inspection } from '../../contracts/inspection.ts';
import type { Profile } from '../../contracts/probes/stacks.ts';

export interface Bar {
  name: string;
  file: string | undefined;
  /** 0 is the outermost call. */
  level: number;
  /** Where it begins and how wide it is, as shares of all samples. */
  start: number;
  share: number;
}

interface Branch extends Pick<Bar, 'name' | 'file'> {
  count: number;
  children: Map<string, Branch>;
}

export function profileIn(evidence: readonly EvidenceRecord[], id: string | undefined) {
  const record = evidence.find((one) => one.evidence_id === id && one.source === 'exporter');
  return (record?.result as Inspection | null | undefined)?.profile;
}

/** A function's lines are one bar. A caller comes before what it calls, and the widest first. */
export function flameBars({ frames, stacks }: Profile): Bar[] {
  const top: Branch = { name: '', file: undefined, count: 0, children: new Map() };
  for (const stack of stacks) {
    let branch = top;
    top.count += stack.count;
    for (const { name, file } of stack.frames.flatMap((index) => frames[index] ?? []).reverse()) {
      const key = `${name}\0${file ?? ''}`;
      const child = branch.children.get(key) ?? { name, file, count: 0, children: new Map() };
      branch.children.set(key, child);
      child.count += stack.count;
      branch = child;
    }
  }
  const bars: Bar[] = [];
  const pending = [{ branch: top, level: 0, from: 0 }];
  for (const { branch, level, from } of pending) {
    let at = from;
    for (const child of [...branch.children.values()].sort((a, b) => b.count - a.count)) {
      const { name, file, count } = child;
      bars.push({ name, file, level, start: at / top.count, share: count / top.count });
      pending.push({ branch: child, level: level + 1, from: at });
      at += count;
    }
  }
  return bars;
}
