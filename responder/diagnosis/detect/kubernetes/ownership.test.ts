import { expect, test } from 'vitest';
import { withOwners } from './ownership.ts';

const POD = {
  namespace: 'shop',
  owner: { kind: 'Deployment', name: 'web' },
  containers: [{ name: 'app', state: 'running' }],
};
const FIXES = {
  resize: { action: 'resize_pod', parameters: { container: 'app', memory_mib: 512 } },
  scale: { action: 'scale_workload', parameters: { add: 2 } },
  restart: { action: 'restart_workload' },
};
const ARGO = { gitops: 'Argo CD' };

test.each([
  ['resize', {}, {}, true, /patch Deployment\/web too: .*"memory":"512Mi"/],
  ['resize', ARGO, {}, false, /^Argo CD manages Deployment\/web.*Commit this patch: .*"512Mi"/],
  ['resize', {}, { is_sized_by_autoscaler: true }, false, /^A VerticalPodAutoscaler .*"512Mi"/],
  ['scale', {}, {}, true, /^$/],
  ['scale', ARGO, {}, false, /Commit this patch: \{"spec":\{"replicas":6\}\}/],
  ['scale', { autoscaler: { name: 'hpa', most: 5 } }, {}, false, /"minReplicas":6,"maxReplicas":6/],
  ['restart', {}, {}, true, /^$/],
  ['restart', { ready: 1 }, {}, false, /^$/],
  ['restart', ARGO, {}, false, /^Argo CD .*kubectl rollout restart deployment\/web -n shop$/],
])('a %s under %j and %j', (name, managers, pod, stays, said) => {
  const workload = { kind: 'Deployment', name: 'web', desired: 4, ready: 0, ...managers };
  const fault = { fixes: [FIXES[name]], advice: [] };
  const { fixes, advice } = withOwners(fault, { ...POD, ...pod }, workload);
  expect([fixes, advice.join()]).toEqual([stays ? fault.fixes : [], expect.stringMatching(said)]);
});
