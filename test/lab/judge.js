// What is wrong with an answer. The labs and the replay of their recordings all ask here.
import { THROTTLES } from '../../dist/contracts/actions.js';

const fits = (wanted, value) =>
  wanted instanceof RegExp ? wanted.test(value ?? '') : wanted === value;
const blames = ({ culprit }, fault) =>
  Object.entries(fault.culprit).every(([field, wanted]) =>
    fits(wanted, field === 'json' ? JSON.stringify(culprit) : culprit?.[field]),
  );
const names = (hypothesis, fault) =>
  blames(hypothesis, fault) && (fault.causes?.includes(hypothesis.cause) ?? true);

/**
 * `truth.faults` are those that were caused, each with its `culprit`'s fields and perhaps the `causes` that count.
 * The field `json` stands for the whole culprit, for a name that may be in any of its fields.
 * The first must lead, or with `anyMayLead` any of them, and the rest must be listed as independent. With none, nobody may be blamed.
 * `says` must be in the finding's one sentence, `fix` is the first proposal, and with `isServer` no limit may be proposed.
 */
export function faultsOf({ faults, anyMayLead, says = [], fix, isServer }, answer) {
  const { verdict, summary, hypotheses, proposals } = answer;
  const [best] = hypotheses;
  if (verdict !== 'identified') return faults.length > 0 ? [verdict] : [];
  const leaders = anyMayLead ? faults : faults.slice(0, 1);
  if (!leaders.some((fault) => blames(best, fault))) return [`blamed ${best.culprit.name}`];
  if (!leaders.some((fault) => names(best, fault))) return [`said ${best.cause}`];
  const isListed = (fault) => hypotheses.some((one) => !one.consequence_of && names(one, fault));
  const actions = proposals.map(({ action }) => action);
  return [
    ...faults.filter((fault) => !isListed(fault)).map(({ causes }) => `missed ${causes[0]}`),
    ...says.filter((detail) => !detail.test(summary)).map((detail) => `lacks ${detail.source}`),
    ...(fix && actions[0] !== fix ? [`proposed ${actions[0] ?? 'nothing'}`] : []),
    ...(isServer && actions.some((action) => THROTTLES.includes(action))
      ? ['would throttle a server']
      : []),
  ];
}
