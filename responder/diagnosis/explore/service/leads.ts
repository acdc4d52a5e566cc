// Which of a service's other metrics moved with the alert. We know nothing of them, so they are leads and blame nobody.
import type { Labels } from '../../../../common/series/labels.ts';
import type { Lead } from '../../../../contracts/services.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import { familyOf } from '../../causes/emitters.ts';
import { shiftOf, UNUSUAL } from '../../normal/shift.ts';
import { present } from '../../normal/statistics.ts';
import type { Frame } from './frame.ts';
import type { Meter } from './meter.ts';
import type { Names } from './names.ts';

import { sweep } from './sweep.ts';

const MAX_LEADS = 5;
/** A lead has moved by this many times its reach, and by this share of its level. */
const FAR = { size: 2 * UNUSUAL, share: 0.5 };

/** `targets` pick out the service, or else one replica of it. `known` are the families that have been read already. */
export async function readLeads(
  meter: Meter,
  frame: Frame,
  names: Names,
  targets: readonly Labels[],
  known: ReadonlySet<string>,
): Promise<Lead[]> {
  let swept: Awaited<ReturnType<typeof sweep>>;
  for (const own of targets) swept ??= await sweep(meter, frame, names, matchers(own));
  const moved = (swept ?? []).flatMap(({ metric, isRate, track, asLead }) => {
    const shift = known.has(familyOf(metric)) ? undefined : shiftOf(track, frame, 0);
    if (!shift || Math.abs(shift.size) < FAR.size) return [];
    const share =
      Math.abs(shift.now - shift.before) / Math.max(Math.abs(shift.now), Math.abs(shift.before));
    // As an uptime or a timestamp does.
    const isClimbing =
      !isRate &&
      present(track.values).every((value, index, all) => value > (all[index - 1] ?? -Infinity));
    return share >= FAR.share && !isClimbing ? [{ asLead, shift, share }] : [];
  });
  return moved
    .sort((a, b) => b.share - a.share || Math.abs(b.shift.size) - Math.abs(a.shift.size))
    .slice(0, MAX_LEADS)
    .map(({ asLead, shift }) => asLead(shift));
}
