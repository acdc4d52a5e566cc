/** Recorded cases that are known to be answered wrongly, and how. One that comes right must leave this list. */
export const STILL_WRONG = {};
