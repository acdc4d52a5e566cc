import { setTimeout as sleep } from 'node:timers/promises';
import { mayGoDirect, withSystemd, type Systemd } from '../../common/linux/dbus/systemd.ts';
import type { Action } from '../action.ts';
import { Refusal } from '../guards/refusal.ts';

/** systemd allows 90 s to stop and 90 s to start. */
const RESTART_TIMEOUT_MS = 200_000;
/** The units that systemd restarts along with one. */
const FOLLOWERS = ['RequiredBy', 'BoundBy', 'ConsistsOf'];

async function withFollowers(systemd: Systemd, name: string): Promise<string[]> {
  const found = new Set([name]);
  for (const one of found) {
    const unit = await systemd.unit(one);
    const lists = await Promise.all(FOLLOWERS.map((kind) => systemd.list(unit, 'Unit', kind)));
    for (const follower of lists.flat())
      if ((await systemd.text(await systemd.unit(follower), 'Unit', 'ActiveState')) !== 'inactive')
        found.add(follower);
  }
  return [...found];
}

export const restartUnit: Action<'restart_unit', { name: string }> = {
  inspect: ({ target: { unit: asked = '' } }) =>
    withSystemd({ direct: mayGoDirect() }, async (systemd) => {
      if (!asked.endsWith('.service')) throw new Refusal('only a service can be restarted');
      const unit = await systemd.unit(asked);
      // An alias leads to the same unit, so it is the unit's own name that is judged.
      const name = await systemd.text(unit, 'Unit', 'Id');
      const state = await systemd.text(unit, 'Unit', 'ActiveState');
      if (state === 'inactive' || state === 'deactivating')
        throw new Refusal(`${name} has been stopped, and a restart would start it`);
      const units = await withFollowers(systemd, name);
      const pids = await Promise.all(units.map((one) => systemd.processes(one)));
      return {
        subject: { unit: name },
        touches: { units, pids: pids.flat() },
        resource: `unit:${name}`,
        changes: units
          .filter((one) => one.endsWith('.service'))
          .map((what) => ({ what, from: null, to: 'restarted' })),
        state: { name },
      };
    }),
  apply: ({ name }) =>
    withSystemd({ direct: mayGoDirect(), timeoutMs: RESTART_TIMEOUT_MS }, async (systemd) => {
      const unit = await systemd.unit(name);
      await systemd.manage('RestartUnit', name, 'replace');
      while (await systemd.hasJob(unit)) await sleep(200);
      const state = await systemd.text(unit, 'Unit', 'ActiveState');
      if (state !== 'active')
        throw new Error(`after the restart ${name} is ${state}; see journalctl -u ${name}`);
      return undefined;
    }),
};
