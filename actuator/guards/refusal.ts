/** A precondition does not hold, and nothing has been changed. */
export class Refusal extends Error {}
