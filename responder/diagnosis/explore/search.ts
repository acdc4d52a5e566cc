// What an explorer is given. Explorers are the only part of the engine that reads anything.
import type { Gap, ModelOpinion } from '../../../contracts/diagnosis.ts';
import type { EvidenceRecord } from '../../../contracts/evidence.ts';
import type { Effects } from '../../store/runs/commit.ts';
import type { Fault, Ranked } from '../graph/fault.ts';
import type { World } from '../graph/world.ts';
import type { Tools } from './log/tools.ts';
import { createReader, type Ask } from './reader.ts';
import type { Context } from './context.ts';

/** A diagnosis that is under way. */
export interface Search extends Pick<Effects, 'exporter'> {
  context: Context;
  world: World;
  /** As of the last look. */
  ranked: readonly Ranked[];
  evidence: EvidenceRecord[];
  gaps: Gap[];
  /** For a log and a model, which is shown all that these have read. */
  tools: Tools;
  query?: string;
  opinion?: ModelOpinion | undefined;
}

/** Looks closer at the leading faults, and adds what it finds to the world. */
export type Explorer = (search: Search) => Promise<void> | void;

export function learn({ world }: Search, { id }: Fault, more: Partial<Fault>): void {
  world.learnt.push([id, more]);
}

/** A range of series, kept as evidence if it has any. A query that fails costs only `what`, and leaves a gap. */
export async function read(
  { context, evidence, gaps }: Search,
  what: string,
  ...query: Parameters<Ask>
) {
  const reader = createReader(context.prometheus, context.clock, Infinity);
  const record = await reader.optional(what)(...query);
  if (record?.result.length) evidence.push(record);
  gaps.push(...reader.gaps());
  return record;
}
