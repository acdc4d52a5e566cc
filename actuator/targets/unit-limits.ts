// Limits on a unit, through systemd. It would wipe at its next reload what was written behind its back.
import { existsSync, readdirSync, rmdirSync, rmSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileProblem, messageOf } from '../../common/config/input-error.ts';
import {
  mayGoDirect,
  runsSystemd,
  UNSET,
  withSystemd,
  type Systemd,
  type UnitObject,
} from '../../common/linux/dbus/systemd.ts';
import type { Value, Variant } from '../../common/linux/dbus/wire.ts';
import type { Change } from '../../contracts/orders.ts';
import { changedByOthers } from '../action.ts';
import { limitsDrift, type Limit } from './cgroup-limits.ts';
import {
  findHome,
  readControl,
  sharesWith,
  strangerAmong,
  type Resource,
} from './cgroup-placement.ts';
import { ensureAlive, procFile, type ProcessId } from './processes.ts';
import { Refusal } from '../guards/refusal.ts';

/** A number, or one for each device. They are text, since JSON cannot hold 64 bits. */
type Setting = string | [device: string, amount: string][];

export interface Property {
  /** On D-Bus. */
  name: string;
  /** In a unit's file. */
  directive: string;
  to: Setting;
}

export interface UnitLimits extends ProcessId {
  unit: string;
  resource: Resource;
  properties: (Property & { from: Setting })[];
  /** The unit's drop-ins beforehand. */
  dropIns: string[];
  /** What the kernel must then say. */
  limits: Limit[];
}

export interface Owner {
  unit: string;
  members: number[];
}

const connected = <Result>(work: (systemd: Systemd) => Promise<Result>) =>
  withSystemd({ direct: mayGoDirect(), timeoutMs: 30_000 }, work);

/** The D-Bus interface that has a unit's cgroup properties. */
const kindOf = (unit: string) =>
  unit.replace(/^.*\.(.)/, (_, first: string) => first.toUpperCase());

/** The unit to set a process's limit on, or nothing if systemd leaves its cgroup to others. */
export async function owningUnit(pid: number): Promise<Owner | undefined> {
  if (!runsSystemd()) return undefined;
  const membership = procFile(pid, 'cgroup');
  const [, path = '/'] =
    /:name=systemd:(.*)/.exec(membership) ?? /^0::(.*)/m.exec(membership) ?? [];
  return connected(async (systemd) => {
    const object = await systemd.unit(path, 'GetUnitByControlGroup').catch((error: unknown) => {
      if (!messageOf(error).includes('.NoSuchUnit')) throw error;
    });
    if (!object) return undefined;
    const unit = await systemd.text(object, 'Unit', 'Id');
    if (unit === '-.slice') return undefined;
    if (unit.startsWith('user@'))
      throw new Refusal(`the cgroup of pid ${pid} belongs to a user's own systemd, in ${unit}`);
    const isBelow = (await systemd.text(object, kindOf(unit), 'ControlGroup')) !== path;
    if (isBelow && (await systemd.value(object, kindOf(unit), 'Delegate')) === true)
      return undefined;
    const members = await systemd.processes(unit);
    const stranger = strangerAmong(members, pid);
    if (stranger !== undefined) throw sharesWith(pid, stranger, unit);
    if (unit.endsWith('.slice'))
      throw new Refusal(`pid ${pid} is in ${unit}, and in no unit of it`);
    return { unit, members };
  });
}

function fromWire(value: Value | undefined): Setting {
  if (typeof value === 'bigint') return String(value);
  if (!Array.isArray(value)) throw new Error('this systemd has no such setting');
  return value.map((row) => (row as [string, bigint]).map(String) as [string, string]);
}

const show = (setting: Setting): string =>
  typeof setting === 'string'
    ? setting.replace(String(UNSET), 'infinity')
    : setting
        .map((row) => row.join(' '))
        .sort()
        .join(', ') || 'infinity';

/** A list is added to, unless it has first been emptied. */
function toWire(name: string, setting: Setting): [string, Variant][] {
  if (typeof setting === 'string') return [[name, { signature: 't', value: BigInt(setting) }]];
  const rows = setting.map(([device, amount]) => [device, BigInt(amount)]);
  return [[], ...(rows.length > 0 ? [rows] : [])].map((value) => [
    name,
    { signature: 'a(st)', value },
  ]);
}

