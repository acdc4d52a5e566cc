import { maskSecrets } from '../../../common/masking/mask-secrets.ts';
import type { Profile } from '../../../contracts/probes/stacks.ts';

export type Frame = Profile['frames'][number];

const MOST = { stacks: 150, depth: 64, characters: 200 };

const kept = (text: string) => maskSecrets(text.slice(0, MOST.characters)).toWellFormed();

/** Counts equal stacks, each with its innermost frame first, and keeps the commonest. */
export function foldSamples(samples: readonly Frame[][]): Pick<Profile, 'frames' | 'stacks'> {
  const counted = new Map<string, { frames: Frame[]; count: number }>();
  for (const sample of samples) {
    const frames = sample.slice(0, MOST.depth);
    const key = JSON.stringify(frames);
    counted.set(key, { frames, count: (counted.get(key)?.count ?? 0) + 1 });
  }
  const frames: Frame[] = [];
  const indexes = new Map<string, number>();
  const indexOf = ({ name, file, line }: Frame) => {
    const key = JSON.stringify([name, file, line]);
    const index =
      indexes.get(key) ?? frames.push({ name: kept(name), file: file && kept(file), line }) - 1;
    indexes.set(key, index);
    return index;
  };
  const stacks = [...counted.values()]
    .sort((a, b) => b.count - a.count)
    .slice(0, MOST.stacks)
    .map((one) => ({ frames: one.frames.map(indexOf), count: one.count }));
  return { frames, stacks };
}
