import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SAMPLE_TEXTFILE } from '../../test/support/host-tree.ts';
import { parseExposition } from './parse.ts';
import { render } from './render.ts';

const SAMPLE = `${SAMPLE_TEXTFILE}\n`;

test('every type is read into a normal form', () => {
  const families = parseExposition(SAMPLE);
  expect(families[0].family.help).toBe('Runs, with a \\ and a\nsecond line.');
  expect(
    families.map(({ family, lines }) => [family.type, ...lines.trimEnd().split('\n')]),
  ).toEqual([
    [
      'counter',
      String.raw`backup_runs_total{path="C:\\data",note="a \"b\"\nç"} 3`,
      'backup_runs_total{path="/srv"} 1500',
    ],
    ['untyped', 'backup_ratio NaN'],
    ['untyped', 'backup_limit +Inf'],
    [
      'histogram',
      'backup_seconds_bucket{le="1"} 1',
      'backup_seconds_bucket{le="2.5e+06"} 4',
      'backup_seconds_sum 70.5',
      'backup_seconds_count 5',
      'backup_seconds_bucket{le="+Inf"} 5',
    ],
    ['summary', 'backup_bytes{quantile="0.5"} 10', 'backup_bytes_sum 90', 'backup_bytes_count 8'],
  ]);
});

test('a byte-order mark and CRLF change nothing', () => {
  expect(parseExposition(`\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`)).toEqual(
    parseExposition(SAMPLE),
  );
});

test.for([
  ['a 1\nb 12', 'line 2: it does not end with a line feed'],
  ['a 1 1700000000\n', 'line 1: timestamps are not accepted'],
  ['a 1,5\n', 'line 1: "1,5" is not a number'],
  ['a 0x10\n', 'not a number'],
  ['a\n', 'a has no value'],
  ['a-1\n', 'valid metric name'],
  ['a{x="1",y="2"} 1\n\na{y="2",x="1"} 2\n', 'line 3: a{x="1",y="2"} is given twice'],
  ['a{x="1",x="2"} 1\n', 'the label x is given twice'],
  ['a{x=1} 1\n', 'expected name="value"'],
  ['a{x="C:\\temp"} 1\n', '\\t is not an escape'],
  ['a{x="caf\udce9"} 1\n', 'not valid UTF-8'],
  ['a{__name__="b"} 1\n', 'reserved'],
  ['a\0 \x001\0\n', 'UTF-16'],
  ['# note\ra 1\r', 'carriage return'],
  ['a 1\n# TYPE a gauge\n', 'line 2: the TYPE of a must come before'],
  ['# TYPE a meter\n', '"meter" is not a type'],
  ['# HELP a x\n# HELP a y\n', 'a second HELP'],
  ['# TYPE a histogram\na_bucket 1\n', 'needs the label le'],
  ['# TYPE a histogram\na 1\n', 'must end in _bucket'],
  ['# TYPE a summary\na 1\n', 'needs the label quantile'],
])('%j is refused', ([text, message]) => {
  expect(() => parseExposition(text)).toThrow(message);
});

test('damaged text is refused by line, or gives output that reads back the same', () => {
  const piece = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 3 }),
    fc.constantFrom(...'\n"\\{},=# 1e'),
  );
  fc.assert(
    fc.property(fc.nat(SAMPLE.length), fc.nat(30), piece, (at, cut, added) => {
      let families;
      try {
        families = parseExposition(SAMPLE.slice(0, at) + added + SAMPLE.slice(at + cut));
      } catch (error) {
        expect(error.message).toMatch(/^line \d+: /);
        return;
      }
      const again = parseExposition(
        Buffer.concat(
          render(
            families.map(({ family, lines }) => ({ family, bytes: Buffer.from(lines) })),
            'text',
          ),
        ).toString(),
      );
      expect(again.map(({ lines }) => lines)).toEqual(families.map(({ lines }) => lines));
    }),
    { numRuns: 2000 },
  );
});
