export const MASK = '***';

const SECRET_NAME =
  /pass(?:word|wd|phrase)?(?![a-z])|pwd(?![a-z])|secret|token(?!s|iz)|credential|(?:api|access|private|license|auth|account|signing|encryption)[-_.]?key|(?:^|[-_.])(?:auth|key|dsn|sig|signature|cookie)$|authorization/i;

/** `--password-file` names where a secret is, which helps whoever reads it and gives nothing away. */
const NAMES_A_PLACE = /[-_.](?:file|path|dir|env|stdin)$/i;

/** Short options that take a password, by program. Elsewhere `-p` is usually a port. */
const SHORT_OPTIONS: [program: RegExp, option: string][] = [
  [/^(?:mysql|mariadb|mongo|sshpass|7z)/, '-p'],
  [/^redis-|^valkey-/, '-a'],
  [/^(?:ipmitool|sqlcmd|mosquitto_)/, '-P'],
  [/^ldap/, '-w'],
  [/^curl$/, '-u'],
  [/^curl$/, '--user'],
];

const KNOWN_SHAPES =
  /\b(?:AKIA[0-9A-Z]{16}|gh[pousr]_\w{30,}|github_pat_\w{30,}|glpat-[\w-]{20,}|xox[abprs]-[\w-]{10,}|sk-[\w-]{20,}|tvly-[\w-]{16,}|[sr]k_live_\w{16,}|glsa_\w{20,}|hf_\w{30,}|AIza[\w-]{35}|inq_[\w-]{30,}|eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*)/g;

export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name) && !NAMES_A_PLACE.test(name);
}

/** Hides what looks like a credential in free text. It errs towards hiding too much. */
export function maskSecrets(text: string): string {
  // NUL marks a secret's value between the passes below.
  return text
    .replaceAll('\0', '\ufffd')
    .replace(/(:\/\/[^\s:/@]{0,256}:)[^\s]{1,512}@/g, `$1${MASK}@`)
    .replace(/\b(Bearer|Basic) +[\w.~+/=-]{6,}/gi, `$1 ${MASK}`)
    .replace(
      /(?<![\w.-])([\w.-]{1,64})(["']?(?: ?:?= ?|: ?))(?=("[^"]*"|'[^']*'|[^\s&;,"']+))/g,
      (whole, name: string) => (isSecretName(name) ? `${whole}\0` : whole),
    )
    .replace(/(?<!\S)(--?[\w.-]{1,64}) +(?=[^\s-])/g, (whole, name: string) =>
      isSecretName(name) ? `${whole}\0` : whole,
    )
    .replace(/\0(?:"[^"]*"|'[^']*'|[^\s&;,"']+)/g, MASK)
    .replace(/-----BEGIN [A-Z ]*PRIVATE KEY-----[^]*?(?:-----END [A-Z ]*KEY-----|$)/g, MASK)
    .replace(KNOWN_SHAPES, MASK);
}

/** The same for every string in a value. */
export function maskDeep<Value>(value: Value): Value {
  const mask = (key: string, one: unknown) =>
    typeof one !== 'string' ? one : isSecretName(key) ? MASK : maskSecrets(one);
  return JSON.parse(JSON.stringify(value ?? null, mask)) as Value;
}

/** The same for a command's arguments, where a value may hold spaces or stand apart from its option. */
export function maskArguments(args: readonly string[]): string[] {
  // Any argument may be the program: `sudo mysql -p...`.
  const programs = args.map((arg) => arg.slice(arg.lastIndexOf('/') + 1));
  const short = SHORT_OPTIONS.filter(([program]) =>
    programs.some((name) => program.test(name)),
  ).map(([, option]) => option);
  return args.map((arg, index) => {
    const previous = args[index - 1] ?? '';
    const followsOption =
      short.includes(previous) || (/^--?[\w.-]+$/.test(previous) && isSecretName(previous));
    if (followsOption && !arg.startsWith('--')) return MASK;
    const joined = short.find(
      (option) => option.length === 2 && arg.startsWith(option) && arg !== option,
    );
    if (joined) return joined + MASK;
    const name = /^(--?[\w.-]+)=/.exec(arg)?.[1];
    return name && (isSecretName(name) || short.includes(name))
      ? `${name}=${MASK}`
      : maskSecrets(arg);
  });
}
