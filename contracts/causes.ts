// What the engine may know of a cause. It tests these traits and never a name, so a user's cause is the equal of ours.
import { Type, type Static } from '@sinclair/typebox';
import { ActionName } from './actions.ts';
import { closed, dictionary, oneOf } from './common.ts';

/** docs/guides/runbooks.md says what each does. */
export const Trait = oneOf([
  ...(['load', 'connections', 'of_queries', 'held_up', 'unexplained'] as const),
  ...(['in_code', 'cpu', 'memory', 'storage', 'descriptors', 'in_kernel'] as const),
  ...(['space', 'inodes', 'tmpfs', 'deleted'] as const),
  ...(['restarts', 'oom', 'loss', 'in_session', 'confined', 'throttled'] as const),
  ...(['of_release', 'of_replica', 'of_caller', 'at_limit'] as const),
  ...(['fatal', 'straggler', 'idle', 'ends_with_job'] as const),
]);
export type Trait = Static<typeof Trait>;

/** How a fault is known, from the surest to the least sure. */
export const Basis = oneOf(['stated', 'seen', 'measured', 'matched', 'inferred', 'suggested']);
export type Basis = Static<typeof Basis>;

export const CauseEntry = Type.Object(
  {
    traits: Type.Optional(Type.Array(Trait)),
    basis: Type.Optional(Basis),
    explains: Type.Optional(Type.Array(Trait)),
    fixes: Type.Optional(Type.Array(ActionName)),
    advice: Type.Optional(Type.Array(Type.String())),
  },
  closed,
);
export type CauseEntry = Static<typeof CauseEntry>;

/** A file of rules/causes. */
export const CausesFile = Type.Object(
  { version: Type.Literal(1), causes: dictionary(CauseEntry) },
  closed,
);
