// The faults in a log: errors that a signature knows, and stack traces.
import { fillTemplate } from '../../../../common/reports/template.ts';
import { sentence } from '../../../../common/reports/words.ts';
import type { Culprit } from '../../../../contracts/diagnosis.ts';
import type { LogDigest, LogEpisode } from '../../../../contracts/logs.ts';
import { matchSignature, type Compiled, type Match } from '../../../sources/logs/signatures.ts';
import { parseTrace, type Frame, type Trace } from '../../../sources/logs/traces.ts';
import { gistOf } from '../../../../common/logs/words.ts';
import { open, well, type Found, type State } from '../../graph/fault.ts';
import type { World } from '../../graph/world.ts';

/** A step may be pasted into a shell, so a log gets into one only as a plain word. */
const PLAIN_WORD = /^[\w./@][\w./:@-]*$/;

export interface Explanation extends Found {
  match: Match | undefined;
  trace: Trace | undefined;
}

export const describeFrame = ({ file, line, name }: Frame): string =>
  `${file}:${line}${name && `, in ${name}`}`;

export const placeOf = ({ file, line, root_line: root = line }: LogEpisode): string =>
  `line ${root}${file === undefined ? '' : ` of ${file}`}`;

/** Masking may have taken a word that its signature needs. It then has no specifics. */
function matchOf({ text, cause }: LogEpisode, signatures: readonly Compiled[]): Match | undefined {
  const match = matchSignature(signatures, text);
  const signature = signatures.find((one) => one.cause === cause);
  return !signature || match?.signature.cause === cause
    ? match
    : { signature, specifics: new Map(), line: gistOf(text), index: 0 };
}

/** The one line that says most about an error. */
export function headlineOf({ text }: LogEpisode, signatures: readonly Compiled[]): string {
  const trace = parseTrace(text);
  const line = trace
    ? [trace.type, trace.message].filter(Boolean).join(': ')
    : (matchSignature(signatures, text)?.line ?? gistOf(text));
  return line.slice(0, 300);
}

function fromSignature({ signature, specifics }: Match): Found {
  const { cause, title, culprit, causes = [], confirm = [], steps, confidence: prior } = signature;
  const plain = new Map([...specifics].filter(([, value]) => PLAIN_WORD.test(value)));
  const number = (name: string) => Number(specifics.get(name)) || undefined;
  // A pid in a log is only text. Without a start time no action can be aimed at it.
  const blamed: Culprit = {
    kind: 'other',
    name: fillTemplate(culprit, specifics) || cause,
    port: number('port'),
    pid: number('pid'),
    container: specifics.get('container'),
    pod: specifics.get('pod'),
    device: specifics.get('device'),
  };
  return {
    cause,
    basis: 'matched',
    prior,
    title: fillTemplate(title, specifics),
    culprit: blamed,
    advice: [
      ...[...confirm, ...steps].map((text) => fillTemplate(text, plain)),
      ...causes.map((text) => `It may be that ${fillTemplate(text, plain)}`),
    ],
  };
}

function fromTrace({ language, type, message, frames }: Trace): Found {
  const own = frames.find(({ isOwn }) => isOwn);
  const error = [type, message.slice(0, 200)].filter(Boolean).join(': ');
  return {
    cause: 'unhandled_exception',
    title: `${language} ${own ? `code at ${describeFrame(own)}, fails` : 'library code fails'} with ${error}`,
    basis: own ? 'suggested' : 'matched',
    culprit: own ? { kind: 'other', name: `${own.file}:${own.line}` } : null,
    advice: own
      ? [
          `Read ${describeFrame(own)}, and find what reaches it that it does not expect`,
          'See what has changed there lately, and in the data that it is given',
        ]
      : [
          'Every frame is in a library or a launcher, so look at what it was given, and at its version',
        ],
  };
}

export function explain(
  { episodes }: LogDigest,
  evidenceId: string,
  signatures: readonly Compiled[],
): Explanation[] {
  const found = episodes.flatMap((episode, index) => {
    const [match, trace] = [matchOf(episode, signatures), parseTrace(episode.text)];
    const reading = match ? fromSignature(match) : trace && fromTrace(trace);
    if (!reading) return [];
    const own = trace?.frames.filter(({ isOwn }) => isOwn).slice(0, 3) ?? [];
    const statements = [
      `${sentence(placeOf(episode))}${episode.count > 1 ? `, and ${episode.count - 1} more like it` : ''}: ${match?.line.slice(0, 300) ?? headlineOf(episode, signatures)}`,
      ...(match && trace ? [`The root exception is ${headlineOf(episode, signatures)}`] : []),
      ...own.map((frame) => `A frame outside the libraries: ${describeFrame(frame)}`),
      ...(episode.remarks ?? []),
      ...(match?.signature.link ? [`This error is described at ${match.signature.link}`] : []),
    ];
    const notes = statements.map((statement) => ({ statement, evidence_id: evidenceId }));
    const lacks: Found['lacks'] = index > 0 ? ['secondary'] : [];
    // Noise is no answer to an error that we do not know.
    if (episode.is_background) lacks.push('background');
    return [{ ...reading, notes, lacks, match, trace }];
  });
  return found.filter(
    ({ title }, index) => found.findIndex((one) => one.title === title) === index,
  );
}

export const logFaults = ({ log, library }: World): Explanation[] | undefined =>
  log &&
  explain(log.digest, log.record.evidence_id, library.signatures).map((one) => ({
    ...one,
    at: log.entity,
  }));

export function logState(
  { lines, episodes: [first], damage, skipped }: LogDigest,
  signatures: readonly Compiled[],
): State {
  if (first)
    return open(
      `${first.is_minor ? 'there is no error, but this is unexplained' : 'no known cause fits well'}: ${headlineOf(first, signatures)}`,
    );
  // What was not read may hold the error.
  const unread =
    damage ??
    (skipped && `nothing is wrong in what was read, but it passed over ${skipped.join('; ')}`);
  return unread
    ? open(unread)
    : well(
        `there is no error or warning left to explain in ${lines} ${lines === 1 ? 'line' : 'lines'}`,
      );
}
