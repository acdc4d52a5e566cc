// Whether a fault that an inspection saw bears on the alert: by who suffers from it.
import { formatSpan } from '../../../common/reports/figures.ts';
import type { Culprit, Link } from '../../../contracts/diagnosis.ts';
import type { Process } from '../../../contracts/inspection.ts';
import type { Harm } from '../graph/fault.ts';
import { timeOf, type InspectionView, type Trail } from '../graph/inspection.ts';
import { LEAD_MS } from './link-by-signs.ts';

/** A workload that had run this long before it was held up is a worker, and no job that waits its turn. */
const ESTABLISHED_MS = 10_000;

export function linkByHarm(
  harm: Harm,
  culprit: Culprit | null,
  view: InspectionView,
  { alert, slackMs }: Trail,
): { link: Link; victim?: Process } | undefined {
  const { victims, how, sinceMs = view.nowMs, isOver } = harm;
  const linked = (kind: Link['kind'], statement: string, victim?: Process) => ({
    link: { kind, statement },
    victim,
  });
  const named = view.namedBy(alert.labels);
  if (culprit?.mountpoint !== undefined && culprit.mountpoint === alert.labels.mountpoint)
    return linked('names_it', `The alert names ${culprit.name}, which ${how}`);
  const direct = victims.find(({ workload }) => named.has(workload));
  if (!direct && (alert.kind === 'deadline' || alert.kind === 'resource')) return undefined;

  const move = alert.expression?.move;
  const thenMs = move?.onsetMs ?? alert.startMs;
  // What was so when the exporter started, or long before the alert, is how this host always is.
  const isChronic =
    sinceMs < thenMs - (move ? LEAD_MS.expression + move.slackMs : LEAD_MS.alert) ||
    sinceMs < Date.parse(view.seen.watched_since) + slackMs;
  if (isChronic && !(direct && !isOver && alert.kind === 'deadline')) return undefined;
  if (isOver) {
    const isAsItMoved = move && Math.abs(sinceMs - thenMs) <= move.slackMs + slackMs;
    const server = victims.find(({ workload }) => view.isServer(workload));
    const victim = direct ?? (alert.topics.includes('endings') || isAsItMoved ? server : undefined);
    return (
      victim &&
      linked('began_with_alert', `${victim.workload} ${how} just before the alert`, victim)
    );
  }
  if (victims.length === 0)
    return linked('began_with_alert', `It ${how}, and that began with the alert`);

  const scope = view.withDependencies(named);
  function matters({ workload, workload_started_at: started }: Process): boolean {
    if (named.size > 0) return scope.has(workload);
    const hasWorked = sinceMs - (timeOf(started) ?? Infinity) >= ESTABLISHED_MS;
    // A standby listens too, and has waited for its leader's lock ever since it started.
    return hasWorked || (view.isServer(workload) && !(harm.mayBeATurn && started));
  }
  const victim = direct ?? victims.find(matters);
  if (!victim) return undefined;
  const port = view.portsOf(victim.workload).find(Boolean);
  const role = direct
    ? ', which the alert names,'
    : named.size > 0
      ? `, on which ${[...named].join(' and ')} depends,`
      : port
        ? `, which serves port ${port},`
        : '';
  const when = `, and that began ${formatSpan(Math.abs(alert.startMs - sinceMs))} ${sinceMs <= alert.startMs ? 'before' : 'after'} the alert fired`;
  return linked(
    'waits_for_it',
    `${victim.workload}${role} ${how}${harm.sinceMs === undefined ? '' : when}`,
    victim,
  );
}
