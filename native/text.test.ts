import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesFromText, displayText, textFromBytes } from './text.ts';

const bytes = fc.uint8Array().map((array) => Buffer.from(array).toString('latin1'));

test('any bytes survive the trip through text', () => {
  fc.assert(fc.property(bytes, (raw) => bytesFromText(textFromBytes(raw)) === raw));
});

test('valid UTF-8 reads as itself', () => {
  fc.assert(
    fc.property(
      fc.string({ unit: 'binary' }),
      (text) => displayText(textFromBytes(Buffer.from(text).toString('latin1'))) === text,
    ),
  );
});

test('names that are cut in mid-character stay valid, and stay different', () => {
  expect(['caf\xc3', 'caf\xe2\x82'].map((raw) => displayText(textFromBytes(raw)))).toEqual([
    'caf\\xc3',
    'caf\\xe2\\x82',
  ]);
  fc.assert(fc.property(bytes, (raw) => displayText(textFromBytes(raw)).isWellFormed()));
});
