import { digestText } from './read.ts';
import { matchSignature, type Compiled } from './signatures.ts';

/** What is wrong with each of `tried`, when its example and its look-alike are read as any log is. */
export function failedExamples(all: readonly Compiled[], tried: readonly Compiled[]): string[] {
  return tried.flatMap((signature) => {
    const { cause, example, look_alike: lookAlike, is_harmless: isHarmless } = signature;
    // A harmless line is never a log's lead.
    const winnerOf = (log: string) =>
      matchSignature(all, isHarmless ? log : (digestText(log, all).episodes[0]?.text ?? ''))
        ?.signature;
    const winner = example === undefined ? signature : winnerOf(example);
    return [
      ...(winner === signature
        ? []
        : [`${cause}: its example is read as ${winner?.cause ?? 'nothing known'}`]),
      ...(lookAlike !== undefined && winnerOf(lookAlike) === signature
        ? [`${cause}: it claims its look-alike`]
        : []),
    ];
  });
}
