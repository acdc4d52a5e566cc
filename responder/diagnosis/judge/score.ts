// How the evidence for one suspect adds up, in log-odds. docs/reference/diagnosis.md has the same table.

const WEIGHTS = {
  start: -1,
  wholeShare: 2.6,
  unchangedCulprit: -0.9,
  supporting: 0.6,
  contradicting: -1.5,
  over: -0.8,
  afterAlert: -1,
  afterLimit: -2,
  alertNamesCause: 1,
  alertNamesPlace: 0.5,
  beganWithExpression: 0.5,
  differsFromPeers: 0.3,
};

const when = (holds: boolean, weight: number) => (holds ? weight : 0);

export interface Merits {
  share: number;
  culpritChanged: boolean;
  supporting: number;
  contradicting: number;
  ongoing: boolean;
  beganAfterAlert: boolean;
  /** Another suspect had already reached the limit. */
  beganAfterLimit: boolean;
  differsFromPeers: boolean;
}

/** That this is a fault, and this its culprit. */
export function evidenceScore(merits: Merits): number {
  return (
    WEIGHTS.start +
    WEIGHTS.wholeShare * merits.share +
    WEIGHTS.supporting * merits.supporting +
    WEIGHTS.contradicting * merits.contradicting +
    when(!merits.culpritChanged, WEIGHTS.unchangedCulprit) +
    when(!merits.ongoing, WEIGHTS.over) +
    when(merits.beganAfterAlert, WEIGHTS.afterAlert) +
    when(merits.beganAfterLimit, WEIGHTS.afterLimit) +
    when(merits.differsFromPeers, WEIGHTS.differsFromPeers)
  );
}

export interface Relevance {
  /** By its name or its expression, the alert is about this very cause. */
  namesCause: boolean;
  namesPlace: boolean;
  beganWithExpression: boolean;
}

/** That this is what the alert is about. A cause inherits this from what it explains. */
export function relevanceScore(relevance: Relevance): number {
  return (
    when(relevance.namesCause, WEIGHTS.alertNamesCause) +
    when(relevance.namesPlace, WEIGHTS.alertNamesPlace) +
    when(relevance.beganWithExpression, WEIGHTS.beganWithExpression)
  );
}
