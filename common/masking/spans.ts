export const MASK = '***';

export type Span = readonly [start: number, end: number];

/** Spans may overlap. Line breaks stay, so that each line of the result is the same line of `text`. */
export function replaceSpans(text: string, spans: Span[], mask = MASK): string {
  let [masked, at] = ['', 0];
  for (const [start, end] of spans.sort(([a], [b]) => a - b)) {
    if (end <= Math.max(at, start)) continue;
    const hidden = text.slice(Math.max(at, start), end);
    masked += start < at ? '' : text.slice(at, start) + mask;
    for (const [lineBreak] of hidden.matchAll(/\n[ \t]*/g)) masked += lineBreak + mask;
    at = end;
  }
  return masked + text.slice(at);
}

/** What a sticky pattern matches at a place. */
export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

export function endOfLine(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end - Number(end > from && text[end - 1] === '\r');
}
