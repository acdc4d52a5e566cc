// Where a process's threads run or wait.
import { Type, type Static } from '@sinclair/typebox';
import { described, oneOf, optionalNumber, optionalText } from '../common.ts';
import { flag, listOf, optionalPid } from './fields.ts';

const Stack = Type.Array(Type.Integer({ minimum: 0 }), { description: 'The innermost first.' });

const WaitedFor = oneOf(['peer', 'lock', 'work', 'other'], {
  description: "`work` is a new connection, a client's next request, or any of many events.",
});

/** Threads of one pool that have the same stack, and wait for the same thing. */
export const ThreadWait = Type.Object({
  frames: Stack,
  threads: Type.Integer({ minimum: 1 }),
  pool: Type.Object({
    name: described(optionalText, "Its threads' name without their numbers, if they have one."),
    size: Type.Integer({ minimum: 1 }),
    is_main: flag("It is the process's first thread, alone."),
  }),
  on: WaitedFor,
  peer: described(optionalText, 'An address and port, or the path of a Unix socket.'),
  peer_pid: optionalPid,
  holder: Type.Optional(
    Type.Object({
      thread: Type.String(),
      frames: Stack,
      on: Type.Optional(WaitedFor),
      peer: optionalText,
      in_pool: flag('It is of the same pool as those that wait.'),
      is_inferred: flag('The lock names no owner. This is the one thread that is elsewhere.'),
    }),
  ),
});
export type ThreadWait = Static<typeof ThreadWait>;

export const Profile = Type.Object({
  language: oneOf(['python', 'java', 'javascript', 'native']),
  state: oneOf(['running', 'waiting'], { description: 'What the threads were doing.' }),
  seconds: Type.Number(),
  hertz: Type.Number(),
  frames: listOf({ name: Type.String(), file: optionalText, line: optionalNumber }),
  stacks: listOf({
    frames: Stack,
    count: Type.Integer({ minimum: 1 }),
  }),
  waits: Type.Optional(Type.Array(ThreadWait)),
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
