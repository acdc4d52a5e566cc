import type { Unit } from '../../contracts/diagnosis.ts';

const significant = (value: number) =>
  Math.abs(value) >= 100
    ? Math.round(value).toLocaleString('en')
    : String(Number(value.toPrecision(Math.abs(value) >= 1 ? 3 : 2)));

function bytes(value: number): string {
  const power = Math.min(Math.max(Math.floor(Math.log2(Math.abs(value) || 1) / 10), 0), 4);
  return `${significant(value / 1024 ** power)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power] ?? ''}`;
}

const FORMATS: Record<Unit, (value: number) => string> = {
  ratio: (value) =>
    `${Math.abs(value) >= 0.1 ? Math.round(value * 100) : Number((value * 100).toFixed(1))}%`,
  bytes,
  bytes_per_second: (value) => `${bytes(value)}/s`,
  seconds: (value) =>
    Math.abs(value) < 1 ? `${significant(value * 1000)} ms` : `${significant(value)} s`,
  per_second: (value) => `${significant(value)}/s`,
  cores: (value) => `${significant(value)} cores`,
  celsius: (value) => `${significant(value)} °C`,
  watts: (value) => `${significant(value)} W`,
  count: significant,
};

export const formatFigure = (value: number, unit: Unit): string => FORMATS[unit](value);

/**
 * Fills `{name}` from `values`, in one pass, so that a value is never read as a template. A part in
 * square brackets is left out if any name in it has no value.
 */
export function fillTemplate(
  template: string,
  values: ReadonlyMap<string, string | undefined>,
): string {
  const fill = (text: string) =>
    text.replace(/\{([\w.]+)\}/g, (_, name: string) => values.get(name) ?? '?');
  return template.replace(
    /\[([^\]]*\{[^\]]*)\]|\{[\w.]+\}/g,
    (whole, optional: string | undefined) => {
      if (optional === undefined) return fill(whole);
      return [...optional.matchAll(/\{([\w.]+)\}/g)].every(([, name = '']) => values.get(name))
        ? fill(optional)
        : '';
    },
  );
}
