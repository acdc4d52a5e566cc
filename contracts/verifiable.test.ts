import { expect, test } from 'vitest';
import { verifiedBy } from './verifiable.ts';

test.each([
  ['a pod', { runbook: 'kubernetes' }, 'diagnosis'],
  ['a GPU job', { runbook: 'gpu-job' }, 'diagnosis'],
  ["a runbook's cause", { recovery: {}, host: {} }, 'signal'],
  ["an inspection's finding", { host: {}, expression: 'errors > 1' }, 'alert'],
  ["an inspection's finding under an unknown expression", { host: {} }, undefined],
  ['a log', { expression: 'errors > 1' }, undefined],
  ['an open question', { runbook: 'kubernetes', verdict: 'inconclusive' }, undefined],
])('a fix of %s', (_, { runbook, recovery, host, expression, verdict = 'identified' }, by) => {
  const artifacts = [
    { kind: 'observation_summary', payload: { host } },
    { kind: 'root_cause_hypothesis', payload: { verdict, hypotheses: [{ runbook }] } },
    { kind: 'remediation_proposal', payload: { recovery } },
  ];
  expect(verifiedBy({ artifacts, alerts: [{ expression }] })).toBe(by);
});
