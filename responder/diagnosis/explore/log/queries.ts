import type { Trace } from '../../../sources/logs/traces.ts';

/** What is particular to one occurrence, and so matches nobody else's report of it. */
const PARTICULAR =
  /\b\w+:\/\/\S+|\S+@\S+|(?:[\w.~-]*\/){2,}\S*|\b(?:0x)?[\da-f-]{8,}\b|\b\d+(?:[.:,]\d+)+\w*|\b\d{4,}\b|\b\w+=\S+|\*\*\*/gi;
const PREAMBLE = /^.{0,80}?\b(?:ERROR|FATAL|CRITICAL|SEVERE|WARN(?:ING)?)\b\W*/;

/** Dates and times in any place, with the pid or thread that loggers put beside them. */
const MOMENT =
  /\[?(?:\b(?:\p{Lu}\p{Ll}{2},? ){1,2} ?\d\d?,? (?:\d{4} )?|\b\d\d[ /-]\p{L}{3}[ /-]\d{4}[ :]|\b(?:\d{4}[-/]\d\d[-/]\d\d|\d{6}|[IWEF]\d{4})[T ] ?)?\b\d\d?:\d\d:\d\d(?:[.,]\d+)?(?:Z| UTC| ?[+-]\d\d:?\d\d)?\]?(?: +\[\d+\])?|\b\d{4}[-/]\d\d[-/]\d\d\b/gu;

/** Each round's is sharper: the error as written, then without its particulars, then its core as a phrase. */
export function queryFor(round: number, headline: string, trace: Trace | undefined): string {
  const error = (headline.replace(PREAMBLE, '') || headline)
    .replace(MOMENT, '')
    .replace(/\s+/g, ' ')
    .trim();
  if (round === 1) return error;
  const general = error
    .replace(PARTICULAR, ' ')
    .replace(/[^\p{L}\p{N}_.' -]+/gu, ' ')
    .replace(/\s+/g, ' ')
    .trim();
  if (round === 2) return `${trace?.language ?? ''} ${general} cause`.trim();
  const library = trace?.frames.find(({ isOwn }) => !isOwn)?.name;
  return `"${general.split(' ').slice(0, 8).join(' ')}" ${library ?? ''}`.trim();
}
