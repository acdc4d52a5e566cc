// Random alerts, decisions, crashes and jumps in time, against a real responder and real actuators.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import {
  actuatorFiles,
  cpuRunbookProposing,
  KEY_FILES,
  tallyCommand,
} from '../../test/support/actuator.ts';
import { exporterOfHog, hostSeries, prometheusWith } from '../../test/support/prometheus.ts';
import {
  firing,
  makeToken,
  resolved,
  responderClient,
  WORKFLOW,
} from '../../test/support/responder.ts';
import { scratch, silent, writeTree } from '../../test/support/scratch.ts';
import { startActuator } from '../../actuator/actuator.ts';
import { claimPorts } from '../../cli/stack/ports.ts';
import { startResponder } from '../responder.ts';
import { loadSettings } from '../settings.ts';
import { openStore } from '../store/database/open.ts';
import { revokeToken } from '../store/control/tokens.ts';

const [ALERTS, PEOPLE, REPLICAS] = [
  ['HostHighCpuLoad', 'NodeCPUHighUsage'],
  ['ada', 'bob', 'eve'],
  ['a', 'b'],
];
const APPROVERS = 2;
const HOURS = 8;

let prometheus, writtenAt;
beforeAll(async () => {
  writtenAt = Date.now();
  // The hog rests now and then, so that a fix is sometimes kept on lease and sometimes rolled back.
  const cruncher = (t) => (t < -100 ? undefined : t % 900 < 800 ? 1.85 : 0);
  prometheus = await prometheusWith(
    hostSeries({ instance: 'web1:9747', until: HOURS * 3600, groups: { cruncher } }),
  );
  return prometheus.stop;
});

const one = (...values) => fc.constantFrom(...values);
const step = fc.oneof(
  ...[
    [5, fc.tuple(one('fire'), one(...ALERTS), one(...REPLICAS))],
    [2, fc.tuple(one('resolve'), one(...ALERTS), one(...REPLICAS))],
    [9, fc.tuple(one('decide'), one('approve'), one(...PEOPLE))],
    [4, fc.tuple(one('decide'), one('keep', 'keep', 'renew', 'undo', 'reject'), one(...PEOPLE))],
    [1, fc.tuple(one('reissue'), one(...PEOPLE))],
    [2, fc.tuple(one('crash'), one('responder', 'actuator'))],
    [4, fc.tuple(one('pass'), one(10, 40, 200, 400))],
  ].map(([weight, arbitrary]) => ({ weight, arbitrary })),
);

/** The system, and beside it what the test itself knows to have happened. */
async function openWorld() {
  let now = writtenAt;
  const clock = () => now;
  const [root, ports] = [scratch({ tally: '' }), await claimPorts({ responder: 0, actuator: 0 })];
  writeTree(root, {
    ...KEY_FILES,
    ...actuatorFiles({
      host_name: 'web1',
      allow: [{ actions: ['run_command'], command: ['*'] }],
      commands: [tallyCommand('fix', `${root}/tally`)],
    }),
    'cpu.yaml': cpuRunbookProposing({ action: 'run_command', parameters: { command: 'fix' } }),
    'c.yaml': stringify({
      prometheus: { url: prometheus.url },
      investigation: { retry_delays: [], max_follow_ups: 2, max_time: '1d' },
      exporters: { hosts: { web1: await exporterOfHog() } },
      actuators: {
        hosts: { web1: `http://127.0.0.1:${ports.actuator}` },
        signing_key_file: 'key.pem',
      },
      policy: {
        dry_run: false,
        plan_ttl: '10m',
        lease: '5m',
        rules: [{ effect: 'allow', approvers: APPROVERS }],
        limits: { cooldown: '0s', max_failures: 99 },
      },
      runbooks: ['cpu.yaml'],
    }),
  });
  const at = (part) => ({ address: { host: '127.0.0.1', port: ports[part] }, log: silent, clock });
  const starters = {
    responder: () =>
      startResponder({
        ...at('responder'),
        storagePath: `${root}/store`,
        settings: loadSettings(`${root}/c.yaml`),
      }),
    actuator: () =>
      startActuator({
        ...at('actuator'),
        configFile: `${root}/actuator.yaml`,
        storagePath: `${root}/journal`,
      }),
  };
  const servers = { actuator: await starters.actuator(), responder: await starters.responder() };
  const client = responderClient(servers.responder.url);
  const tokens = {};
  for (const name of PEOPLE) tokens[name] = await makeToken(`${root}/store`, name, 'approver');
  const [fires, votes] = [new Map(), []];
  const runs = async () =>
    Promise.all((await client.runs()).runs.map(({ run_id: id }) => client.run(id)));
  const tally = () => readFileSync(`${root}/tally`, 'utf8').match(/\S+/g) ?? [];

  const steps = {
    async fire(alertname, replica) {
      const key = `${alertname} ${replica}`;
      const labels = { alertname, prometheus_replica: replica };
      if (!fires.has(key))
        fires.set(key, firing('web1', { labels, startsAt: new Date((now += 1000)).toISOString() }));
      await client.send(fires.get(key));
    },
    async resolve(alertname, replica) {
      const alert = fires.get(`${alertname} ${replica}`);
      fires.delete(`${alertname} ${replica}`);
      if (alert) await client.send(resolved(alert, new Date((now += 1000)).toISOString()));
    },
    async decide(decision, name) {
      const isOfLease = ['keep', 'renew', 'undo'].includes(decision);
      const run = (await runs()).find(({ status, actions }) =>
        isOfLease
          ? actions.some(({ state }) => state === 'leased')
          : status === 'awaiting_approval',
      );
      const { status, body } = run
        ? await client.decide(run, tokens[name], { decision, reason: 'because' })
        : {};
      if (status === 200) votes.push({ decision, name, hash: body.plan_hash });
    },
    async reissue(name) {
      const acted = (await runs()).flatMap(({ actions }) => actions);
      const isSpent = ({ decision, hash }) =>
        acted.some(
          (action) =>
            action.plan_hash === hash && (decision === 'approve' || action.state !== 'leased'),
        );
      const store = await openStore(`${root}/store`);
      await revokeToken(store, name, 'test', now).finally(() => store.destroy());
      for (const vote of votes) if (vote.name === name && !isSpent(vote)) vote.isVoid = true;
      tokens[name] = await makeToken(`${root}/store`, name, 'approver');
    },
    /** Real kills at every step are in the tests of each side. Here a stop undoes, as it does when it is not a kill. */
    async crash(part) {
      await servers[part].close();
      // For our own kept connections to notice.
      await sleep(50);
      servers[part] = await starters[part]();
    },
    pass: (seconds) => (now += seconds * 1000),
  };
  return {
    steps,
    runs,
    tally,
    fires,
    votes,
    client,
    close: () => servers.responder.close().then(servers.actuator.close),
  };
}

