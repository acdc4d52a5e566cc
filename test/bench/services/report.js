// The benchmark's table.
import { table } from '../../../dist/common/reports/text.js';

const isBlamed = ({ verdict }) => verdict === 'identified';
const isAmong = (ranking, places) => (result) =>
  result[ranking].slice(0, places).includes(result.culprit);
const isFirst = isAmong('inquest', 1);

/** `first` and `top3` count whatever the verdict is. `right` and `wrong` count only what was blamed. */
export function score(results) {
  const faults = results.filter(({ culprit }) => culprit);
  const controls = results.filter(({ culprit }) => !culprit);
  const count = (test) => faults.filter(test).length;
  return {
    faults: faults.length,
    first: count(isFirst),
    top3: count(isAmong('inquest', 3)),
    right: count((result) => isBlamed(result) && isFirst(result)),
    wrong: count((result) => isBlamed(result) && !isFirst(result)),
    firing: count(({ fires }) => fires),
    all_clear: count(({ fires, verdict }) => fires && verdict === 'no_fault'),
    controls: controls.length,
    controls_blamed: controls.filter(isBlamed).length,
    baro: count(isAmong('baro', 1)),
    walk: count(isAmong('walk', 1)),
  };
}

const distinct = (results, key) => [...new Set(results.map((result) => result[key]))];

export function scoreTable(results) {
  const rows = distinct(results, 'view').flatMap((view) => {
    const ofView = results.filter((result) => result.view === view);
    return [...distinct(ofView, 'set'), 'all'].map((set) => ({
      view,
      set,
      ...score(ofView.filter((result) => set === 'all' || result.set === set)),
    }));
  });
  return table([Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(String))]);
}

export const isMiss = (result) =>
  result.culprit ? !isBlamed(result) || !isFirst(result) : isBlamed(result);

export function describeMiss({ view, set, at, kind, culprit, fires, verdict, inquest, summary }) {
  const truth = culprit ? `${kind} in ${culprit}` : kind;
  const ranked = inquest.map((service) => service ?? '(no service)').join(', ') || 'nothing';
  return [
    `${view} view, ${set} at ${at}: ${truth}${fires ? '' : ', with no alert firing'}`,
    `  ${verdict}, and ranked ${ranked}`,
    `  ${summary}`,
  ].join('\n');
}
