// How the evidence for one suspect adds up, in log-odds. docs/diagnosis.md has the same table.
type Labels = Readonly<Record<string, string>>;

const ODDS = {
  start: -1,
  wholeShare: 2.6,
  unchangedCulprit: -0.9,
  supporting: 0.6,
  contradicting: -1.5,
  alertMetric: 1,
  alertAgrees: 0.5,
  alertDiffers: -2.5,
  otherRunbook: -0.7,
  standingCondition: -2.5,
  over: -0.8,
  afterAlert: -1,
};

/** Labels that say which port, disk or GPU an alert is about. */
const SUBJECT_LABELS = ['uuid', 'pci', 'device', 'mountpoint', 'port', 'cgroup', 'xid'];

/** How a hypothesis stands to the alert. A cause inherits this from what it explains. */
export interface Bearing {
  /** Its runbook was chosen for the alert, was not, or none was chosen at all. */
  runbook: 'chosen' | 'other' | 'any';
  readsAlertMetric: boolean;
  /** The labels of the series that show the fault. */
  subject: Labels;
}

export function bearingOdds(
  { runbook, readsAlertMetric, subject }: Bearing,
  alert: Labels,
): number {
  const shared = SUBJECT_LABELS.filter((label) => alert[label] && subject[label]);
  const agreement =
    shared.length === 0
      ? 0
      : shared.every((label) => alert[label] === subject[label])
        ? ODDS.alertAgrees
        : ODDS.alertDiffers;
  return (
    agreement +
    (readsAlertMetric ? ODDS.alertMetric : 0) +
    (runbook === 'other' ? ODDS.otherRunbook : 0)
  );
}

export interface Merits {
  share: number;
  culpritChanged: boolean;
  supporting: number;
  contradicting: number;
  /** Whether the alert asked about this. If not, only what has moved is news. */
  asked: boolean;
  moved: boolean;
  ongoing: boolean;
  beganAfterAlert: boolean;
}

export function meritOdds(merits: Merits): number {
  const when = (holds: boolean, odds: number) => (holds ? odds : 0);
  return (
    ODDS.start +
    ODDS.wholeShare * merits.share +
    ODDS.supporting * merits.supporting +
    ODDS.contradicting * merits.contradicting +
    when(!merits.culpritChanged, ODDS.unchangedCulprit) +
    when(!merits.asked && !merits.moved, ODDS.standingCondition) +
    when(!merits.ongoing, ODDS.over) +
    when(merits.beganAfterAlert, ODDS.afterAlert)
  );
}
