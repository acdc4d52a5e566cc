// Where a process's threads run or wait.
import { Type, type Static } from '@sinclair/typebox';
import { oneOf, optionalNumber, optionalText } from '../common.ts';
import { listOf } from './fields.ts';

export const Profile = Type.Object({
  language: oneOf(['python', 'native']),
  state: oneOf(['running', 'waiting'], { description: 'What the threads were doing.' }),
  seconds: Type.Number(),
  hertz: Type.Number(),
  frames: listOf({ name: Type.String(), file: optionalText, line: optionalNumber }),
  stacks: listOf({
    frames: Type.Array(Type.Integer({ minimum: 0 }), { description: 'The innermost first.' }),
    count: Type.Integer({ minimum: 1 }),
  }),
});
export type Profile = Static<typeof Profile>;

export const Jvm = Type.Object({
  gc_share: Type.Number({ description: 'Of the time, in pauses for garbage collection.' }),
  heap_used_bytes: Type.Number(),
  old_used_bytes: Type.Number(),
  heap_max_bytes: Type.Number(),
  gc_cause: optionalText,
});
export type Jvm = Static<typeof Jvm>;
