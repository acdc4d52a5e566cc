// What is never touched, whatever the allow-list says. Every action goes through `ensureUnprotected`.
import { basename } from 'node:path';
import type { Pattern } from '../../common/config/pattern.ts';
import { fitsWildcard } from '../../common/config/wildcard.ts';
import { mayGoDirect, runsSystemd, withSystemd } from '../../common/linux/dbus/systemd.ts';
import { cgroupOf, workloadOf } from '../../common/linux/workload.ts';
import { descendsFrom, labelOf, procFile, programOf, readStat } from '../targets/processes.ts';
import { Refusal } from './refusal.ts';

/** What an action would change, signal or end. */
export interface Reach {
  pids?: readonly number[];
  units?: readonly string[];
  /** A pod's, or what a command is given. */
  names?: readonly string[];
}

const REMOTE_ACCESS = /^(?:sshd(?:-|$)|dropbear$)/;
const OUR_COMMANDS = ['exporter', 'responder', 'actuator', 'up', 'demo'];
const VITAL_UNITS = [
  ...['ssh.service', 'sshd*', 'ssh@*', 'dropbear*', 'dbus*', 'user@*', 'init.scope'],
  ...['', '-exporter*', '-responder*', '-actuator*'].map((part) => `inquest${part}.service`),
];
const UNIT = /\.(?:service|scope|slice|socket|timer|mount)$/;
const LISTED = 'is listed under protect';

const isVital = (unit: string) => VITAL_UNITS.some((pattern) => fitsWildcard(pattern, unit));

/** `postgresql@15-main.service` is also `postgresql.service` and `postgresql`, as people call it. */
function spellings(unit: string): string[] {
  const template = unit.replace(/@.*(?=\.)/, '');
  return [unit, template].flatMap((name) => [name, name.replace(/\.service$/, '')]);
}

function builtInReason(pid: number, program: string, args: string[]): string | undefined {
  const stat = readStat(pid);
  if (pid === 1) return 'is pid 1';
  if (stat?.isKernelThread) return 'is a kernel thread';
  if ([stat?.name ?? '', program].some((name) => REMOTE_ACCESS.test(name)))
    return 'is how people log in to this host';
  const isOurs =
    descendsFrom(pid, process.pid) ||
    /^inquest-(?:nvml|inspect)$/.test(program) ||
    args.some(
      (arg, index) =>
        /^inquest(?:\.js)?$/.test(basename(arg)) && OUR_COMMANDS.includes(args[index + 1] ?? ''),
    );
  return isOurs ? 'is part of Inquest' : undefined;
}

interface Thing {
  label: string;
  reason: string | undefined;
  /** All that it may be listed as. */
  names: string[];
  /** The units that it is, or is in. */
  units: string[];
}

function describeProcess(pid: number): Thing {
  const [path, args] = [programOf(pid), procFile(pid, 'cmdline').split('\0')];
  const membership = procFile(pid, 'cgroup');
  // On cgroup v1 each hierarchy has a path of its own, and only systemd's may name the unit.
  const cgroups = [...new Set(membership.match(/(?<=:)\/.*$/gm))];
  const workloads = [cgroupOf(membership) ?? '', ...cgroups].map(workloadOf);
  const vital = workloads.find(({ unit }) => unit && isVital(unit))?.unit;
  const script = args.slice(1).find((arg) => !arg.startsWith('-'));
  const isInterpreted = /^(?:python|perl|ruby|node|php|java|(?:ba|da|z)?sh$)/.test(basename(path));
  return {
    label: labelOf(pid),
    reason: builtInReason(pid, basename(path), args) ?? (vital && `is part of ${vital}`),
    names: [
      ...[path, args[0] ?? '', (isInterpreted && script) || ''].flatMap((one) => [
        one,
        basename(one),
      ]),
      readStat(pid)?.name,
      ...cgroups,
      ...workloads.flatMap(({ container, pod }) => [container, pod]),
    ].flatMap((name) => name || []),
    units: [...new Set(cgroups.flatMap((one) => one.split('/').filter((part) => UNIT.test(part))))],
  };
}

/** `mysql.service` may be another name of `mariadb.service`, which only systemd knows. */
function aliasesOf(units: readonly string[]): Promise<Map<string, string[]>> {
  if (units.length === 0 || !runsSystemd()) return Promise.resolve(new Map<string, string[]>());
  return withSystemd({ direct: mayGoDirect() }, async (systemd) => {
    const namesOf = async (name: string): Promise<[string, string[]]> => {
      const unit = await systemd.unit(name).catch(() => undefined);
      return [name, unit ? await systemd.list(unit, 'Unit', 'Names') : []];
    };
    return new Map(await Promise.all(units.map(namesOf)));
  });
}

export async function ensureUnprotected(
  { pids = [], units = [], names = [] }: Reach,
  protect: readonly Pattern[],
): Promise<void> {
  const named = (name: string, isUnit: boolean): Thing => ({
    label: name,
    reason: isUnit && isVital(name) ? 'is protected' : undefined,
    names: [name],
    units: isUnit ? [name] : [],
  });
  const things = [
    ...units.map((name) => named(name, true)),
    ...names.map((name) => named(name, UNIT.test(name))),
    ...pids.map(describeProcess),
  ];
  const aliases = await aliasesOf(
    protect.length > 0 ? [...new Set(things.flatMap((thing) => thing.units))] : [],
  );
  const isListed = (name: string) => protect.some((pattern) => pattern.fits(name));
  for (const thing of things) {
    const unit = thing.units.find((one) =>
      [one, ...(aliases.get(one) ?? [])].flatMap(spellings).some(isListed),
    );
    const reason =
      thing.reason ??
      (thing.names.some(isListed) || unit === thing.label
        ? LISTED
        : unit && `is part of ${unit}, which ${LISTED}`);
    if (reason) throw new Refusal(`${thing.label} ${reason}, and is never touched`);
  }
}
