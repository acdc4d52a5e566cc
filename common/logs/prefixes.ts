// What collectors put in front of a program's own line.

const ISO = String.raw`\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)`;
const CLOCK = String.raw`\d\d:\d\d:\d\d(?:\.\d+)?`;
/** syslog's in any language, rsyslog's, and those of journalctl's other forms. */
const STAMP = String.raw`(?:[\p{L}\d]{2,9}\.? [ \d]?\d ${CLOCK}|(?:\p{L}+\.? )?\d{4}-\d\d-\d\d ${CLOCK} [A-Z+\d-]+|${ISO}|\[ *\d+\.\d{6}\]|\d{10}\.\d{6})`;
const NOT_A_LEVEL = '(?![A-Z]{3,8} |(?:error|warn|warning|info|debug|fatal) )';
/** After Docker's and Kubernetes's times, "Caused by:" is not a host and a program. */
const NOT_AFTER_DOCKER = String.raw`(?<!(?:Z|\.\d{7,9}[+-][\d:]+) \S+ )`;

/** Outermost first. Each takes one space, so indentation survives. */
const KNOWN = new RegExp(
  `^${[
    String.raw`\[pod/(?<pod>[^\]\s]+)\] `,
    String.raw`(?:\d+\|)?(?<container>[a-z][\w.@-]{0,120}) +\|(?: |$)`,
    String.raw`${STAMP} ${NOT_A_LEVEL}[\w.-]+ (?:(?<tag>[^\s:\[]+)\[[\w.]+\]|${NOT_AFTER_DOCKER}(?<bare>[a-z][\w.-]*)):(?: |$)`,
    String.raw`${ISO}(?: std(?:out|err) [FP])?(?: |$)`,
    String.raw`(?<kernel>(?:<\d>|kern +:\w+ *: )?\[(?: *\d+\.\d{6}|\p{L}{3} \p{L}{3} [ \d]\d ${CLOCK} \d{4})\](?:\[ *[TC]\d+\])? )`,
    String.raw`\[(?:rank|default)(?<rank>\d+)\]: ?`,
  ]
    .map((prefix) => `(?:${prefix})?`)
    .join('')}`,
  'u',
);

const COMPOSE_EXIT = /^([\w.-]+) exited with code \d+/;

export interface Stripped {
  text: string;
  /** The container or pod, which starts and stops as one. */
  unit: string;
  /** The program or rank within it. */
  writer: string;
}

export function stripKnown(raw: string): Stripped {
  const found = KNOWN.exec(raw);
  const { pod, container, tag, bare, kernel, rank } = found?.groups ?? {};
  return {
    text: raw.slice(found?.[0].length),
    unit: pod ?? container ?? COMPOSE_EXIT.exec(raw)?.[1] ?? '',
    writer: rank ? `rank ${rank}` : (tag ?? bare ?? (kernel ? 'kernel' : '')),
  };
}

/** A frame of Python, of Java or Node.js, and of Go. Each has its usual indentation beside it. */
const FRAMES: [RegExp, number][] = [
  [/File "[^"]+", line \d+/, 2],
  [
    /(?<=\s)at (?:async |new )?(?:[\w$./<>@[\]-]+ ?\([^()]*(?:\.\w+:\d+|:\d+:\d+)\)|\S+:\d+:\d+$)/,
    4,
  ],
  [/(?<=\s)\/\S+\.go:\d+ \+0x/, 8],
];
const MAX_PREFIX = 200;
const MAX_LEARNED = 64;

export const isFrame = (text: string): boolean =>
  FRAMES.some(([frame]) => frame.exec(` ${text.slice(0, 400)}`)?.index === 1);

/** Whatever stands before a frame of a stack trace is a prefix, of whatever collector. Only its numbers vary. */
export function learnPrefixes(texts: Iterable<string>): RegExp | undefined {
  const learned = new Map<string, number>();
  for (const text of texts)
    for (const [frame, indent] of FRAMES) {
      const before = text.slice(0, frame.exec(text.slice(0, MAX_PREFIX + 300))?.index ?? 0);
      const prefix = before.trimEnd();
      if (prefix === '' || prefix.length > MAX_PREFIX) continue;
      const gap = before.slice(prefix.length);
      const spaces = gap.endsWith('\t') ? gap.length - 1 : Math.max(gap.length - indent, 0);
      const shape = prefix.replace(
        /([\da-f]{6,}(?<=\d[a-f]*)|\d+)|(\s+)|[^\w]/g,
        (all, id, blank) =>
          id ? '\\d' : blank ? '\\s+' : all.replace(/[\\^$.*+?()[\]{}|/]/, '\\$&'),
      );
      const source = `${shape.replace(/(?:\\d)+/g, '[\\da-f]{1,64}')}\\s{0,${gap.length === 1 && gap !== '\t' ? 1 : spaces}}`;
      if (learned.size < MAX_LEARNED) learned.set(source, prefix.length);
    }
  const longestFirst = [...learned].sort(([, a], [, b]) => b - a).map(([source]) => source);
  return learned.size > 0 ? new RegExp(`^(?:${longestFirst.join('|')})`) : undefined;
}
