import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseMetrics } from '../../test/support/exporter.ts';
import { gauge, histogram } from './family.ts';
import { render } from './render.ts';
import { SeriesWriter } from './series-writer.ts';

const family = gauge('g', 'Help.', ['a', 'b']);
const text = (out) => Buffer.concat(render(out.take(), 'text')).toString();

test('whatever earlier collections held, each reads back as written, with no series twice', () => {
  const label = fc.oneof(
    fc.constantFrom('x', 'y', '"', '\\', '\n', '} 1\nforged{'),
    fc.string({ unit: 'grapheme' }),
  );
  const collection = fc.array(fc.tuple(label, label, fc.integer()), { maxLength: 6 });
  fc.assert(
    fc.property(fc.array(collection), (collections) => {
      const out = new SeriesWriter();
      for (const rows of collections.flatMap((one) => [one, one])) {
        for (const [a, b, value] of rows) out.add(family, value, a, b);
        const first = rows.filter(
          ([a, b], index) => rows.findIndex((row) => row[0] === a && row[1] === b) === index,
        );
        expect(parseMetrics(text(out)).series).toEqual(
          first.map(([a, b, value]) => ({ name: 'g', labels: { a, b }, value })),
        );
      }
    }),
  );
});

test('an unknown value is left out, and is not written as zero', () => {
  const out = new SeriesWriter();
  out.add(family, NaN, '1', '1');
  out.add(family, undefined, '2', '2');
  expect(text(out)).toBe('');
});

test('histograms are cumulative', () => {
  const out = new SeriesWriter();
  out.addHistogram(
    histogram('h', 'Help.', ['d']),
    { bounds: [1, 2], counts: [3, 0, 1], sum: 9 },
    'sda',
  );
  expect(text(out)).toContain(
    'h_bucket{d="sda",le="2"} 3\nh_bucket{d="sda",le="+Inf"} 4\nh_sum{d="sda"} 9\nh_count{d="sda"} 4\n',
  );
});
