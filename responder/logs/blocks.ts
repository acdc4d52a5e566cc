// Which lines are errors, and which belong to the error above them.
import type { Line } from './normalise.ts';

/** Lower case. A line with none of these, and no signature's keyword, is passed over unread. */
export const ERROR_KEYWORDS = [
  'err',
  'exception',
  'traceback',
  'fail',
  'fatal',
  'panic',
  'crit',
  'emerg',
  'severe',
  'cannot',
  'unable',
  'denied',
  '"level":5',
  '"level":6',
  '"message":[',
];
export const KLOG_ERROR = String.raw`[EF]\d{4} \d`;

export const EXCEPTION_NAME = String.raw`(?:[\w$]{1,60}\.){0,12}[\w$]{0,80}(?:Error|Exception|Throwable)`;
const EXCEPTION_HEAD = new RegExp(String.raw`^(?:Uncaught )?${EXCEPTION_NAME}(?: \[\w+\])?(?::|$)`);
const PYTHON_HEAD = /Traceback \(most recent call last\):$/;
const GO_HEAD = /^(?:panic: |fatal error: )|http: panic serving/;
const JOINS =
  /^(?:Caused by: |During handling of the above|The above exception was the direct|goroutine \d+ .*\[|\[signal |(?:DETAIL|HINT): )/;
const GO_FRAME = /^(?:created by |runtime stack:|[\w./()*[\]-]+\(.*\)$)/;
const SAYS_ERROR =
  /(?<![\w/.=-])(?:error|exception|fatal|panic|failed|failure|cannot|unable to|denied)(?![\w/-]|\.\w)/i;
const SAYS_NONE =
  /\b(?:0|no|zero|without) (?:errors?|failures?|failed|exceptions?)\b|\b(?:errors?|failures?|failed)"? ?[=:] ?"?(?:0|none|null|nil|<nil>|false)(?![\w.])/i;
const NAMES_EXCEPTION = /[a-z](?:Error|Exception)(?::|$| \[)/;

const MAX_LINES = 400;
/** Of a run of indented lines, this many are kept from each end. Python's innermost frame is last. */
const KEPT_OF_RUN = 40;

export function isError({ text, level }: Line): boolean {
  if (level) return level === 'error' || level === 'fatal' || PYTHON_HEAD.test(text);
  return (
    PYTHON_HEAD.test(text) ||
    NAMES_EXCEPTION.test(text) ||
    (SAYS_ERROR.test(text) && !SAYS_NONE.test(text))
  );
}

/** An error with the trace and details under it. */
export class Block {
  readonly lines: string[] = [];
  readonly head: Line;
  readonly at: number;
  #run = 0;
  #blanks = 0;
  #isGo = false;
  #wantsException = false;
  #wantsTraceback = true;

  constructor(head: Line, at: number) {
    this.head = head;
    this.at = at;
    this.#add(head.text);
  }

  /** Takes the line if it belongs here. */
  take({ text }: Line): boolean {
    if (text === '') return ++this.#blanks <= 2;
    const belongs =
      /^\s/.test(text) ||
      this.#wantsException ||
      JOINS.test(text) ||
      (this.#isGo && GO_FRAME.test(text)) ||
      (text.startsWith('Traceback') && this.#wantsTraceback) ||
      (this.lines.length === 1 && this.head.level !== undefined && EXCEPTION_HEAD.test(text));
    if (belongs) this.#add(text);
    return belongs;
  }

  #add(text: string): void {
    const isIndented = /^\s/.test(text);
    this.#blanks = 0;
    this.#run = isIndented ? this.#run + 1 : 0;
    this.#isGo ||= GO_HEAD.test(text) || text.startsWith('goroutine ');
    if (!isIndented) {
      this.#wantsException = PYTHON_HEAD.test(text);
      this.#wantsTraceback =
        /exception( occurred)?:$/.test(text) || (this.lines.length === 0 && !this.#wantsException);
    }
    if (this.#run > 2 * KEPT_OF_RUN) this.lines.splice(-KEPT_OF_RUN, 1);
    if (this.lines.length < MAX_LINES) this.lines.push(text);
  }
}
