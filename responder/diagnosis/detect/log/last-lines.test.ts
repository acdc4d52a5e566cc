import { expect, test } from 'vitest';
import { loadLibrary } from '../../causes/load.ts';
import { bestLine } from './last-lines.ts';

const { signatures } = loadLibrary();
const ENTRY = [
  '2027-01-04T17:03:27.913Z ERROR GET /quote failed',
  "TypeError: Cannot read properties of undefined (reading 'tax')",
  '    at quote (file:///srv/pricing/rates.js:9:41)',
  '    at handle (file:///srv/pricing/pricing.js:9:20)',
  '    at answer (file:///srv/pricing/serve.js:13:21)',
  '    at Server.emit (node:events:524:28)',
];

test.each([...ENTRY.keys()])('a tail that begins at line %i of a trace names what threw', (cut) => {
  const text = [...ENTRY.slice(cut), ...ENTRY, ...ENTRY].join('\n');
  expect(bestLine([{ source: 'pricing.log', text }], 0, signatures)?.meaning).toMatch(
    /rates\.js:9, in quote, fails with TypeError/,
  );
});
