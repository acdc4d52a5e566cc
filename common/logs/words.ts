// How a line reads when no signature knows it.

export const EXCEPTION_NAME = String.raw`(?:[\w$]{1,60}\.){0,12}[\w$]{0,80}(?:Error|Exception|Throwable)`;
export const PYTHON_HEAD = /Traceback \(most recent call last\):$/;

const asWords = (words: string) =>
  new RegExp(String.raw`(?<![\w/.=-])(?:${words})(?![\w/=-]|\.\w)`, 'i');

const ERROR = asWords(
  String.raw`error|err!|exception|fatal|panic(?:ked)?|failed|failure|cannot|can't|could not|couldn't|unable to|denied|assertion`,
);
const TROUBLE = asWords(
  String.raw`hang|hung|stuck|stall(?:s|ed)?|lockup|blocked for|timed? ?out|timeout(?![:\s]+\d)|killed|killing|refused|rejected|corrupt\w*|invalid|illegal|unexpected(?:ly)?|unsupported|unknown|unrecogni[sz]ed|not (?:found|permitted|allowed|supported|responding|compatible|enough|available|ready)|no such|does not exist|missing|mismatch|incompatible|insufficient|exceed(?:s|ed)|exhausted|too (?:many|large|big|long|low|old|small)|out of|unreachable|unavailable|unhealthy|lost|broken|bad|wrong|expired|forbidden|unauthori[sz]ed|dropp(?:ed|ing)|overflow|deadlock|crash(?:ed)?|abort(?:ed|ing)?|fault|segfault|oops|bug|call trace|fail(?:s|ing)?|warn(?:ing)?|is down|reset(?:ting)? (?:adapter|by|link|controller)`,
);
const SAYS_NONE =
  /\b(?:0|no|zero|without) (?:errors?|failures?|failed|exceptions?|warnings?|dropped|missing)\b|\b(?:errors?|failures?|failed)"? ?[=:] ?"?(?:0|none|null|nil|<nil>|false)(?![\w.])/gi;
const NAMES_EXCEPTION = /[a-z](?:Error|Exception)(?::|$| \[)/;
const SERVER_ERROR = /HTTP\/[\d.]+" 5\d\d /;

/** A program, or what runs it, says that it has ended badly. That rarely says why. */
const ENDING =
  /\b(?:aborting|aborted|exiting|giving up|terminating|shutdown complete|process exited|failed with result|failed to start|entered failed state|(?:startup|start-up|initiali[sz]ation) (?:failed|aborted)|(?:exit(?:ed)?|finished|ended)(?: with)?(?: exit| return)? ?(?:code|status)\W{1,3}(?!0)\d+|non-zero (?:exit|code))/i;
const START =
  /\b(?:starting(?: up| as process| \w)|is starting|just started|booting|scheduled restart job|hold-off time over|restarting|started (?:with|in|at)|spawned:)/i;

export const saysError = (text: string): boolean =>
  PYTHON_HEAD.test(text) || NAMES_EXCEPTION.test(text) || ERROR.test(text.replace(SAYS_NONE, ''));
export const saysTrouble = (text: string): boolean =>
  TROUBLE.test(text.replace(SAYS_NONE, '')) || SERVER_ERROR.test(text);
const indexOf = (words: RegExp) => (text: string) =>
  text.replace(SAYS_NONE, (none) => ' '.repeat(none.length)).search(words);
/** Where a text first has each kind of word that `saysError`, `saysEnding` and `saysTrouble` look for, or -1. */
export const WORD_FINDERS = [NAMES_EXCEPTION, ERROR, ENDING, TROUBLE, SERVER_ERROR].map(indexOf);
export const saysEnding = (text: string): boolean =>
  ENDING.test(text) && !/status=0\/|code\W{1,3}0\b/.test(text);
export const saysStart = (text: string): boolean => START.test(text) && !saysError(text);

/** In the middle of a long log, a line is read with those around it only if it has one of these, or a signature's keyword. */
export const COMMON_WORDS = [
  ...'erro err! exception traceback fail fatal panic crit emerg alert severe warn'.split(' '),
  ...'cannot unable denied refused killed abort exiting exited corrupt invalid fault'.split(' '),
  ...['could not', "can't", 'timed out', ' hang', 'unexpected', 'caused by', 'starting'],
  ...['"level":4', '"level":5', '"level":6', '"message":[', '" 500 ', '" 503 '],
  ...['.0" 5', '.1" 5', ...[0, 1, 2, 3, 4].map((priority) => `"priority":"${priority}`)],
  // klog's errors, by their month.
  ...['\ne0', '\ne1', '\nf0', '\nf1'],
];

/** The same event differs only in its times, ids and numbers. */
export const templateOf = (text: string): string =>
  text
    .slice(0, 800)
    .replace(
      /\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Ma[ry]|Apr|Ju[nl]|Aug|Sep|Oct|Nov|Dec)\b/g,
      '0',
    )
    .replace(/[\w-]+/g, (word) => (/\d/.test(word) ? '#' : word))
    .replace(/#(?:[\s.:,/+]+#)+/g, '#')
    .replace(/\s+/g, ' ')
    // Cut last, so that a number that gains a digit does not move the cut.
    .slice(0, 400);

/** The line of an entry that says most. One that ends in a colon is only a heading. */
export function gistOf(text: string): string {
  const [head = '', ...rest] = text.trim().split('\n');
  const sentences = head.endsWith(':')
    ? rest.filter((one) => /\p{Ll}{2}.* .*[^:]$/u.test(one.trim()))
    : [];
  return (sentences.find(saysError) ?? sentences[0] ?? head).trim();
}
