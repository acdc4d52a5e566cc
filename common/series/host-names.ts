import { isIP } from 'node:net';

/** Labels that name a machine outright. `instance` may be only whoever reported on it. */
export const HOST_LABELS = ['node', 'nodename', 'hostname', 'Hostname', 'host'];

/** `Web1.example.com.:9100` gives `web1.example.com`, and `[::1]:9100` gives `::1`. */
export function hostName(address: string): string {
  // A database's exporter may be known by its whole connection string.
  const bare = address
    .trim()
    .replace(/^[a-z][a-z\d+.-]*:\/\/([^/?#]*).*/is, '$1')
    .replace(/^.*@(?:\/\/|\w*\()?([^/?)]*).*/s, '$1');
  const host = isIP(bare)
    ? bare
    : (/^\[(.*)\](?::\d+)?$/.exec(bare)?.[1] ?? bare.replace(/:\d+$/, ''));
  // PostgreSQL cannot store NUL, and no host name is longer than this.
  return host.toLowerCase().replace(/\.$/, '').replaceAll('\0', '').slice(0, 255).toWellFormed();
}

export function explicitHostNames(labels: Readonly<Record<string, string>>): string[] {
  return HOST_LABELS.map((label) => hostName(labels[label] ?? '')).filter(Boolean);
}

/** The names that a set of labels gives to its host, most telling first. */
export function hostNames(labels: Readonly<Record<string, string>>): string[] {
  return [...new Set([...explicitHostNames(labels), hostName(labels.instance ?? '')])].filter(
    Boolean,
  );
}

const LOOPBACK = new Set(['localhost', '127.0.0.1', '::1']);

export function isSameName(a: string, b: string): boolean {
  return a === b || (LOOPBACK.has(a) && LOOPBACK.has(b));
}

/** `web1` may be `web1.example.com`, but `web1.a.example` is not `web1.b.example`. */
export function isShortFormOf(a: string, b: string): boolean {
  return !isIP(a) && !isIP(b) && (a.startsWith(`${b}.`) || b.startsWith(`${a}.`));
}
