// Every action, on every kind of protected target. What only systemd can show is in test/vm.
import { copyFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ACTIONS } from '../../contracts/actions.ts';
import { actuatorFiles, culpritOf, orderer } from '../../test/support/actuator.ts';
import { makeCgroup } from '../../test/support/cgroup.ts';
import { start, startServer } from '../../test/support/cli.ts';
import { requires } from '../../test/support/privilege.ts';
import { scratch } from '../../test/support/scratch.ts';

const CONTAINER = 'c0ffee'.repeat(11).slice(0, 64);
const PROTECT = [
  'vault*',
  'backup.sh',
  'postgresql.service',
  'ledger',
  'pay.slice',
  '“redis.*”',
  CONTAINER.slice(0, 12),
];

/** A program's name, its arguments, and the cgroup that it is in. */
const TARGETS = {
  'by name': ['vaultd'],
  'by script': ['sh', [], 'backup.sh'],
  'by unit': ['worker', ['postgresql.service']],
  'by instance': ['worker', ['system-postgresql.slice', 'postgresql@15-main.service']],
  'by unit with no suffix': ['worker', ['ledger.service']],
  'by slice': ['worker', ['pay.slice', 'api.service']],
  'below its unit': ['worker', ['postgresql.service', 'inner.scope']],
  'by a mistyped pattern': ['worker', ['redis-server.service']],
  'by container': ['worker', [`docker-${CONTAINER}.scope`]],
  'the bus': ['worker', ['dbus.service']],
  'our own unit': ['worker', ['inquest-exporter.service']],
  sshd: ['sshd-session'],
};

const PARAMETERS = {
  renice: fc.record({ nice: fc.integer({ min: 1, max: 19 }) }),
  ionice: fc.record({ priority: fc.constantFrom('idle', 'low') }),
  limit_cpu: fc.record({ cores: fc.constantFrom(0.05, 0.5) }),
  limit_memory: fc.record({ headroom_mib: fc.integer({ min: 1, max: 99 }) }),
  limit_io: fc.record({ mib_per_second: fc.integer({ min: 1, max: 99 }) }),
  cancel_query: fc.constant({ session: 1 }),
  end_session: fc.constant({ session: 1 }),
};

async function idle([name, below = [], script]) {
  const folder = scratch();
  copyFileSync('/bin/sh', `${folder}/${name}`);
  writeFileSync(`${folder}/${script ?? 'idle'}`, 'echo ready; read line');
  const { wrap } = makeCgroup({ cores: 1, memoryBytes: 2 ** 28, below });
  const running = start(wrap(`${folder}/${name}`, `${folder}/${script ?? 'idle'}`));
  await running.printed(/ready/);
  return culpritOf(running.child.pid);
}

test('no action reaches a protected process, whatever the plan says of it', async (context) => {
  requires(context, 'root');
  const actions = [
    ...Object.keys(ACTIONS).filter((name) => ACTIONS[name].needs === 'pid'),
    'run_command',
  ];
  const root = scratch(
    actuatorFiles({
      host_name: 'web1',
      protect: PROTECT,
      allow: [
        { actions, process: ['*'] },
        { actions, command: ['*'] },
      ],
      commands: [
        {
          name: 'poke',
          class: 'impacting',
          command: ['/bin/echo', '{what}'],
          parameters: { what: { type: 'integer' } },
        },
      ],
    }),
  );
  const { url } = await startServer('actuator', [
    `--config.file=${root}/actuator.yaml`,
    `--storage.path=${root}/journal`,
  ]);
  const { act } = orderer(url, 'web1');
  const targets = {};
  for (const [kind, target] of Object.entries(TARGETS)) targets[kind] = await idle(target);
  const bystander = await idle(['worker', ['postgresql-exporter.service']]);
  const attempt = (action, target, parameters) =>
    act(
      action,
      target,
      action === 'run_command' ? { command: 'poke', what: target.pid } : parameters,
    );

  const claims = fc.record(
    { name: fc.string(), unit: fc.constant('batch.service'), cgroup: fc.constant('/') },
    { requiredKeys: [] },
  );
  for (const action of actions)
    for (const [kind, target] of Object.entries(targets))
      await fc.assert(
        fc.asyncProperty(
          claims,
          PARAMETERS[action] ?? fc.constant({}),
          async (claimed, parameters) => {
            const { receipt } = await attempt(action, { ...target, ...claimed }, parameters);
            expect(`${receipt.state}: ${receipt.detail}`, `${action}, ${kind}`).toMatch(
              /^refused: .*never touched/,
            );
          },
        ),
        { numRuns: 2 },
      );
  for (const action of ['run_command', 'terminate_process'])
    expect((await attempt(action, bystander, {})).receipt.state).toBe('done');
});
