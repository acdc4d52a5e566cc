export type MetricType = 'counter' | 'gauge' | 'untyped' | 'histogram' | 'summary';

/** A metric family. Its identity keys the encoder's cache, so make each one once. */
export interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: MetricType;
  readonly labels: readonly string[];
}

function maker(type: MetricType) {
  return (name: string, help: string, labels: readonly string[] = []): Family => ({
    name,
    help,
    type,
    labels,
  });
}

export const counter = maker('counter');
export const gauge = maker('gauge');
export const untyped = maker('untyped');
export const histogram = maker('histogram');

/** For families named after whatever fields the kernel has: makes each on first sight, and keeps it. */
export function familyPerKey<Made extends Family | undefined>(
  make: (key: string) => Made,
): (key: string) => Made {
  const made = new Map<string, Made>();
  return (key) => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key) as Made;
  };
}

/** Replaces what a metric or label name may not hold. */
export function safeName(text: string): string {
  return text.replace(/[^a-zA-Z0-9_]/g, '_');
}
