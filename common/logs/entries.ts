// Joins each line to the trace and details under it, though other programs write in between.
import type { Piece } from './unwrap.ts';
import { EXCEPTION_NAME, PYTHON_HEAD, saysError, templateOf } from './words.ts';

const EXCEPTION_HEAD = new RegExp(String.raw`^(?:Uncaught )?${EXCEPTION_NAME}(?: \[\w+\])?(?::|$)`);
const NAMES_EXCEPTION = new RegExp(
  `^(?:Caused by: |Exception in thread .{1,80} )?${EXCEPTION_NAME}: `,
);
const FRAME = /^\s+at /;
const GO_HEAD = /^(?:panic: |fatal error: |goroutine \d)|http: panic serving/;
const JOINS =
  /^(?:Caused by: |During handling of the above|The above exception was the direct|goroutine \d+ .*\[|\[signal |\.\.\. \d+ (?:more|common)|Last error:$|(?:.{0,100} )?(?:DETAIL|HINT|CONTEXT|STATEMENT): {1,2}\S)/;
const GO_FRAME = /^(?:created by |runtime stack:|[\w./()*[\]{}-]+\(.*\)$|\/\S+\.go:\d)/;
const PYTHON_FRAME = /^\s+File "/;
const PYTHON_END = /^(?:\w+\.)*(?:[A-Z]\w*|\w*(?:error|timeout))(?::|$)/;

const CLOCK = /\d:\d\d:\d\d/;

/** Of one line. */
export const MAX_TEXT = 2000;
export const MAX_ENTRY_CHARACTERS = 32 * 1024;
const MAX_LINES = 400;
const MAX_UNDER_HEADING = 12;
const MAX_MESSAGE_LINES = 8;
/** Of a run of indented lines, this many are kept from each end. Python's innermost frame is last. */
const KEPT_OF_RUN = 40;

export const isError = ({ text, level }: Pick<Piece, 'text' | 'level'>): boolean =>
  level ? level === 'error' || level === 'fatal' || PYTHON_HEAD.test(text) : saysError(text);

export class Entry<Line extends Piece> {
  readonly lines: Line[] = [];
  readonly head: Line;
  /** An error that ends in a colon says what it is on the lines below. */
  readonly #isHeading: boolean;
  #run = 0;
  #blanks = 0;
  #characters = 0;
  #hasFrames = false;
  /** It is never dropped. */
  #firstError: Line | undefined;
  #isGo = false;
  #isInMessage = false;
  #wantsException = false;
  #wantsTraceback = true;

  constructor(head: Line) {
    this.head = head;
    this.#isHeading = head.text.endsWith(':') && isError(head) && !PYTHON_HEAD.test(head.text);
    this.#add(head);
  }

  get text(): string {
    return this.lines.map(({ text }) => text).join('\n');
  }

  /** The same for each time that it is logged. A template holds only the start of each line. */
  get template(): string {
    const telling = [this.head, this.lines[1], this.lines.findLast(({ text }) => /^\S/.test(text))];
    return [...new Set(telling)].map((line) => templateOf(line?.text ?? '')).join('\n');
  }

  /** Takes the line if it belongs here. */
  take(line: Line, isAboveFrames: () => boolean): boolean {
    const { text } = line;
    if (text === '') return ++this.#blanks <= 2;
    const last = this.lines.at(-1)?.text ?? '';
    // A trace is an event of its own, unless the line above it announces an error.
    const isAnnounced = isError(this.head) || /exception( occurred)?:$/.test(last);
    const belongs =
      /^\s/.test(text) ||
      (this.#wantsException && (PYTHON_END.test(text) || PYTHON_FRAME.test(last))) ||
      JOINS.test(text) ||
      last === 'Last error:' ||
      (this.#isInMessage && isAboveFrames()) ||
      (this.#isHeading &&
        !line.level &&
        this.lines.length < MAX_UNDER_HEADING &&
        !CLOCK.test(text)) ||
      (this.#isGo && GO_FRAME.test(text)) ||
      (text.startsWith('Traceback') && this.#wantsTraceback && isAnnounced) ||
      (this.lines.length === 1 && this.head.level && isAnnounced && EXCEPTION_HEAD.test(text));
    if (!belongs) return false;
    if (this.#isFull && !this.#matters) {
      // It begins the next entry, so that it is read.
      line.level ??= this.head.level;
      return false;
    }
    this.#add(line);
    return true;
  }

  /** It will be reported, so lines may be dropped from it. */
  get #matters(): boolean {
    const { level } = this.head;
    return this.#hasFrames || (level ? level !== 'info' : this.#firstError !== undefined);
  }

  get #isFull(): boolean {
    return (
      this.#run >= 2 * KEPT_OF_RUN ||
      this.lines.length >= MAX_LINES ||
      this.#characters > MAX_ENTRY_CHARACTERS - MAX_TEXT
    );
  }

  #add(line: Line): void {
    const { text } = line;
    const isIndented = /^\s/.test(text);
    this.#blanks = 0;
    this.#characters += text.length + 1;
    this.#hasFrames ||= FRAME.test(text) || PYTHON_FRAME.test(text);
    this.#run = isIndented ? this.#run + 1 : 0;
    this.#isInMessage = NAMES_EXCEPTION.test(text) || (this.#isInMessage && !FRAME.test(text));
    this.#isGo ||= GO_HEAD.test(text);
    if (PYTHON_FRAME.test(text)) this.#wantsException = true;
    else if (!isIndented) {
      // Where lines are trimmed, the code under a frame is not indented.
      const isCode = this.#wantsException && !PYTHON_END.test(text);
      this.#wantsException = PYTHON_HEAD.test(text) || isCode;
      this.#wantsTraceback =
        /exception( occurred)?:$/.test(text) || (this.lines.length === 0 && !this.#wantsException);
    }
    if (!this.#firstError && saysError(text)) this.#firstError = line;
    if (this.#run > 2 * KEPT_OF_RUN)
      this.lines.splice(Number(this.lines.at(-KEPT_OF_RUN) === this.#firstError) - KEPT_OF_RUN, 1);
    if (this.lines.length < MAX_LINES) this.lines.push(line);
  }
}

/** An exception's message may have several lines, which only the frames below them show to be one. */
function isAboveFrames(lines: readonly Piece[], at: number): boolean {
  const next = lines
    .slice(at, at + MAX_MESSAGE_LINES)
    .find(({ text }) => FRAME.test(text) || CLOCK.test(text) || EXCEPTION_HEAD.test(text));
  return FRAME.test(next?.text ?? '');
}

const keyOf = ({ unit, writer }: Pick<Piece, 'unit' | 'writer'>) => `${unit}\0${writer}`;

export function entriesOf<Line extends Piece>(lines: readonly Line[]): Entry<Line>[] {
  const entries: Entry<Line>[] = [];
  const open = new Map<string, Entry<Line>>();
  let previous = keyOf({ unit: '', writer: '' });
  for (const [at, line] of lines.entries()) {
    // journalctl puts no prefix before the later lines of one message.
    const isBare = !line.unit && !line.writer && /^\s|^$/.test(line.text);
    const key = (previous = isBare ? previous : keyOf(line));
    if (open.get(key)?.take(line, () => isAboveFrames(lines, at))) continue;
    if (line.text === '') open.delete(key);
    else {
      const entry = new Entry(line);
      open.set(key, entry);
      entries.push(entry);
    }
  }
  return entries;
}
