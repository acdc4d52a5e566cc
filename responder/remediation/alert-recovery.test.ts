import { expect, test } from 'vitest';
import { readAlertState, withAlertState } from './alert-recovery.ts';

const alert = { expression: 'rate(errors[1m]) > 2', labels: { instance: 'web1' } };
const CONFIRMED = { verdict: 'confirmed', summary: 'The fault is gone: CPU use is 5%' };

/** The state of the alert where the error rates are these, by instance. */
async function stateAt(rates) {
  const valueOf = (query, rate) =>
    query.includes('timestamp')
      ? rate && 0
      : query === alert.expression && !(rate > 2)
        ? null
        : rate;
  const read = async (query, only) => ({
    range: { step_seconds: 15 },
    warnings: [],
    result: Object.entries(rates)
      .map(([instance, all]) => ({
        labels: { instance },
        values: all.map((one) => valueOf(query, one)),
      }))
      .filter(({ labels, values }) => only(labels) && values.some((one) => one !== null)),
  });
  return (await readAlertState(alert, read)).state;
}

test.each([
  ['recovers', { web1: [9, 9, 1, 0], web2: [9, 9, 9, 9] }, 'confirmed', 'confirmed'],
  ['goes on', { web1: [9, 9, 9, 8] }, 'partial', 'contradicted'],
  ['has one good sample', { web1: [9, 9, 9, 0] }, 'partial', 'contradicted'],
  ['loses its series', { web1: [9, 9, null, null] }, 'partial', 'insufficient_evidence'],
  ['is not of this Prometheus', {}, 'confirmed', 'insufficient_evidence'],
])('where what alerted %s', async (_, rates, withOwnSignal, withNone) => {
  const state = await stateAt(rates);
  expect([CONFIRMED, undefined].map((own) => withAlertState(own, state).verdict)).toEqual([
    withOwnSignal,
    withNone,
  ]);
});
