// Secrets that have no name, and are known by their place in an address or a command.
import type { Span } from './spans.ts';
import { QUOTE, valueAt } from './value-extent.ts';

/** Options that take a password, by program, and the switches that may be bundled before one. Elsewhere `-p` is usually a port. */
const OPTIONS: [program: string, options: string[], switches?: string][] = [
  [
    '(?:mysql|mariadb|mydumper|myloader|mongo|sshpass|7z)[\\w-]{0,32}|(?:un)?rar|cqlsh|login',
    ['-p'],
    'ABCENfnqstv',
  ],
  ['(?:redis|valkey|keydb)-\\w{1,32}', ['-a']],
  ['ipmitool|sqlcmd|bcp|isql|mosquitto_\\w{1,32}|(?:un)?zip', ['-P'], 'joqrv'],
  ['ldap\\w{1,32}', ['-w'], 'LZcnvx'],
  ['curl', ['-u', '-U', '-b', '--user', '--proxy-user'], '#0-6BGIJLMNORSVZafgijklnpqsv'],
  ['etcdctl', ['--user']],
  ['smbclient|rpcclient', ['-U', '--user'], 'Nk'],
  ['snmp\\w{1,32}', ['-c', '-A', '-X']],
  ['openssl', ['-k', '-K']],
  ['https?', ['-a']],
];

const PROGRAMS = OPTIONS.map(([program, options, switches]) => {
  const option = options
    .map((one) => (switches && one.length === 2 ? `-[${switches}]{0,12}${one.slice(1)}` : one))
    .map((one) => (one.startsWith('--') ? `${one}(?![\\w-])` : one))
    .join('|');
  return {
    name: new RegExp(`^(?:${program})$`),
    // The rest of its line, since a separator may be inside quotes.
    command: new RegExp(String.raw`(?<![\w.-])(?:${program})(?:${QUOTE},?|\s)(?:\\\r?\n|.)*`, 'g'),
    // As a shell has it, or as a program prints its list of arguments.
    inText: new RegExp(
      String.raw`[\s'"](?:${option})(?:(${QUOTE}, ?)|[ \t]{1,64}|=|)(?![\s,-]|${QUOTE},)`,
      'g',
    ),
    inArgument: new RegExp(`^(?:${option})=?`),
  };
});

/** The options that take a password in a command, of which any argument may be the program: `sudo mysql -p...`. */
export function passwordOptions(args: readonly string[]): RegExp[] {
  const programs = args.map((arg) => arg.slice(arg.lastIndexOf('/') + 1));
  return PROGRAMS.flatMap(({ name, inArgument }) =>
    programs.some((one) => name.test(one)) ? inArgument : [],
  );
}

const SLASHES = String.raw`:(?:\\{0,8}\/){2}`;
/** After an `@`, a line's number as ZooKeeper logs it, a Java object's hash, an image's digest or a unit's instance. */
const NO_HOST = String.raw`\d{1,6}(?![\w.:-])|(?=[a-f]{0,7}\d)[\da-f]{7,8}(?![\w.:-])|sha\d+:|[\w\\.-]{0,256}\.service`;

/** The first group of each is kept, and the rest is a secret. */
const IN_CONTEXT = [
  new RegExp(
    String.raw`(${SLASHES}[^\s:/"]{0,256}:)(?!\d{1,5}(?:(?:\/[\w./-]{0,256})?\\{0,8}["'][,}\]]|(?:\/[\w.-]{1,64}){0,8}\/@))\S{1,512}(?=@)`,
    'g',
  ),
  /(%3A%2F%2F[\w.~-]{0,256}%3A)[^\s&]{1,512}(?=%40)/gi,
  /(:\/\/)[\w-]{20,512}(?=@)/g,
  // Go's user:X@tcp(db), and the same with a bare host.
  /((?<![\w./@-])(?!mailto:)[\w.-]{1,64}:)(?!\/\/)[^\s"']{1,256}(?=@(?:tcp[46]?|unix)?\()/g,
  new RegExp(
    String.raw`((?<![\w./-])(?!mailto:)[\w.-]{1,64}:)(?!\/\/)[^\s"'@/:]{1,256}(?=@(?!${NO_HOST})[\w[])`,
    'g',
  ),
  // Oracle's scott/X@db. Not a package with its version, nor a unit's instance.
  /((?<![^\s"'=:])[a-z][\w$#]{0,63}\/)(?:"[^"\n]{1,128}"|[^\s"'/@]{1,128})(?=@(?!sha\d+:|v?\d+(?:\.\d+){0,2}(?![\d.])|(?:latest|main|master)\b|[\w\\.-]{0,256}\.service)[\w/(])/gi,
  /(\b(?:sqlplus|rman|expdp|impdp|sqlldr) +(?:-\w+ +){0,5}(?:target |userid=)?[\w$#]+\/)[^\s"'@]+/g,
  // Redis's MONITOR, a transcript of FTP or POP, and a router's configuration.
  /("(?:AUTH|auth)\\{0,8}" \\{0,8}"(?:[^"\s]{1,128}" \\{0,8}")?)[^"\\]{1,512}/g,
  /((?:\bCommand:|>)(?:\s|\\{1,8}t){1,8}PASS )[^\s"\\]+/g,
  /(\b(?:password|secret) [05789] )(?=[^\s"]*\d)[^\s"\\]{6,}/g,
  /(\b(?:Bearer|Basic) +)(?!(?:auth|authentication|authorization|credentials|realm)\b)[\w.~+/=-]{6,}/gi,
  /(\becho +["']?[\w.-]{1,32}:)[^\n|]{1,256}?(?=["']? {0,8}\| {0,8}(?:sudo )?chpasswd)/g,
  /(\b(?:echo|printf) {1,8}(?:-n {1,8})?)[^\n|]{1,512}?(?= {0,8}\|[^\n|]{1,256}(?:--password-stdin|sudo -S))/g,
  /()-----BEGIN [A-Z ]{0,32}PRIVATE KEY(?: BLOCK)?-----[^]*?(?:-----END [A-Z ]{0,48}-----|$)/g,
];

/** A value follows each of these. */
const BEFORE_VALUE = new RegExp(
  String.raw`\bidentified (?:with \w{1,64} )?(?:by|as) +(?=${QUOTE})|\b(?:requirepass|masterauth|aws_secret_access_key|vault login|ConvertTo-SecureString(?: +-AsPlainText| +-Force| +-String){0,3}|htpasswd -\w{0,8}b\w{0,8} \S{1,256} \S{1,256}) +(?![-= ])`,
  'gi',
);

function* valuesAfter(pattern: RegExp, text: string, offset: number): Generator<Span> {
  let covered = 0;
  for (const { 0: before, 1: comma, index } of text.matchAll(pattern)) {
    const value =
      index < covered ? undefined : valueAt(text, index + before.length, { extent: 'word' });
    if (!value) continue;
    const [start, end] = comma ? value.inside : value.whole;
    covered = end;
    yield [offset + start, offset + end];
  }
}

export function placedValues(text: string): Span[] {
  const spans = [...valuesAfter(BEFORE_VALUE, text, 0)];
  for (const pattern of IN_CONTEXT)
    for (const { 0: whole, 1: kept = '', index } of text.matchAll(pattern))
      spans.push([index + kept.length, index + whole.length]);
  if (/[\s'"]-/.test(text))
    for (const { command, inText } of PROGRAMS)
      for (const { 0: line, index } of text.matchAll(command))
        for (const span of valuesAfter(inText, line, index)) spans.push(span);
  return spans;
}
