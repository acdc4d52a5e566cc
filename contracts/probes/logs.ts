// What a process has logged.
import { Type, type Static } from '@sinclair/typebox';
import { optionalTime } from './fields.ts';

export const Log = Type.Object({
  source: Type.String(),
  written_at: optionalTime,
  text: Type.String(),
});
export type Log = Static<typeof Log>;
