// What changed just before a fault. A change is listed as a fact, and is not said to be the cause.
import type { HostChange } from '../../../../contracts/inspection.ts';
import { clockTime } from './words.ts';

const JUST_BEFORE_MS = 30 * 60_000;
const MAX_LISTED = 6;

export function describeChange(
  { kind, name, detail, at, not_before: from }: HostChange,
  nowMs: number,
): string {
  const what = {
    package: `the package ${name} changed (${detail ?? ''})`,
    binary: `${name} was ${detail ?? ''}`,
    file: `${name} was changed`,
    restart: `${name} was started`,
    sysctl: `${name} went from ${detail ?? ''}`,
    mount: `the mount ${name} changed (${detail ?? ''})`,
    reboot: 'the host booted',
    login: `${name} logged in${detail ? ` on ${detail}` : ''}`,
  }[kind];
  return `${what} ${from ? `between ${clockTime(from, nowMs)} and` : 'at'} ${clockTime(at, nowMs)}`;
}

/** The nearest to the onset first, and the first of each kind before the second of any. */
export function changesBefore(
  changes: readonly HostChange[],
  onsetMs: number,
  slackMs: number,
): HostChange[] {
  const near = changes
    .filter(
      ({ at, not_before: from = at }) =>
        Date.parse(at) >= onsetMs - JUST_BEFORE_MS && Date.parse(from) <= onsetMs + slackMs,
    )
    .sort((a, b) => b.at.localeCompare(a.at));
  const place = (one: HostChange) => near.filter(({ kind }) => kind === one.kind).indexOf(one);
  return near.toSorted((a, b) => place(a) - place(b)).slice(0, MAX_LISTED);
}
