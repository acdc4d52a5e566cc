// What every detector of an inspection has in common: its faults are a closer look at those that the series showed.
import { programIn } from '../../../../common/series/labels.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import { entryOf, has } from '../../causes/catalogue.ts';
import type { Found, Ranked } from '../../graph/fault.ts';
import type { InspectionView, Trail } from '../../graph/inspection.ts';
import type { World } from '../../graph/world.ts';

export interface Lead extends Found {
  /** Workloads beside its victims and its culprit, whose faults it explains by its catalogue entry. */
  involves?: (string | undefined)[];
  /** Its title already says what it leads to. */
  isWhole?: boolean;
  /** Any other suspect that it explains. */
  isBehind?: (suspect: Ranked) => boolean;
}

function toFault(
  { involves = [], isBehind, isWhole, ...lead }: Lead,
  view: InspectionView,
  { suspects }: Trail,
): Found {
  const { cause, title, culprit, harm, notes = [] } = lead;
  const involved = [
    ...involves,
    ...(harm?.isOver ? [] : (harm?.victims ?? []).map(({ workload }) => workload)),
  ];
  const followed = suspects.filter(
    (one) =>
      isBehind?.(one) === true ||
      (one.culprit &&
        involved.includes(one.culprit.name) &&
        has(one, ...(entryOf(cause).explains ?? []))),
  );
  const [from] = followed;
  const same = from?.cause === cause ? from : undefined;
  const effect = followed.find((one) => one.culprit && one.culprit.name !== culprit?.name) ?? from;
  // Where it names another culprit, the figures of the first are not its own.
  const isOwn = (program: string | undefined) =>
    !same || !program || [culprit?.name, culprit?.process].includes(program) || has(same, 'oom');
  return {
    ...lead,
    ...(same && { runbook: same.runbook, traits: same.traits }),
    // What is over is tied to the alert only by its time.
    basis: harm?.isOver ? 'inferred' : (lead.basis ?? entryOf(cause).basis ?? 'seen'),
    follows: followed.map(({ id }) => id),
    title: effect && !same && !harm && !isWhole ? `${title}, while ${effect.title}` : title,
    onset: harm?.sinceMs === undefined ? from?.onset : toTimestamp(harm.sinceMs),
    ongoing: harm ? !harm.isOver : from?.ongoing,
    peers: from?.peers,
    supporting: from?.supporting.filter(({ labels }) => isOwn(programIn(labels))),
    notes: [view.note(title), ...notes],
  };
}

export const inspected =
  (find: (view: InspectionView, trail: Trail) => Lead[], of: 'host' | 'filesystems' = 'host') =>
  ({ trail, signals }: World): Found[] | undefined =>
    trail &&
    [trail[of] ?? []]
      .flat()
      .flatMap((view) =>
        find(view, trail).map((lead) => ({ ...toFault(lead, view, trail), at: signals?.entity })),
      );
