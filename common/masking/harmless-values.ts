// For settings, which may hold a secret under any name: what is shown must be known to be none.
import { maskArguments } from './mask-secrets.ts';
import { isSecretName, wordsOf } from './secret-names.ts';
import { MASK } from './spans.ts';

const AMOUNT = String.raw`\d{1,6}(?:\.\d{1,3})?(?:[mun]?s|[mhd%]|[kKMGTg]i?[Bb]?)`;
const WORD =
  'true|false|yes|no|on|off|enabled|disabled|none|auto|trace|debug|info|warn|warning|error|fatal|dev|development|staging|prod|production|json|text|serve|server|start|run|worker|migrate|sleep|exit';
const UNDER_ANY_NAME = new RegExp(
  String.raw`^(?:|-?\d{1,3}|\d\.\d{1,3}|${AMOUNT}|${WORD}|${WORD.toUpperCase()}|True|False)$`,
);
const JVM_SIZE = new RegExp(`^-X(?:m[xsn]|ss)${AMOUNT}$`);
const HOST = String.raw`[a-z\d][a-z\d.-]{0,100}`;

/** What a value may look like, by the last word of its name. */
const BY_NAME: [name: string, value: RegExp][] = [
  [
    'mode|level|env|environment|profiles?|active|format|strategy|policy|type|driver|backend|provider|engine|protocol|scheme|stage|tier|lang|locale|tz|timezone',
    /^(?:[a-z]{1,16}|[A-Z][a-z]{1,15}|[A-Z]{1,16})(?:[-_/,.](?:[A-Za-z]{1,16}|\d)){0,3}$/,
  ],
  ['region|zone', /^[a-z]{2,16}\d?(?:-[a-z]{0,16}\d{0,2}[a-z]?){0,3}$/],
  [
    String.raw`port|size|count|limit|timeout|interval|delay|ttl|workers|threads|replicas|retries|connections|conns|concurrency|ms|seconds|bytes|mb|(?:max|min)\w*`,
    /^\d{1,12}$/,
  ],
  ['version|tag', /^v?\d{1,4}(?:\.\d{1,4}){0,3}$/],
  ['host|hostname|addr|address|listen|bind|server', new RegExp(`^(?:${HOST})?(?::\\d{1,5})?$`)],
  ['url|uri|endpoint', new RegExp(`^[a-z+]{2,16}://${HOST}(?::\\d{1,5})?/?$`)],
  ['file|path|dir|config', /^\.?(?:\/[a-z._-]{1,32}){1,8}\/?$/],
  ['at', /^\d{4}-\d\d-\d\dT[\d:.]{8,18}(?:Z|[+-][\d:]{5})$/],
];
const RULES = BY_NAME.map(([name, value]) => [new RegExp(`(?:^|_)(?:${name})$`), value] as const);

/** Whether a setting's value is plainly no secret. */
export function isHarmless(name: string, value: string): boolean {
  if (isSecretName(name)) return false;
  const words = wordsOf(name);
  return (
    UNDER_ANY_NAME.test(value) ||
    value.split(' ').every((one) => JVM_SIZE.test(one)) ||
    RULES.some(([ending, shape]) => ending.test(words) && shape.test(value))
  );
}

const OPTION = /^(?:-[a-zA-Z]|--[a-z][a-z.-]{0,63}|-[a-zA-Z][a-z.-]{0,63}(?==))(?==|$)/;
const PROGRAM = /^(?:(?:\.?(?:\/[a-z._-]{1,32}){1,8})|(?:ba|a)?sh|java|node|python3?)$/;

/** A command's options, with only those values that are plainly no secret. */
export function harmlessArguments(args: readonly string[]): string[] {
  return maskArguments(args).map((arg, index, all) => {
    const [option] = OPTION.exec(arg) ?? [];
    if (option === arg || (index === 0 && PROGRAM.test(arg))) return arg;
    if (option) return isHarmless(option, arg.slice(option.length + 1)) ? arg : `${option}=${MASK}`;
    const previous = all[index - 1] ?? '';
    return isHarmless(OPTION.exec(previous)?.[0] === previous ? previous : '', arg) ? arg : MASK;
  });
}
