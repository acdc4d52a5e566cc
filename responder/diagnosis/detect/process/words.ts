// Words that the detectors of an inspection share.
import { formatSpan } from '../../../../common/reports/figures.ts';
import type { Process, Signal } from '../../../../contracts/inspection.ts';
import { timeOf, type InspectionView } from '../../graph/inspection.ts';

export const clockTime = (at: string, nowMs: number): string =>
  `${nowMs - Date.parse(at) > 20 * 3_600_000 ? `${at.slice(0, 10)} ` : ''}${at.slice(11, 19)} UTC`;

/** " for 3 minutes", or nothing for a moment or an unknown time. */
export function lasting(since: string | undefined, { nowMs }: InspectionView): string {
  const forMs = nowMs - (timeOf(since) ?? nowMs);
  return forMs >= 2000 ? ` for ${formatSpan(forMs)}` : '';
}

export const called = ({ workload, name, pid }: Process): string =>
  `${workload} (${workload.includes(name) ? '' : `${name}, `}pid ${pid})`;

export function sentBy(view: InspectionView, { name, sender, at }: Signal): string {
  const process = view.process(sender);
  return `${name} from ${process ? called(process) : sender ? `pid ${sender}` : 'the kernel'} at ${clockTime(at, view.nowMs)}`;
}
