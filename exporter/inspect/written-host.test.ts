// What needs sshd, a container engine or a fresh boot, on a written /proc and root.
import { expect, test } from 'vitest';
import { scratch } from '../../test/support/scratch.ts';
import { contextMaker } from './context.ts';
import { findHostChanges } from './host/changes.ts';
import { readLastLogs } from './process/logs.ts';
import { findOrigin } from './process/origin.ts';

const ago = (seconds) => new Date(Date.now() - seconds * 1000).toISOString();
const member = (pid, name, parent, age, more) => ({
  pid,
  name,
  workload: name,
  parent_pid: parent,
  start_ticks: pid,
  started_at: ago(age),
  ...more,
});

function contextOf(members, procfs, rootfs) {
  const paths = { procfs: scratch(procfs), rootfs: scratch(rootfs) };
  return contextMaker({ members, paths, settingChanges: [], spareMs: 0 })(expect.fail);
}

test('a login is who started a job, and is a change, as are a reboot and the restart of a unit', async () => {
  const members = [
    member(10, 'sshd', 1, 3590, { cgroup: '/system.slice/ssh.service' }),
    member(20, 'sshd', 10, 300),
    member(30, 'bash', 20, 299, { role: 'launcher' }),
    member(40, 'reindex', 30, 100),
    member(50, 'shop', 1, 200, { cgroup: '/system.slice/shop.service' }),
  ];
  // The job runs under sudo, which leaves the login's uid as it was.
  const context = contextOf(
    members,
    {
      uptime: '3600 0',
      '20/cmdline': 'sshd: ada@pts/3\0',
      '30/loginuid': '1000',
      '40/loginuid': '1000',
    },
    { 'etc/passwd': 'root:x:0:0::/:/bin/sh\nada:x:1000:1000::/:/bin/sh\n' },
  );
  const login = { kind: 'login', name: 'ada', detail: 'pts/3, over SSH' };
  expect(await findOrigin(context, 40)).toEqual({ ...login, at: members[3].started_at });
  expect((await findHostChanges(context)).filter(({ kind }) => kind !== 'file')).toMatchObject([
    { kind: 'restart', name: 'shop.service' },
    login,
    { kind: 'reboot' },
  ]);
});

const [ID, OTHER] = ['a', 'b'].map((digit) => digit.repeat(64));
test.each([
  ['Docker', (id) => `var/lib/docker/containers/${id}/${id}-json.log`],
  ['the kubelet', (id) => `var/log/containers/web_shop_app-${id}.log`],
])("a container's log is found where %s keeps it, and is masked", async (_, fileOf) => {
  const context = contextOf(
    [member(10, 'app', 1, 60, { cgroup: `/system.slice/docker-${ID}.scope` })],
    {},
    { [fileOf(ID)]: 'FATAL wrong password=hunter2\n', [fileOf(OTHER)]: 'FATAL not its own\n' },
  );
  expect(await readLastLogs(context, 10)).toMatchObject([
    { source: `/${fileOf(ID)}`, text: 'FATAL wrong password=***\n' },
  ]);
});