const read = async (systemd: Systemd, object: UnitObject, unit: string, name: string) =>
  fromWire(await systemd.value(object, kindOf(unit), name));

const BY_DEVICE = ['Bandwidth', 'IOPS'].flatMap((unit) => [
  `IORead${unit}Max`,
  `IOWrite${unit}Max`,
]);

/** The whole disk that a device or a file is on, as `/dev/block/MAJOR:MINOR`. */
function diskOf(path: string): string | undefined {
  const stat = statSync(path, { throwIfNoEntry: false, bigint: true });
  if (!stat) return undefined;
  const id = stat.isBlockDevice() ? stat.rdev : stat.dev;
  const number = `${(id >> 8n) & 0xfffn}:${(id & 0xffn) | ((id >> 12n) & 0xfff00n)}`;
  const folder = `/sys/dev/block/${number}`;
  return `/dev/block/${existsSync(`${folder}/partition`) ? readControl(`${folder}/../dev`) : number}`;
}

/** systemd keeps a limit for each path, and of two paths to one disk, either may win. So a disk is called what the unit calls it. */
async function inOwnWords(
  systemd: Systemd,
  object: UnitObject,
  unit: string,
  to: Setting,
): Promise<Setting> {
  if (typeof to === 'string') return to;
  const settings = await Promise.all(BY_DEVICE.map((name) => read(systemd, object, unit, name)));
  const paths = new Set(
    settings.flatMap((rows) => (typeof rows === 'string' ? [] : rows.map(([path]) => path))),
  );
  return to.flatMap(([disk, amount]) => {
    const own = [...paths].filter((path) => diskOf(path) === disk);
    return (own.length > 0 ? own : [disk]).map((path): [string, string] => [path, amount]);
  });
}

export const priorOf = (unit: string, properties: Property[]) =>
  connected(async (systemd) => {
    const object = await systemd.unit(unit);
    return {
      dropIns: await systemd.list(object, 'Unit', 'DropInPaths'),
      properties: await Promise.all(
        properties.map(async (one) => ({
          ...one,
          to: await inOwnWords(systemd, object, unit, one.to),
          from: await read(systemd, object, unit, one.name),
        })),
      ),
    };
  });

export const describeUnitLimits = ({ unit, properties }: UnitLimits): Change[] =>
  properties.map(({ name, from, to }) => ({
    what: `${name} of ${unit}`,
    from: show(from),
    to: show(to),
  }));

export function unitDrift({ resource, limits, ...process }: UnitLimits): string[] {
  ensureAlive(process);
  return limitsDrift(findHome(process.pid, resource).home, limits);
}

export function applyUnitLimits(state: UnitLimits): Promise<undefined> {
  return connected(async (systemd) => {
    ensureAlive(state);
    await systemd.setProperties(
      state.unit,
      state.properties.flatMap(({ name, to }) => toWire(name, to)),
    );
    // systemd answers first and writes the cgroup afterwards.
    for (let round = 0; round < 100 && unitDrift(state).length > 0; round++) await sleep(20);
    return undefined;
  });
}

/** Left there, it would override whatever the unit's own file says later, until the next boot. */
function removeDropIn(path: string): void {
  rmSync(path, { force: true });
  if (readdirSync(dirname(path)).length === 0) rmdirSync(dirname(path));
}

export function releaseUnit({ unit, properties, dropIns }: UnitLimits): Promise<string[]> {
  return connected(async (systemd) => {
    const object = await systemd.unit(unit, 'LoadUnit');
    // A transient unit takes its settings with it.
    if ((await systemd.text(object, 'Unit', 'LoadState')) !== 'loaded') return [];
    const left: string[] = [];
    for (const { name, directive, from, to } of properties) {
      const current = show(await read(systemd, object, unit, name));
      if (current === show(to)) await systemd.setProperties(unit, toWire(name, from));
      else if (current !== show(from)) {
        left.push(changedByOthers(`${name} of ${unit}`, current));
        continue;
      }
      const ours = (await systemd.list(object, 'Unit', 'DropInPaths')).find(
        (path) =>
          path.startsWith('/run/') &&
          basename(path) === `50-${directive}.conf` &&
          !dropIns.includes(path),
      );
      try {
        if (ours && existsSync(ours)) removeDropIn(ours);
      } catch (error) {
        left.push(`${ours ?? ''} was left, with the old value: ${fileProblem(error)}`);
      }
    }
    return left;
  });
}
