import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { changedByOthers, drifted, type Action } from '../action.ts';
import { Refusal } from '../guards/refusal.ts';

const pathOf = (name: string) => `/proc/sys/${name.replaceAll('.', '/')}`;
const read = (name: string) => readFileSync(pathOf(name), 'utf8').trim().replace(/\s+/g, ' ');
const write = (name: string, value: string) =>
  writeFileSync(pathOf(name), `${value}\n`, { flag: 'r+' });

export const setSysctl: Action<'set_sysctl', { name: string; from: string; to: string }> = {
  inspect({ parameters: { name, value } }) {
    if (!existsSync(pathOf(name))) throw new Refusal(`this kernel has no setting called ${name}`);
    const [from, to] = [read(name), String(value)];
    if (from === to) throw new Refusal(`${name} is already ${to}`);
    return {
      subject: { sysctl: name, value: to },
      touches: {},
      resource: `sysctl:${name}`,
      changes: [{ what: name, from, to }],
      state: { name, from, to },
    };
  },
  apply({ name, from, to }) {
    write(name, to);
    const taken = read(name);
    if (taken === to) return undefined;
    // The undo would take a rounded value for somebody else's.
    write(name, from);
    throw new Error(`the kernel made ${taken} of ${to}, so ${name} was set back`);
  },
  drift({ name, to }) {
    if (!existsSync(pathOf(name))) throw new Refusal(`${name} has gone`);
    return drifted(name, read(name), to);
  },
  undo({ name, from, to }) {
    // An interface's settings go when it does.
    const current = existsSync(pathOf(name)) ? read(name) : from;
    if (current === to) write(name, from);
    return current === to || current === from ? [] : [changedByOthers(name, current)];
  },
};
