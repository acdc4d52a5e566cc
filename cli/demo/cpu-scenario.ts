// A process saturates the host's CPU, and the fix is a cgroup limit.
import { startDrill } from '../drills/drills.ts';
import { randomName } from '../drills/scene.ts';
import type { Scenario } from './scenario.ts';

export function cpuScenario(intervalMs: number): Scenario {
  const name = randomName('job-');
  const canLimit = process.getuid?.() === 0;
  return {
    stack: { allow: canLimit ? [{ actions: ['limit_cpu'], process: [name] }] : undefined },
    caveat: canLimit
      ? undefined
      : 'Setting a cgroup limit needs root, so the plan will be a dry run.',
    calm: 'Recording what is normal for this host',
    async cause() {
      const drill = await startDrill('cpu', {
        name,
        durationMs: Math.min(180 * intervalMs, 15 * 60_000),
      });
      const stop = () => drill.stop();
      return { description: `Drill: ${drill.description}`, mend: stop, cleanUp: stop };
    },
    alert: 'InquestCpuSaturated',
    ifSilent: 'under a CPU quota, the drill cannot saturate the host',
    ifDeclined: 'Ending the drill without approving, so that the alert resolves',
    ifLeased: {
      decision: 'undo',
      outcome: 'Released the limit, which would otherwise have ended with its lease',
    },
  };
}
