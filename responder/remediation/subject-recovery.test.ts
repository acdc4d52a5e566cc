import { expect, test } from 'vitest';
import { measureSubject } from './subject-recovery.ts';

test.each([
  ['cordon_node', 'faulty', 'partial'],
  ['cordon_node', 'well', 'confirmed'],
  ['drain_slurm_node', 'faulty', 'partial'],
  ['evict_pod', 'faulty', 'contradicted'],
])('after %s, a subject that is %s is %s', async (action, state, verdict) => {
  const artifacts = {
    execution_result: { created_at: new Date(0).toISOString(), payload: {} },
    execution_plan: { payload: { plan: { step: { action } } } },
  };
  const context = {
    input: (kind) => artifacts[kind],
    clock: () => 60_000,
    recheckSubject: async () => ({ state, statement: 'as it is', evidence: [], settleMs: 15_000 }),
  };
  expect((await measureSubject(context, { state: 'leased' })).payload.verdict).toBe(verdict);
});
