// Finds the errors that matter in a log of any length, in bounded memory.
import type { LogDigest, LogEpisode } from '../../contracts/logs.ts';
import { maskSecrets } from '../../privacy/mask-secrets.ts';
import { Block, ERROR_KEYWORDS, isError, KLOG_ERROR } from './blocks.ts';
import { normalise, type Line } from './normalise.ts';
import { matchSignature, type Compiled } from './signatures.ts';
import { parseTrace } from './traces.ts';

const MAX_TRACKED = 200;
const MAX_EPISODES = 5;
const MAX_EPISODE_CHARACTERS = 32 * 1024;
/** This many lines from the start decide whether the text is a log, and what to show if it is not. */
const SAMPLE_LINES = 50;

/** Lower matters more. Within a tier, the earlier error does. */
const Tier = { cause: 0, symptom: 1, unexplained: 2, warning: 3, background: 4 } as const;

interface Tracked extends Omit<LogEpisode, 'is_background'> {
  tier: number;
  lastLine: number;
}

const escape = (text: string) => text.replace(/[\\.+*?()|[\]{}^$]/g, '\\$&');
/** A copy, since a slice would keep alive the whole chunk that it was cut from. */
const kept = (text: string) =>
  Buffer.from(maskSecrets(text.slice(0, MAX_EPISODE_CHARACTERS))).toString();

/** The same error differs only in its times, ids and numbers. */
const fingerprintOf = ({ lines }: Block) =>
  [...new Set([lines[0], lines[1], lines.findLast((line) => /^\S/.test(line))])]
    .join()
    .slice(0, 600)
    .replace(/[\da-f-]*\d[\da-f-]*/g, '#');

function tierOf(
  { head }: Block,
  text: string,
  signatures: readonly Compiled[],
): number | undefined {
  const signature = matchSignature(signatures, text)?.signature;
  const isExplained = signature !== undefined || parseTrace(text) !== undefined;
  if (head.level === 'warning') return isExplained ? Tier.warning : undefined;
  if (signature?.is_symptom) return Tier.symptom;
  return isExplained || head.level === 'fatal'
    ? Tier.cause
    : isError(head)
      ? Tier.unexplained
      : undefined;
}

export function createScanner(signatures: readonly Compiled[]) {
  const keywords = [...new Set([...ERROR_KEYWORDS, ...signatures.flatMap((one) => one.keywords)])];
  const trigger = new RegExp([...keywords.map(escape), KLOG_ERROR].join('|'), 'i');
  const tracked = new Map<string, Tracked>();
  const sample: { raw: string; lines: Line[] }[] = [];
  let [lines, errors] = [0, 0];
  let block: Block | undefined;
  /** The worst tier that is tracked, once there is no more room. */
  let worst = Infinity;

  function makeRoom(tier: number): boolean {
    if (tracked.size < MAX_TRACKED) return true;
    if (worst === Infinity) worst = Math.max(...[...tracked.values()].map((one) => one.tier));
    if (tier >= worst) return false;
    tracked.delete([...tracked].findLast(([, one]) => one.tier === worst)?.[0] ?? '');
    worst = Infinity;
    return true;
  }

  function close(ended: Block): void {
    const key = fingerprintOf(ended);
    const known = tracked.get(key);
    const text = known ? '' : ended.lines.join('\n').slice(0, MAX_EPISODE_CHARACTERS);
    const tier = known?.tier ?? tierOf(ended, text, signatures);
    if (tier === undefined) return;
    errors++;
    if (known) Object.assign(known, { count: known.count + 1, lastLine: ended.at });
    else if (makeRoom(tier))
      tracked.set(Buffer.from(key).toString(), {
        tier,
        line: ended.at,
        lastLine: ended.at,
        count: 1,
        text: kept(text),
      });
  }

  function take(line: Line): void {
    if (block?.take(line)) return;
    if (block) close(block);
    const mayBegin = line.level !== 'info' && (isError(line) || trigger.test(line.text));
    block = mayBegin ? new Block(line, lines) : undefined;
  }

  return {
    push(raw: string): void {
      lines++;
      const isSampled = sample.length < SAMPLE_LINES && raw.trim() !== '';
      if (!isSampled && !block && !trigger.test(raw)) return;
      const found = normalise(raw);
      if (isSampled) sample.push({ raw: raw.slice(0, 200), lines: found });
      for (const line of found) take(line);
    },

    /** `isFile` says that it was given as a log, and not as an error. */
    finish(isFile: boolean): LogDigest {
      if (block) close(block);
      // What has gone on from the first line to the last is not what went wrong.
      const isChronic = ({ count, line, lastLine }: Tracked) =>
        count >= 3 && lines >= 50 && line <= lines * 0.2 && lastLine - line >= lines * 0.6;
      const episodes = [...tracked.values()]
        .map((one) => ({ ...one, tier: isChronic(one) ? Tier.background + one.tier : one.tier }))
        .sort((a, b) => a.tier - b.tier || a.line - b.line)
        .slice(0, MAX_EPISODES)
        .map(({ line, count, text, tier }) => ({
          line,
          count,
          text,
          is_background: tier >= Tier.warning,
        }));
      const loggy = sample.filter(
        ({ raw, lines: [first] }) => first?.level ?? /\d\d:\d\d:\d\d/.test(raw),
      );
      const isLog =
        sample.length > 0 &&
        (loggy.length >= sample.length / 2 ||
          (isFile && sample.length >= 3 && !sample.some(({ raw }) => raw.includes('\0'))));
      const text = kept(sample.flatMap((one) => one.lines.map((line) => line.text)).join('\n'));
      if (episodes.length === 0 && !isLog && text.trim())
        episodes.push({ line: 1, count: 1, text, is_background: false });
      return { lines, errors, is_log: isLog, episodes };
    },
  };
}
