// The one scale of confidence, for every kind of fault. docs/reference/diagnosis.md has the same tables.
import type { Basis } from '../../../contracts/causes.ts';
import type { Gap } from '../../../contracts/diagnosis.ts';
import type { Fault, Merits } from '../graph/fault.ts';

/** At or above this confidence, a linked fault's culprit is blamed. */
export const IDENTIFIED = 0.5;

/** That a fault is what the alert is about. A cause inherits this from what it explains. */
export type Relevance = Partial<Record<'namesCause' | 'namesPlace' | 'movedWithIt', boolean>>;

/** In log-odds. A fault has one basis, and the rest add up. */
const WEIGHTS: Record<Basis | keyof Merits | keyof Relevance, number> = {
  stated: 2.9,
  seen: 2.4,
  measured: 1.6,
  matched: 1.4,
  inferred: 0.9,
  suggested: 0.4,
  unexplainedShare: -2.6,
  culpritUnchanged: -0.9,
  supporting: 0.6,
  contradicting: -1.5,
  isOver: -0.8,
  beganAfterAlert: -1,
  beganAfterLimit: -2,
  differsFromPeers: 0.3,
  hostAgrees: 1,
  hostDisagrees: -1,
  departure: 0.15,
  namesCause: 1,
  namesPlace: 0.5,
  movedWithIt: 0.5,
};

/** What each lack leaves of a confidence. A gap counts only for a fault that was found in the signals. */
const FACTORS = {
  noCulprit: 0.4,
  noLink: 0.45,
  consequence: 0.45,
  marked: 0.49,
  secondary: 0.49,
  background: 0.7,
  short_history: 0.88,
  query_failed: 0.9,
  budget_spent: 0.9,
  unknown_host: 0.9,
  missing_signal: 0.97,
};

export type Lack = keyof typeof FACTORS | Gap['kind'];

export const weightOf = (terms: Merits | Relevance = {}): number =>
  (Object.entries(terms) as [keyof typeof WEIGHTS, number | boolean][]).reduce(
    (sum, [term, amount]) => sum + WEIGHTS[term] * Number(amount),
    0,
  );

/** Nothing is so sure that evidence cannot count against it. */
const MOST_SURE = 0.99;
const logOddsOf = (probability: number) => Math.log(probability / (1 - probability));

/** That this is a fault, and this its culprit, whatever the alert is. */
export const meritOf = ({ basis, prior, merits }: Fault): number =>
  (prior === undefined ? WEIGHTS[basis] : logOddsOf(Math.min(prior, MOST_SURE))) + weightOf(merits);

export const lessened = (confidence: number, ...lacks: (Lack | false)[]): number =>
  [...new Set(lacks)].reduce(
    (left, lack) => left * ((FACTORS as Partial<Record<string, number>>)[String(lack)] ?? 1),
    confidence,
  );

export const probabilityOf = (logOdds: number): number => 1 / (1 + Math.exp(-logOdds));

export const rounded = (confidence: number): number => Math.round(confidence * 100) / 100;
