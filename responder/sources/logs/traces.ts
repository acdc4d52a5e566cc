// Stack traces, down to the exception that began it all and the frames that are in no library.
import { EXCEPTION_NAME } from '../../../common/logs/words.ts';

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
/** Libraries, launchers, and the servers that people run and do not write. */
const LIBRARIES = {
  Python:
    /(?:site|dist)-packages|[/\\]lib(?:64)?[/\\]python|^<|[/\\](?:s?bin|Scripts)[/\\][^/\\.]+$|\.pyx$/i,
  'Node.js': /node_modules|^node:|^internal\/|^<|^\w+\.js$|[/\\]\.(?:yarn|pnp|next)\b/,
  Java: /^(?:javax?|jakarta|jdk|sun|kotlinx?|scala|groovy|clojure|akka|reactor|okhttp3|okio|feign|kafka|hudson|jenkins|liquibase|oracle|redis\.clients|ch\.qos|software\.amazon|net\.(?:minecraft\w*|sf|bytebuddy)|com\.(?:sun|google|fasterxml|zaxxer|mysql|mongodb|amazonaws|azure|microsoft|ibm|oracle|rabbitmq|hazelcast|netflix|datastax|intellij|android)|io\.(?:netty|grpc|vertx|confluent|quarkus|micronaut|micrometer|undertow|lettuce|debezium|trino|fabric8|opentelemetry|reactivex)|org\.(?!example\b)\w+)\./,
  Go: /\/go(?:lang)?(?:-[\d.]+)?\/(?:src\/[a-z\d]+\/|pkg\/mod\/)|\/vendor\/|^[a-z\d]+\/(?:[a-z\d]+\/)?\w+\.go$(?<=^(?:runtime|net|os|sync|io|reflect|syscall)\/.*)|@v\d|\b(?:k8s\.io|go\.etcd\.io|github\.com\/(?:containerd|docker|moby|prometheus|hashicorp|grafana|coreos|opencontainers))\//,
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
  const traced = text.split('Traceback (most recent call last):').slice(1);
  // A syntax error has no such heading, and a tail may have lost it.
  const parts = traced.length > 0 ? traced : [text.slice(text.search(/^\s+File "/m))];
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
