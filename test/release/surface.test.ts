import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readActuator, readCommandLine, readExporter, readResponder } from './read-surface.ts';

const surface = JSON.parse(readFileSync(new URL('surface.json', import.meta.url), 'utf8'));

test.each([
  ['command_line', readCommandLine],
  ['exporter', readExporter],
  ['responder', readResponder],
  ['actuator', readActuator],
])("%s: every name that the release's manual shows is still there", async (part, read) => {
  const today = await read(surface[part]);
  const gone = Object.entries(surface[part]).flatMap(([section, names]) =>
    names.filter((name) => !today[section].includes(name)).map((name) => `${section}: ${name}`),
  );
  expect(gone).toEqual([]);
});
