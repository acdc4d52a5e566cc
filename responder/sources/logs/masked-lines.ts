import { MASK, maskSecrets } from '../../../common/masking/mask-secrets.ts';
import type { Log } from './events.ts';
import type { Line } from './normalise.ts';

const CONTEXT = { before: 200, after: 3 };

/** Lines are masked among their neighbours, since one of those may name their secret or begin their statement. */
export function maskedLines({ lines }: Log, wanted: readonly Line[]): string {
  const [first] = wanted;
  if (!first) return '';
  const [from, to] = [lines.indexOf(first), lines.indexOf(wanted.at(-1) ?? first)];
  const isOwn = ({ unit, writer }: Line) =>
    (unit === first.unit && writer === first.writer) || (!unit && !writer);
  const own = lines
    .slice(Math.max(0, from - CONTEXT.before), to + CONTEXT.after + 1)
    .filter((line) => isOwn(line) || wanted.includes(line));
  const masked = maskSecrets(own.map(({ text }) => text).join('\n')).split('\n');
  return wanted.map((line) => masked[own.indexOf(line)] ?? MASK).join('\n');
}
