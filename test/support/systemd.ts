// A stand-in for systemd, with the types that org.freedesktop.systemd1(5) gives, on a real bus.
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { BUS, DbusConnection } from '../../system/dbus/connection.ts';
import { MessageType } from '../../system/dbus/wire.ts';
import { start } from './cli.ts';
import { scratch, writeTree } from './scratch.ts';

const SERVICE = 'org.freedesktop.systemd1';
const ROOT = '/org/freedesktop/systemd1';
const UNSET = 2n ** 64n - 1n;

const MANAGER = { 'Manager.Version': '252.22-1~deb12u1', 'Manager.SystemState': 'degraded' };
const service = (type, restarts, tasks, maxTasks) => ({
  'Service.Type': type,
  'Service.NRestarts': restarts,
  'Service.TasksCurrent': tasks,
  'Service.TasksMax': maxTasks,
});
const UNITS = [
  ['web.service', 'active', service('notify', 3, 12n, 4096n)],
  ['backup@a\\x2db.service', 'failed', service('oneshot', 0, UNSET, UNSET)],
  ['cache.service', 'reloading', service('simple', 1, 2n, UNSET)],
  ['gone.service', 'inactive', {}, 'not-found'],
  [
    'ssh.socket',
    'active',
    { 'Socket.NAccepted': 40, 'Socket.NConnections': 2, 'Socket.NRefused': 5 },
  ],
  ['old.socket', 'active', { 'Socket.NAccepted': 7, 'Socket.NConnections': 0 }],
  ['backup.timer', 'active', { 'Timer.LastTriggerUSec': 1_700_000_100_500_000n }],
  ['srv.mount', 'active', { 'Mount.Type': 'xfs' }],
  ['basic.target', 'activating', {}],
  // More than the bus lets one connection ask about at once.
  ...Array.from({ length: 150 }, (_, index) => [
    `job${index}.service`,
    'inactive',
    service('exec', index, UNSET, 9n),
  ]),
].map(([name, state, properties, load = 'loaded']) => ({
  name,
  state,
  load,
  path: `${ROOT}/unit/${name.replace(/[^a-z0-9]/gi, (character) => `_${character.charCodeAt(0).toString(16)}`)}`,
  properties: { 'Unit.ActiveEnterTimestamp': 1_700_000_000_250_000n, ...properties },
}));

const refusal = (errorName, text) => ({
  type: MessageType.error,
  errorName,
  signature: 's',
  body: [text],
});

/** A restart is a job that outlasts the call. A unit called broken.service fails to come back. */
function managing(restarted) {
  const units = Object.fromEntries(
    ['web', 'broken', 'stopped', 'ssh'].map((name) => [
      `${ROOT}/unit/${name}_2eservice`,
      { Id: `${name}.service`, ActiveState: name === 'stopped' ? 'inactive' : 'active', job: 0 },
    ]),
  );
  const pathOf = (name) =>
    Object.keys(units).find((path) => units[path].Id === name.replace('login.', 'ssh.'));
  const reply = (signature, value) => ({ type: MessageType.reply, signature, body: [value] });
  return ({ path, member, signature, body: [first, second] }) => {
    if (member === 'GetUnit')
      return pathOf(first)
        ? reply('o', pathOf(first))
        : refusal(`${SERVICE}.NoSuchUnit`, `Unit ${first} not loaded.`);
    if (member === 'RestartUnit' && signature === 'ss' && second === 'replace') {
      const unit = Object.assign(units[pathOf(first)], { job: 7, ActiveState: 'activating' });
      restarted.push(first);
      setTimeout(
        () =>
          Object.assign(unit, {
            job: 0,
            ActiveState: first === 'broken.service' ? 'failed' : 'active',
          }),
        300,
      );
      return reply('o', `${ROOT}/job/7`);
    }
    const unit = units[path];
    if (second === 'Job')
      return reply('v', { signature: '(uo)', value: [unit.job, unit.job ? `${ROOT}/job/7` : '/'] });
    return unit?.[second] && reply('v', { signature: 's', value: unit[second] });
  };
}

function answer({ path, member, body: [kind, property] }) {
  if (member === 'ListUnits') {
    const rows = UNITS.map((unit) => [
      unit.name,
      'A unit',
      unit.load,
      unit.state,
      'sub',
      '',
      unit.path,
      0,
      '',
      '/',
    ]);
    return { type: MessageType.reply, signature: 'a(ssssssouso)', body: [rows] };
  }
  const properties = path === ROOT ? MANAGER : UNITS.find((unit) => unit.path === path)?.properties;
  const value =
    member === 'Get' ? properties?.[`${kind.replace(`${SERVICE}.`, '')}.${property}`] : undefined;
  if (value === undefined)
    return refusal('org.freedesktop.DBus.Error.UnknownProperty', 'Unknown property');
  const signature = { string: 's', number: 'u', bigint: 't' }[typeof value];
  return { type: MessageType.reply, signature: 'v', body: [{ signature, value }] };
}

/** Returns the value for DBUS_SYSTEM_BUS_ADDRESS. Each unit that is restarted is added to `restarted`. */
export async function startSystemd(restarted = []) {
  const manage = managing(restarted);
  const root = scratch();
  const socket = join(root, 'bus');
  writeTree(root, {
    'bus.conf': `<busconfig><listen>unix:path=${socket}</listen><auth>EXTERNAL</auth>
      <policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
      <limit name="max_replies_per_connection">128</limit></busconfig>`,
  });
  const daemon = start([
    'dbus-daemon',
    `--config-file=${root}/bus.conf`,
    '--nofork',
    '--print-address',
  ]);
  const [address] = await daemon.printed(/unix:\S+/);
  const connection = new DbusConnection(socket, {
    timeoutMs: 120_000,
    onMessage(call) {
      if (call.type === MessageType.call)
        connection.send({
          ...(manage(call) ?? answer(call)),
          destination: call.sender,
          replySerial: call.serial,
        });
    },
  });
  onTestFinished(() => connection.close());
  await connection.hello();
  await connection.call({ ...BUS, member: 'RequestName', signature: 'su', body: [SERVICE, 0] });
  return address;
}
