export type Level = 'info' | 'warning' | 'error' | 'fatal';

/** The kernel begins its reports of a stuck task with INFO. */
const LEVEL =
  /\b(TRACE|DEBUG|INFO(?!: (?:task|rcu))|INF|DBG|NOTICE|LOG(?=:)|STATEMENT(?=:)|WARN(?:ING)?|WRN|ERROR|ERR(?![!_])|SEVERE|FATAL|FTL|CRIT(?:ICAL)?|ALERT|PANIC|EMERG)\b|(?:\[|\b(?:level|lvl|severity)="?|\t|<)([Tt]race|[Dd]ebug|[Ii]nfo|[Nn]otice|Note|System|[Ww]arn(?:ing)?|[Ee]rror|[Ff]atal|[Cc]rit(?:ical)?|alert|panic|emerg)(?=[\s\]">:]|$)|(?:^|\[)([IWEF])\d{3,4} \d\d:|^\d+:[MCSX] [\w ]+:\d\d:[\d.]+ ([*.-]) /;

export function levelNamed(name: string): Level {
  if (/^(f|crit|panic|emerg|alert)/i.test(name)) return 'fatal';
  return /^(e|severe)/i.test(name) ? 'error' : /^w/i.test(name) ? 'warning' : 'info';
}

export function levelIn(text: string): Level | undefined {
  const found = LEVEL.exec(text.slice(0, 120));
  return found ? levelNamed(found[1] ?? found[2] ?? found[3] ?? '') : undefined;
}