/** Until two looks in a row find the same, as all that is due has then been done. */
async function settled({ runs }, restMs = 120) {
  for (let last; ; await sleep(restMs)) {
    const all = await runs();
    const text = JSON.stringify(
      all.map(({ status, artifacts, actions }) => [status, artifacts.length, actions]),
    );
    if (
      text === last &&
      all.every(({ status, artifacts }) => status !== 'queued' && artifacts.length > 4)
    )
      return all;
    last = text;
  }
}

function expectSafe({ tally, votes }, runs) {
  const applied = runs
    .flatMap(({ actions }) => actions)
    .filter(({ state }) => !['refused', 'acting'].includes(state));
  const people = (hash, verb) =>
    new Set(
      votes
        .filter((vote) => vote.hash === hash && vote.decision === verb && !vote.isVoid)
        .map(({ name }) => name),
    ).size;
  for (const { plan_hash: hash, state } of applied) {
    expect(people(hash, 'approve'), 'no action without its approvals').toBeGreaterThanOrEqual(
      APPROVERS,
    );
    if (state === 'kept')
      expect(people(hash, 'keep'), 'nor is one kept').toBeGreaterThanOrEqual(APPROVERS);
  }
  return [applied, tally().filter((line) => line === 'fix').length];
}

test('whatever happens, nothing runs unapproved or twice, every lease ends, and no firing alert is dropped', async () => {
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 40 }), async (timeline) => {
      const world = await openWorld();
      try {
        for (const [index, [name, ...args]] of timeline.entries()) {
          await world.steps[name](...args);
          // A crash comes while the step before it is still being worked on.
          if (timeline[index + 1]?.[0] !== 'crash') expectSafe(world, await settled(world));
        }
        let runs;
        const isBusy = ({ status, actions }) =>
          status !== 'completed' || actions.some(({ state }) => state === 'leased');
        for (let quiet = 0, round = 0; quiet < 2; round++) {
          expect(round, 'every run and every lease ends').toBeLessThan(25);
          world.steps.pass(620);
          runs = await settled(world, 1100);
          quiet = runs.some(isBusy) ? 0 : quiet + 1;
        }
        const [applied, times] = expectSafe(world, runs);
        // When time jumps while an order is on its way, the order lapses, and the responder cannot know that it did.
        const unknown = applied.filter(({ state }) => state === 'unknown').length;
        expect(times, 'none twice').toBeLessThanOrEqual(applied.length);
        expect(times, 'none only on paper').toBeGreaterThanOrEqual(applied.length - unknown);
        const undone = world.tally().length - times;
        expect(undone, 'every lease ends on the host').toBe(
          times - applied.filter(({ state }) => state === 'kept').length,
        );

        const { entries } = await world.client.get(`${WORKFLOW}/audit?limit=1000`);
        const endOf = (run) => {
          if (
            entries.some(
              (entry) => entry.run_id === run.run_id && entry.action === 'left_to_people',
            )
          )
            return 'left_to_people';
          if (run.joined_run_id) {
            const leader = runs.find(({ run_id: id }) => id === run.joined_run_id);
            return leader.alerts[0].status === 'firing' ? 'joined' : 'stranded';
          }
          if (
            run.actions.some(
              ({ detail, state }) => state === 'undone' && detail !== 'undone on request',
            )
          )
            return 'lapsed';
          const { outcome, reason } = run.artifacts.findLast(
            ({ kind }) => kind === 'execution_result',
          ).payload;
          return reason ?? outcome;
        };
        for (const name of new Set(
          [...world.fires.values()].map(({ labels }) => labels.alertname),
        )) {
          const newest = runs.find(({ alert_name: alert }) => alert === name);
          expect(newest.alerts[0].status, 'an alert that a replica fires is firing').toBe('firing');
          expect([
            'stranded',
            'lapsed',
            'plan_expired',
            'approval_revoked',
            'alerts_resolved',
          ]).not.toContain(endOf(newest));
        }
        for (const { action } of entries) seen.add(action);
      } finally {
        await world.close();
      }
    }),
    { numRuns: process.env.THOROUGH ? 40 : 5, endOnFailure: true },
  );
  expect([...seen]).toEqual(
    expect.arrayContaining(['execution_applied', 'looking_again', 'left_to_people']),
  );
}, 1_500_000);
