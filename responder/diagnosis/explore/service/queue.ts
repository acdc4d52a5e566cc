// The counter whose change of pace accounts for a queue's growth.
import type { Labels } from '../../../../common/series/labels.ts';
import type { ServiceView } from '../../../../contracts/services.ts';
import { matchers } from '../../../sources/prometheus/promql.ts';
import { shiftOf } from '../../normal/shift.ts';
import type { Frame } from './frame.ts';
import type { Meter } from './meter.ts';
import type { Names } from './names.ts';

import { sweep } from './sweep.ts';

/** A counter accounts for the growth if it has moved this far, and its change is within these shares of the growth. */
const ACCOUNTS = { size: 2, least: 0.6, most: 1.6 };
const COUNTERS = '__name__=~".+_(total|count|offset)"';
/** Among a whole namespace's counters one may fit by chance, so those are searched only for a gauge that is named as queues are. */
const OF_A_QUEUE = /queue|topic|group|key|stream|subject|backlog|lag|pending|messages|jobs|tasks/;

/** `growth` is how much faster the gauge grows than before, a second. `own` are the labels of its series. */
export async function readQueue(
  meter: Meter,
  frame: Frame,
  names: Names,
  metric: string,
  own: Labels,
  growth: number,
): Promise<ServiceView['queue']> {
  const { job = '', instance = '', namespace } = own;
  const particular = Object.entries(own).filter(
    ([label]) => label !== 'job' && OF_A_QUEUE.test(label),
  );
  if (particular.length === 0 && !OF_A_QUEUE.test(metric)) return undefined;
  const near = [
    ...particular.map(([label, value]) => matchers({ [label]: value })),
    ...particular.map(([, value]) => matchers({ queue: value })),
    'job!=""',
    matchers({ job, instance }),
  ];
  for (const within of new Set(near)) {
    const scoped = [within, namespace && matchers({ namespace })].filter(Boolean).join(',');
    const fitting = ((await sweep(meter, frame, names, scoped, COUNTERS)) ?? []).flatMap((one) => {
      const shift = one.isRate ? shiftOf(one.track, frame, 0) : undefined;
      if (!shift || Math.abs(shift.size) < ACCOUNTS.size) return [];
      const share = Math.abs(shift.now - shift.before) / growth;
      return share >= ACCOUNTS.least && share <= ACCOUNTS.most
        ? [{ ...one, shift, off: Math.abs(Math.log(share)) }]
        : [];
    });
    // The queue's own exporter sees both ends, and says who neither is.
    const [best] = fitting.sort(
      (a, b) => Number(a.sample.job === job) - Number(b.sample.job === job) || a.off - b.off,
    );
    if (!best) continue;
    const isDisputed = fitting.some(({ shift }) => shift.size * best.shift.size < 0);
    return isDisputed ? undefined : { ...best.asLead(best.shift), growth, labels: best.sample };
  }
  return undefined;
}
