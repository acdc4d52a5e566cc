import { setTimeout as sleep } from 'node:timers/promises';
import { fitsWildcard } from '../../config/wildcard.ts';
import { withSystemd } from '../../system/dbus/systemd.ts';
import { cgroupOf, workloadOf } from '../../system/workload.ts';
import { Refusal, type Action } from '../action.ts';
import { procFile, protectionOf } from '../processes.ts';

/** systemd allows 90 s to stop and 90 s to start. */
const RESTART_TIMEOUT_MS = 200_000;
const PROTECTED = ['ssh.service', 'sshd*', 'ssh@*', 'dropbear*', 'inquest*', 'dbus*', 'user@*'];

export const restartUnit: Action<'restart_unit', { name: string }> = {
  inspect: ({ target: { unit: asked = '' } }, { settings: { protect } }) =>
    withSystemd({}, async (systemd) => {
      if (!asked.endsWith('.service')) throw new Refusal('only a service can be restarted');
      const unit = await systemd.unit(asked);
      // An alias leads to the same unit, so it is the unit's own name that is judged.
      const name = await systemd.text(unit, 'Unit', 'Id');
      const own = workloadOf(cgroupOf(procFile(process.pid, 'cgroup')) ?? '').unit;
      const isProtected =
        name === own ||
        [...PROTECTED, ...protect].some((pattern) => fitsWildcard(pattern, name)) ||
        protectionOf(await systemd.number(unit, 'Service', 'MainPID'), protect) !== undefined;
      if (isProtected) throw new Refusal(`${name} is protected, and is never touched`);
      const state = await systemd.text(unit, 'Unit', 'ActiveState');
      if (state === 'inactive' || state === 'deactivating')
        throw new Refusal(`${name} has been stopped, and a restart would start it`);
      return {
        subject: { unit: name },
        resource: `unit:${name}`,
        changes: [{ what: name, from: null, to: 'restarted' }],
        state: { name },
      };
    }),
  apply: ({ name }) =>
    withSystemd({ timeoutMs: RESTART_TIMEOUT_MS }, async (systemd) => {
      const unit = await systemd.unit(name);
      await systemd.manage('RestartUnit', name, 'replace');
      while (await systemd.hasJob(unit)) await sleep(200);
      const state = await systemd.text(unit, 'Unit', 'ActiveState');
      if (state !== 'active')
        throw new Error(`after the restart ${name} is ${state}; see journalctl -u ${name}`);
      return undefined;
    }),
};
