// Stack traces, down to the exception that began it all and the frames that are the user's own.
import { EXCEPTION_NAME } from './blocks.ts';

export interface Frame {
  file: string;
  line: number;
  name: string;
  isOwn: boolean;
}

export interface Trace {
  language: 'Python' | 'Node.js' | 'Java' | 'Go';
  type: string;
  message: string;
  /** Innermost first: the root exception's, and then those of each that wrapped it. */
  frames: Frame[];
}

const NAMED = new RegExp(String.raw`(?<![\w.$])(${EXCEPTION_NAME})(?: \[\w+\])?(?:: ?(.*))?$`);
const LIBRARIES = {
  Python: /(?:site|dist)-packages|[/\\]lib[/\\]python|^</i,
  'Node.js': /node_modules|^node:|^internal\/|^</,
  Java: /^(?:javax?|jakarta|jdk|sun|kotlinx?|scala|reactor|okhttp3|com\.(?:sun|google|fasterxml|zaxxer|mysql)|io\.(?:netty|grpc|vertx)|org\.(?:springframework|apache|hibernate|postgresql|eclipse|junit|slf4j|glassfish|jboss))\./,
  Go: /\/go(?:lang)?(?:-[\d.]+)?\/(?:src\/[a-z\d]+\/|pkg\/mod\/)|\/vendor\/|^runtime\/|@v\d/,
};

function framesIn(text: string, pattern: RegExp, language: Trace['language']): Frame[] {
  return [...text.matchAll(pattern)].map(({ groups: { file = '', line, name = '' } = {} }) => {
    const isOwn = !LIBRARIES[language].test(language === 'Java' ? name : file);
    // Java gives only the file's name, and its folder is the package.
    const folder =
      language === 'Java'
        ? name
            .split('.')
            .slice(0, -2)
            .map((part) => `${part}/`)
            .join('')
        : '';
    return { file: folder + file.replace(/^file:\/\//, ''), line: Number(line), name, isOwn };
  });
}

function python(text: string): Trace | undefined {
  const parts = text.split('Traceback (most recent call last):').slice(1);
  const frames = parts.flatMap((part) =>
    framesIn(
      part,
      /^\s+File "(?<file>[^"]+)", line (?<line>\d+)(?:, in (?<name>.+))?/gm,
      'Python',
    ).reverse(),
  );
  const [, type = 'Exception', message = ''] = /^([\w.]+)(?:: ?(.*))?$/m.exec(parts[0] ?? '') ?? [];
  return frames.length > 0 ? { language: 'Python', type, message, frames } : undefined;
}

/** Java and Node.js both print the outermost exception first, and each cause after it. */
function chained(
  text: string,
  language: Trace['language'],
  frame: RegExp,
  cause: RegExp,
): Trace | undefined {
  const parts = text.split(cause).reverse();
  const frames = parts.flatMap((part) => framesIn(part, frame, language));
  const heads = (parts[0] ?? '').split(/^\s+at /m)[0]?.split('\n') ?? [];
  const [, type = 'Error', message = ''] =
    heads.map((line) => NAMED.exec(line)).findLast(Boolean) ??
    /^([\w.$]+)(?:: (.*))?/.exec(heads[0] ?? '') ??
    [];
  return frames.length > 0 ? { language, type, message, frames } : undefined;
}

function go(text: string): Trace | undefined {
  const [, type, message = ''] = /(panic|fatal error)(?: serving \S+)?: (.*)/.exec(text) ?? [];
  const [, running = ''] = text.split(/^goroutine \d+ .*$/m);
  const frames = framesIn(
    running,
    /^(?:created by )?(?<name>\S+?)(?:\([^()]*\))?(?: in goroutine \d+)?\n\s+(?<file>\S+\.go):(?<line>\d+)/gm,
    'Go',
  );
  return type && frames.length > 0
    ? { language: 'Go', type, message: message.replace(' [recovered]', ''), frames }
    : undefined;
}

export function parseTrace(text: string): Trace | undefined {
  if (!text.includes('\n')) return undefined;
  return (
    python(text) ??
    go(text) ??
    chained(
      text,
      'Java',
      /^\s+at (?:[\w.@-]*\/){0,2}(?<name>[\w$.<>]+)\((?<file>[\w$]+\.(?:java|kt|scala|groovy)):(?<line>\d+)\)/gm,
      /^Caused by: /m,
    ) ??
    chained(
      text,
      'Node.js',
      /^\s+at (?:async )?(?:(?<name>[^()\n]+) \()?(?<file>[^()\s]+):(?<line>\d+):\d+/gm,
      /^\s*(?:\[cause\]|Caused by): /im,
    )
  );
}
