// What can be said of an alert's service when nobody is blamed.
import { formatFigure } from '../../../../common/reports/figures.ts';
import { open, well, type State } from '../../graph/fault.ts';
import { fullName, type Services } from '../../graph/services.ts';
import { describeSplit, leadFinding, measureFinding, statementsOf } from './words.ts';

export function serviceState(services: Services): State {
  const {
    measure,
    subject,
    splits: [split],
    leads,
  } = services.view;
  const [measured] = statementsOf(measureFinding(services));
  if (!measure || !measured)
    return open(
      subject && !services.served(subject)
        ? `no series counts the requests of ${fullName(subject)}`
        : "the alert's expression has no series",
    );
  const steady = `${measured.replace(/, (?:up|down) from \S+(?: \S+)?$/, '')}, and was ${formatFigure(measure.before, measure.unit)} before`;
  if (!measure.has_moved) {
    if (measure.has_fired)
      return open(
        measure.kind === 'absent'
          ? `there is no series of ${measure.title}, and was none before`
          : `${steady}, when the rule held too`,
      );
    return measure.is_far
      ? open(`${measured}, which is short of the rule's threshold`)
      : well(steady);
  }
  const calls =
    subject &&
    (services.calleesOf(subject).length > 0
      ? `no call of ${services.name(subject)} accounts for it`
      : `no series says whom ${services.name(subject)} calls`);
  const moved = statementsOf(leads.slice(0, 2).flatMap((one) => leadFinding(services, one)));
  return open(
    [
      measured,
      split && describeSplit(split),
      calls,
      moved.length > 0 && `these moved with it: ${moved.join('; ')}`,
    ]
      .filter(Boolean)
      .join('; '),
  );
}
