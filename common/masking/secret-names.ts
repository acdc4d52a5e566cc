// Which names say that their value is a secret.

const PASSWORD = 'pass(?:words?|wd|phrase|code|wort)|pswd';
const KEY = String.raw`(?:api|app|access|private|secret|license|auth|account|signing|encryption|master|client|ssh|shared|session|subscription)[-_.]?keys?(?:[-_]?(?:data|base))?`;
const STRONG = `${PASSWORD}|secret|(?:api|access|auth)_?tokens|token(?!s|iz)|credential|(?<![a-z])creds?(?![a-z])|${KEY}|authorization|(?<!syn)cookies?`;
/** These are ordinary words too, and so count only at the end of a name. */
const WEAK = String.raw`(?<!by|com|sur|(?:proxy|cgi|wsgi|grpc)_)pass(?:in|out)?|pwd|^tokens|(?:^|_)(?:(?:master|basic|proxy)?auth|pw|psk|otp|jwt|dsn|sig|signature|bearer|\w*sess(?:ion)?_?id)`;

/** Every secret's name holds one of these. */
export const NAME_STEMS =
  /pass|pswd|pw|secret|token|cred|key|auth|cookie|sig|dsn|psk|otp|jwt|bearer|sess/gi;

const ENDS_STRONG = new RegExp(
  `(?:${STRONG})s?(?:_(?:value|hash|plain|text|string|base64|b64|old|new|confirm\\w*))?_?\\d*$`,
);
const HOLDS_STRONG = new RegExp(`${STRONG}|(?:^|_)(?:pass|pwd)_`);
const ENDS_WEAK = new RegExp(`(?:${WEAK})_?\\d*$`);
const HOLDS_PASSWORD = new RegExp(PASSWORD);

/** `--password-file`, `secretName` and `TokenError` are about a secret, and give nothing away. */
const IS_ABOUT =
  /_(?:file|path|dir|env|stdin|name|namespace|ref|type|count|total|seconds|ttl|length|expiry|at|policy|endpoint|encryption|algorithm|method|mode|domain|age|enabled|required|go|py|js|ts|java|rb|rs|c|cc|cpp|php|yaml|yml)$/;
const IS_A_CLASS =
  /[a-z](?:Error|Exception|Service|Manager|Controller|Provider|Filter)$|-(?:service|manager|controller)$/;

/**
 * A `password` is nothing else. A `credential` is a secret where it is given a value, but sentences
 * speak of one too. A `possible` one, such as `key` or `token_a`, is often something else.
 */
export type NameKind = 'password' | 'credential' | 'possible';

export const wordsOf = (name: string): string =>
  name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_')
    .replace(/_$/, '')
    .replace('pass_word', 'password');

export function kindOfName(name: string): NameKind | undefined {
  const words = wordsOf(name.slice(-128));
  if (IS_ABOUT.test(words) || IS_A_CLASS.test(name)) return undefined;
  if (HOLDS_PASSWORD.test(words) || (/._(?:pass|pwd|pw)$/.test(words) && ENDS_WEAK.test(words)))
    return 'password';
  if (ENDS_STRONG.test(words)) return 'credential';
  // Not `topologyKey` or `primaryKey`.
  const isKey = /(?:^|[-_.])key$/i.test(name);
  return isKey || ENDS_WEAK.test(words) || HOLDS_STRONG.test(words) ? 'possible' : undefined;
}

export const isSecretName = (name: string): boolean => kindOfName(name) !== undefined;

/** A label such as `key`, `secret` or `tls_secret` names something, and rules match on it. These hold the thing itself. */
const SECRET_LABEL = new RegExp(
  `(?:${PASSWORD}|pwd|token|${KEY}|(?:^|_)(?:creds|credentials|authorization|cookie)|(?:client|api|app|jwt|shared|webhook|signing|session|auth)_?secret|(?:db|user|admin|root|smtp|mysql|redis)_?(?:pass|pw))_?\\d*$`,
);

export const isSecretLabel = (name: string): boolean =>
  name.search(NAME_STEMS) >= 0 && SECRET_LABEL.test(wordsOf(name.slice(-128)));
