// From the lines that were kept of some logs to the little that is stored of them.
import { maskSecrets } from '../../../common/masking/mask-secrets.ts';
import type { LogDigest, LogEpisode } from '../../../contracts/logs.ts';
import { MAX_ENTRY_CHARACTERS } from '../../../common/logs/entries.ts';
import { eventsOf, type Log, type LogEvent } from './events.ts';
import { excerptAt, firstDifference, templatesOf } from './excerpt.ts';
import { maskedLines } from './masked-lines.ts';
import type { Line } from './normalise.ts';
import { rank, type Ranked } from './rank.ts';
import type { Compiled } from './signatures.ts';
import { gistOf } from '../../../common/logs/words.ts';

const MAX_EPISODES = 5;
/** This many lines from the start decide whether the text is a log, and what to show if it is not. */
const SAMPLE_LINES = 50;
const MAX_RANKS_NAMED = 8;

function rootOf({ entry: { head, lines, text }, match, trace }: LogEvent): Line {
  const words = match?.line ?? (trace ? trace.message || trace.type : gistOf(text));
  const holds = (line: Line) => line.text.includes(words);
  const isThrown = (line: Line) => /^\S/.test(line.text) && holds(line);
  return (trace && !match ? lines.findLast(isThrown) : lines.find(holds)) ?? head;
}

function describeRanks({ event, all }: Ranked, events: readonly LogEvent[]): string[] {
  const ranksOf = (lines: readonly Line[]) =>
    new Set(lines.flatMap(({ writer }) => (writer.startsWith('rank ') ? writer.slice(5) : [])));
  const { writer } = event.entry.head;
  if (!writer.startsWith('rank ')) return [];
  const own = ranksOf(all.map(({ entry }) => entry.head));
  const loud = events.filter(({ tone }) => tone === 'error' || tone === 'fatal');
  const failed = ranksOf(loud.map(({ entry }) => entry.head));
  if (event.match?.signature.is_symptom) {
    const seen = [...ranksOf(event.log.lines)].map(Number);
    const count = Math.min(
      2 ** 16,
      seen.reduce((most, one) => Math.max(most, one + 1), 0),
    );
    const silent = Array.from({ length: count }, (_, one) => one).filter(
      (one) => !failed.has(String(one)),
    );
    return silent.length > 0 && silent.length <= MAX_RANKS_NAMED
      ? [`No error is logged by rank ${silent.join(', ')}, so look there first`]
      : [];
  }
  if (own.size > 1) return [`${own.size} ranks log it, and ${writer} does first`];
  return [
    `Only ${writer} logs it${failed.size > 1 ? `, of the ${failed.size} that log an error` : ''}`,
  ];
}

function episodeOf(ranked: Ranked, events: readonly LogEvent[]): LogEpisode {
  const { event, count, precedes, isOfEarlierStart } = ranked;
  const remarks = [
    ...(isOfEarlierStart ? ['It is of an earlier start'] : []),
    ...(!isOfEarlierStart && event.start > 0 ? ['It is of the last start that failed'] : []),
    ...(precedes && !event.match && !event.trace
      ? [`It comes just before the failure on line ${precedes.entry.head.number}`]
      : []),
    ...describeRanks(ranked, events),
  ];
  return {
    file: event.log.name,
    line: event.entry.head.number,
    cause: event.match?.signature.cause,
    root_line: rootOf(event).number,
    count,
    text: maskedLines(event.log, event.entry.lines).slice(0, MAX_ENTRY_CHARACTERS),
    is_background: ranked.isBackground,
    is_minor: ranked.isMinor || undefined,
    remarks: remarks.length > 0 ? remarks : undefined,
  };
}

/** `isFile` says that it was given as a log, and not as an error. `good` are the logs of a run that went well. */
export function digestLogs(
  logs: readonly Log[],
  signatures: readonly Compiled[],
  { isFile, good }: { isFile: boolean; good?: readonly Log[] | undefined },
): LogDigest {
  const events = logs.flatMap((log) => eventsOf(log, signatures));
  const usual = new Set(good?.flatMap((log) => eventsOf(log, signatures).map(({ key }) => key)));
  const ranked = rank(events.filter(({ key }) => !usual.has(key)));
  const told = new Set<Compiled | undefined>();
  const isNews = ({ event: { match } }: Ranked) =>
    !match || (!told.has(match.signature) && told.add(match.signature));
  const episodes = ranked
    .filter(isNews)
    .slice(0, MAX_EPISODES)
    .map((one) => episodeOf(one, events));
  const sample = logs
    .flatMap(({ lines }) => lines.slice(0, 10 * SAMPLE_LINES))
    .filter(({ text }) => text !== '')
    .slice(0, SAMPLE_LINES);
  const loggy = sample.filter(
    ({ text, level, atMs }) => level ?? atMs ?? /\d\d:\d\d:\d\d/.test(text),
  );
  const isLog =
    sample.length > 0 && (loggy.length >= sample.length / 2 || (isFile && sample.length >= 3));
  const [templates, baseline] = [templatesOf(logs), good && templatesOf(good)];

  const [lead] = ranked;
  const odd = lead || !baseline ? undefined : firstDifference(logs, templates, baseline);
  const place = lead ? { log: lead.event.log, root: rootOf(lead.event) } : odd;
  if (odd)
    episodes.push({
      file: odd.log.name,
      line: odd.root.number,
      count: 1,
      text: maskedLines(odd.log, [odd.root]),
      is_background: true,
      is_minor: true,
      remarks: [odd.remark],
    });
  if (episodes.length === 0 && !isLog && sample.length > 0) {
    const text = maskSecrets(sample.map((line) => line.text).join('\n')).slice(
      0,
      MAX_ENTRY_CHARACTERS,
    );
    episodes.push({ line: 1, count: 1, text, is_background: false });
  }
  return {
    lines: logs.reduce((sum, { count }) => sum + count, 0),
    errors: ranked.reduce((sum, { count, isMinor }) => sum + (isMinor ? 0 : count), 0),
    is_log: isLog,
    episodes,
    excerpt: place && {
      ...excerptAt(place, templates, baseline),
      remarks: episodes[0]?.remarks ?? [],
    },
  };
}
