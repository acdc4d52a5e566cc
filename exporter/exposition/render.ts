import type { Family } from './family.ts';
import type { FamilyBytes } from './series-writer.ts';

export type Format = 'text' | 'openmetrics';

export const CONTENT_TYPES: Record<Format, string> = {
  text: 'text/plain; version=0.0.4; charset=utf-8',
  openmetrics: 'application/openmetrics-text; version=1.0.0; charset=utf-8',
};

/** The quality that an Accept or Accept-Encoding header gives to `name`: 0 if it is not listed. */
export function quality(header: string | undefined, name: string): number {
  let best = 0;
  for (const entry of header?.toLowerCase().split(',') ?? []) {
    if (entry.split(';')[0]?.trim() === name)
      best = Math.max(best, Number(/;\s*q=([\d.]+)/.exec(entry)?.[1] ?? 1));
  }
  return best;
}

export function negotiateFormat(accept: string | undefined): Format {
  const wanted = quality(accept, 'application/openmetrics-text');
  return wanted > 0 && wanted >= quality(accept, 'text/plain') ? 'openmetrics' : 'text';
}

function makeHeader({ name, help, type }: Family, format: Format): string {
  const escaped = help.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
  if (format === 'text') return `# HELP ${name} ${escaped}\n# TYPE ${name} ${type}\n`;
  // OpenMetrics names a counter without its _total, and allows no counter that lacks one.
  const base = type === 'counter' ? name.replace(/_total$/, '') : name;
  const kind = type === 'untyped' || (type === 'counter' && base === name) ? 'unknown' : type;
  return `# HELP ${base} ${escaped.replaceAll('"', '\\"')}\n# TYPE ${base} ${kind}\n`;
}

const headers = { text: new WeakMap<Family, Buffer>(), openmetrics: new WeakMap<Family, Buffer>() };
const END = Buffer.from('# EOF\n');

function header(family: Family, format: Format): Buffer {
  let bytes = headers[format].get(family);
  if (!bytes)
    headers[format].set(
      family,
      (bytes = Buffer.from(new TextEncoder().encode(makeHeader(family, format)).buffer)),
    );
  return bytes;
}

/** Two collectors may write one family. It is listed once, and of a repeated series the first counts. */
function merge(first: FamilyBytes, second: FamilyBytes): FamilyBytes {
  if (first.family.type !== second.family.type) return first;
  const identity = (line: string) => {
    const labels = line.match(/\w+="(?:[^"\\]|\\.)+"/g) ?? [];
    return `${/^[^{ ]*/.exec(line)?.[0] ?? ''} ${labels.sort().join()}`;
  };
  const seen = new Set(first.bytes.toString().split('\n').map(identity));
  const added = second.bytes
    .toString()
    .split('\n')
    .filter((line) => !seen.has(identity(line)));
  return {
    family: first.family,
    bytes: Buffer.concat([first.bytes, Buffer.from(added.map((line) => `${line}\n`).join(''))]),
  };
}

/** A scrape's body, as pieces that must be copied before anything is awaited. */
export function render(texts: readonly FamilyBytes[], format: Format): Buffer[] {
  const byName = new Map<string, FamilyBytes>();
  for (const text of texts) {
    const earlier = byName.get(text.family.name);
    byName.set(text.family.name, earlier ? merge(earlier, text) : text);
  }
  const pieces: Buffer[] = [];
  byName.forEach(({ family, bytes }) => pieces.push(header(family, format), bytes));
  if (format === 'openmetrics') pieces.push(END);
  return pieces;
}
