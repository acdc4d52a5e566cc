import { maskSecrets } from '../../../common/masking/mask-secrets.ts';
import type { Profile } from '../../../contracts/probes/stacks.ts';

export type Frame = Profile['frames'][number];

const MOST = { stacks: 150, depth: 64, characters: 200 };

export const kept = (text: string) => maskSecrets(text.slice(0, MOST.characters)).toWellFormed();

/** Numbers frames, so that a profile holds each once. */
export function frameTable() {
  const frames: Frame[] = [];
  const indexes = new Map<string, number>();
  const indexOf = ({ name, file, line }: Frame) => {
    const key = JSON.stringify([name, file, line]);
    const index =
      indexes.get(key) ?? frames.push({ name: kept(name), file: file && kept(file), line }) - 1;
    indexes.set(key, index);
    return index;
  };
  return { frames, indexesOf: (stack: Frame[]) => stack.slice(0, MOST.depth).map(indexOf) };
}

/** Each distinct value with the number of its equals, the commonest first. */
export function tally<Value>(values: readonly Value[]): { value: Value; count: number }[] {
  const counted = new Map<string, { value: Value; count: number }>();
  for (const value of values) {
    const key = JSON.stringify(value);
    counted.set(key, { value, count: (counted.get(key)?.count ?? 0) + 1 });
  }
  return [...counted.values()].sort((a, b) => b.count - a.count);
}

/** Counts equal stacks, each with its innermost frame first, and keeps the commonest. */
export function foldSamples(
  samples: readonly Frame[][],
  { indexesOf }: ReturnType<typeof frameTable>,
): Profile['stacks'] {
  return tally(samples.map((sample) => sample.slice(0, MOST.depth)))
    .slice(0, MOST.stacks)
    .map(({ value, count }) => ({ frames: indexesOf(value), count }));
}

/** A run of frames with no name says no more than one does. */
export const withoutRepeats = (stack: Frame[]): Frame[] =>
  stack.filter(({ name }, index) => !name.startsWith('[') || name !== stack[index - 1]?.name);
