// Why a queue grows: its producers sped up, or its consumers slowed.
import { formatFigure } from '../../../../common/reports/figures.ts';
import { toTimestamp } from '../../../../common/time/clock.ts';
import { SERVICES } from '../../../../contracts/services.ts';
import type { Found } from '../../graph/fault.ts';
import { fullName, namespaceOf, serviceEntity, type Services } from '../../graph/services.ts';
import {
  describeChange,
  describeLost,
  describeSplit,
  leadFinding,
  measureFinding,
} from './words.ts';

/** At less than this share of its usual pace, a consumer has stopped. */
const STOPPED = 0.05;

export function queueFault(services: Services): Found | undefined {
  const { queue, subject, measure, onset_ms: onsetMs } = services.view;
  if (!queue) return undefined;
  const { service, growth, size, now, before, labels } = queue;
  const [measured, pace] = [measureFinding(services), leadFinding(services, queue)];
  const [change] = services.changesOf(service);
  const split = services.view.splits.findLast(
    (one) => one.service === service && one.outcome === 'slice',
  );
  const how =
    size > 0
      ? 'its producers sped up'
      : now < STOPPED * before
        ? 'its consumers stopped'
        : 'its consumers slowed';
  // A broker's exporter counts for consumers that it does not name, unless by their group.
  const name =
    service === subject
      ? (size < 0 && measure?.source?.labels.consumergroup) ||
        labels.topic ||
        labels.queue ||
        fullName(service)
      : fullName(service);
  return {
    cause: size > 0 ? 'queue_producers' : 'queue_consumers',
    title: [
      `${measured[0]?.statement ?? 'The queue'}, and grows by ${formatFigure(growth, 'per_second')}, because ${how}: ${pace[0]?.statement ?? ''}`,
      split && describeSplit(split),
      describeLost(services, services.lostOf(service)),
      change && describeChange(services, change),
    ]
      .filter(Boolean)
      .join('; '),
    culprit: {
      kind: 'service',
      name,
      namespace: namespaceOf(service) || undefined,
      slice: split?.labels,
    },
    ...{ at: serviceEntity(service), onset: toTimestamp(onsetMs), incident: [SERVICES, service] },
    supporting: [...pace, ...measured],
    route: {
      callees: subject ? [subject] : [],
      callers: [service],
      statement: "The change in its pace accounts for the queue's growth",
    },
  };
}
