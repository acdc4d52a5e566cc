import { beforeAll, describe, expect, test } from 'vitest';
import { verifyPackage } from '../../contracts/package-hashes.ts';
import { inquest } from '../../test/support/cli.ts';
import { actingResponder, storedFleet } from '../../test/support/fleet.ts';
import { relay } from '../../test/support/prometheus.ts';
import { payload, resolved, WORKFLOW } from '../../test/support/responder.ts';
import { serve } from '../../test/support/scratch.ts';
import { openSqlite } from '../store/database/sqlite-binding.ts';

let fleet;
beforeAll(async () => {
  fleet = await storedFleet();
  return fleet.stop;
});

/** A run's chain from its first plan on, in short. */
const story = ({ artifacts }) =>
  artifacts
    .slice(4)
    .map(({ kind, payload: { reason, outcome, verdict, gate } }) =>
      kind === 'incident_report'
        ? 'report'
        : (reason ?? outcome ?? verdict ?? gate.reason ?? gate.outcome),
    );

async function waiting(config) {
  const responder = await actingResponder(fleet, config);
  const alert = responder.alertOn();
  const run = await responder.investigate(alert);
  const when = (holds) => responder.when(run.run_id, holds);
  const admin = await responder.token('root', 'admin');
  return {
    ...responder,
    alert,
    run,
    when,
    told: (step) => when((one) => story(one).includes(step)),
    done: () => responder.until(run.run_id, 'completed'),
    control: (set, who = admin) => responder.call(`${WORKFLOW}/control`, { set }, who),
    audit: async () =>
      (await responder.get(`${WORKFLOW}/audit?limit=1000`)).entries
        .reverse()
        .map(({ actor, action }) => `${actor} ${action}`),
  };
}

describe('the loop', () => {
  test('a signal that has only begun to come back is watched for longer before it is judged', async () => {
    const it = await waiting({ hosts: ['lingers'], policy: { max_evidence_age: '2h' } });
    it.jump(-1);
    it.hold();
    await it.approve(it.run);
    await it.told('applied');
    it.jump(50);
    expect(story(await it.done()).slice(1)).toEqual(['applied', 'confirmed', 'report']);
  });

  test('an action that works is confirmed and stays on lease, which the command line renews, keeps and undoes', async () => {
    const it = await waiting({ hosts: ['mends'] });
    const cli = async (...args) => {
      const { stdout, stderr } = await inquest([...args, `--responder.url=${it.url}`], {
        env: { INQUEST_TOKEN: it.ada.Authorization.slice(7) },
      });
      return stdout + stderr;
    };
    expect(await cli('approve', 'latest')).toMatch(
      /Class:? +safe_reversible\n.*Change.*echo first.*\n.*Undo.*\n.*Lease.*2h[^]*live[^]*add --yes/,
    );
    it.hold();
    await it.approve(it.run);
    await it.told('applied');
    it.jump();
    expect(story(await it.done())).toEqual(['needs_approval', 'applied', 'confirmed', 'report']);
    expect(await cli('renew', 'latest')).toContain('The lease ends at');
    expect((await it.decide(it.run, it.ada, { decision: 'keep' })).status).toBe(200);
    expect([await cli('undo', 'latest'), it.tally()]).toEqual([
      'Undone as ada.\n',
      ['first', 'undo-first'],
    ]);
    expect((await it.decide(it.run, it.ada, { decision: 'keep' })).status).toBe(409);
    expect((await it.audit()).filter((line) => !/token|requested|run_/.test(line))).toEqual([
      'ada plan_approved',
      'responder action_started',
      'responder execution_applied',
      'responder action_verified',
      'ada lease_renewed',
      'ada action_kept',
      'ada action_undone',
      'ada decision_refused',
    ]);
    expect(await cli('audit', '--verify')).toContain('Intact');
    openSqlite(`${it.storagePath}/inquest.db`)
      .exec("update audit set body = replace(body, 'ada', 'eve')")
      .close();
    expect(await cli('audit', '--verify')).toContain('does not match its hash');
  });

  test('a clock that jumps while Prometheus answers does not spoil the verdict', async () => {
    let hasJumped = false;
    const url = await serve(async (request, response) => {
      const answer = await relay(fleet.url, request);
      if (request.url.includes('/query') && acted() && !hasJumped) hasJumped = Boolean(it.jump());
      response.writeHead(answer.status).end(await answer.text());
    });
    let acted = () => false;
    const it = await waiting({ hosts: ['mends'], prometheus: { url } });
    acted = () => it.tally().length > 0;
    it.hold();
    await it.approve(it.run);
    expect(story(await it.done())).toEqual(['needs_approval', 'applied', 'confirmed', 'report']);
  });

  test('a useless action is rolled back, and the next needs an approval of its own', async () => {
    const it = await waiting({ commands: { second: { then: 'echo no; exit 1' } } });
    await it.approve(it.run);
    const second = await it.when((one) => story(one).length === 5);
    expect([second.status, it.tally()]).toEqual(['awaiting_approval', ['first', 'undo-first']]);
    expect((await it.decide(it.run, await it.token('bob', 'approver'))).body.error).toContain(
      'the plan has changed',
    );
    await it.approve(second);
    expect(story(await it.done())).toEqual([
      'needs_approval',
      'applied',
      'contradicted',
      'rolled_back',
      'needs_approval',
      'failed',
      'contradicted',
      'report',
    ]);
    expect(verifyPackage(await it.get(`${WORKFLOW}/evidence/${it.run.run_id}`))).toEqual([]);
  });

  test('an action that ends the fault and harms something else is rolled back', async () => {
    const it = await waiting({ hosts: ['harmed'] });
    it.jump(-25);
    it.hold();
    await it.approve(it.run);
    await it.told('applied');
    it.jump(30);
    const { verdict, harm } = payload(await it.told('rolled_back'), 'verification_result');
    expect([verdict, harm.map(({ signal }) => signal)]).toEqual(['contradicted', ['oom_kills']]);
  });

  test('missing data is no verdict, and the lease is seen to end by itself', async () => {
    const it = await waiting({ hosts: ['silent'], policy: { lease: '1h' } });
    it.hold();
    await it.approve(it.run);
    await it.told('applied');
    it.jump();
    expect([story(await it.done()), it.tally()]).toEqual([
      ['needs_approval', 'applied', 'insufficient_evidence', 'report'],
      ['first'],
    ]);
    it.jump(3600);
    await it.when(({ actions }) => actions[0].state === 'undone');
    expect(await it.audit()).toContain('actuator action_undone');
  });

  test('"I fixed it by hand" is verified, before the run ends or after', async () => {
    const it = await waiting({ hosts: ['mends'] });
    const fixed = () => it.decide(it.run, it.ada, { decision: 'fixed', plan_hash: undefined });
    await fixed();
    await it.done();
    it.jump();
    await fixed();
    expect(story(await it.done())).toEqual([
      'needs_approval',
      'fixed_by_hand',
      'contradicted',
      'report',
      'fixed_by_hand',
      'confirmed',
      'report',
    ]);
    expect([(await fixed()).status, (await it.approve(it.run)).status, it.tally()]).toEqual([
      409,
      409,
      [],
    ]);
  });

  test('two approvers are two people', async () => {
    const it = await waiting({ policy: { rules: [{ effect: 'allow', approvers: 2 }] } });
    await it.approve(it.run);
    await it.decide(it.run, await it.token('Ada', 'approver'));
    const half = await it.when(() => true);
    expect([half.status, half.decisions.length, it.tally()]).toEqual(['awaiting_approval', 1, []]);
    await it.decide(it.run, await it.token('bob', 'approver'));
    expect(
      payload(await it.told('applied'), 'execution_result').decisions.map(({ actor }) => actor),
    ).toEqual(['ada', 'bob']);
  });

  test('keeping or renewing takes as many people as approving did, and an undo only one', async () => {
    const it = await waiting({
      hosts: ['mends'],
      policy: { rules: [{ effect: 'allow', approvers: 2 }] },
    });
    const bob = await it.token('bob', 'approver');
    it.hold();
    for (const who of [it.ada, bob]) await it.decide(it.run, who);
    await it.told('applied');
    const ask = async (decision, who) => {
      const { body } = await it.decide(it.run, who, { decision });
      return `${body.approvers_missing ?? 0} ${(await it.when(() => true)).actions[0].detail}`;
    };
    const answers = [];
    for (const step of [
      ['keep', it.ada],
      ['keep', it.ada],
      ['renew', bob],
    ])
      answers.push(await ask(...step));
    it.jump();
    for (const step of [
      ['renew', it.ada],
      ['renew', it.ada],
      ['keep', bob],
      ['undo', bob],
    ])
      answers.push(await ask(...step));
    expect(answers).toEqual([
      ...Array(3).fill('1 applied'),
      '0 the lease was renewed',
      '1 the lease was renewed',
      '0 made permanent',
      '0 undone on request',
    ]);
  });

  test('a dry run shows the exact change, and approving it changes nothing', async () => {
    const it = await waiting({ policy: { dry_run: true } });
    await it.approve(it.run);
    expect(payload(await it.told('dry_run'), 'execution_plan').plan.step.changes).toHaveLength(1);
    expect(it.tally()).toEqual([]);
  });

  test('with no word from the host it stays a proposal', async () => {
    const it = await waiting({
      through: () => 'http://127.0.0.1:1',
      policy: { rules: [{ effect: 'allow', actions: ['run_command'] }] },
    });
    expect(story(it.run).slice(0, 2)).toEqual(['no_prior_state', 'blocked']);
  });
});

describe('everything is checked again just before acting', () => {
  test.each([
    ['alerts_resolved', (it) => it.send(resolved(it.alert, new Date(it.clock()).toISOString()))],
    ['fault_gone', (it) => it.jump()],
    ['plan_expired', (it) => it.jump(8000)],
    ['called_off', (it) => it.decide(it.run, it.ada, { decision: 'undo' })],
    ['policy_changed', (it) => it.setPolicy({})],
    [
      'approval_revoked',
      (it) => inquest(['token', 'revoke', 'ada', `--storage.path=${it.storagePath}`]),
    ],
    [
      'approval_revoked',
      async (it) => {
        await inquest(['token', 'revoke', 'ada', `--storage.path=${it.storagePath}`]);
        await it.token('ada', 'approver');
      },
    ],
  ])('%s', async (reason, meanwhile) => {
    const it = await waiting({ hosts: ['mends'] });
    await it.control('pause', it.ada);
    await it.approve(it.run);
    await it.when(({ waiting_for: why }) => why === 'ada has paused all actions');
    expect((await it.control('resume', it.ada)).status).toBe(403);
    await meanwhile(it);
    await it.control('resume');
    expect([story(await it.told(reason))[1], it.tally()]).toEqual([reason, []]);
  });

  test('stale data holds a plan back', async () => {
    const it = await waiting({ hosts: ['silent'] });
    it.jump();
    await it.approve(it.run);
    await it.when(({ waiting_for: why }) => why?.includes('stale'));
    expect(it.tally()).toEqual([]);
  });
});

describe('it cannot run away', () => {
  const automatic = { rules: [{ effect: 'allow', auto_approve_above: 0.5 }] };

  test('three alerts with one cause make one action', async () => {
    const it = await actingResponder(fleet, {
      policy: automatic,
      commands: { second: { class: 'impacting' } },
    });
    const { body } = await it.send(
      ...['HostHighCpuLoad', 'NodeCPUHighUsage', 'NodeSystemSaturation'].map((alertname) =>
        it.alertOn('stuck', { alertname }),
      ),
    );
    await Promise.all(body.run_ids.map((id) => it.until(id, 'completed')));
    expect(it.tally()).toEqual(['first', 'undo-first']);
  });

  test('plans approved together go one at a time, until the breaker opens; it stops no undo', async () => {
    const hosts = ['stuck', 'stuck2', 'stuck3'];
    const it = await actingResponder(fleet, {
      hosts,
      policy: { limits: { max_hosts: 1, max_failures: 2 } },
    });
    const runs = await Promise.all(hosts.map((host) => it.investigate(it.alertOn(host))));
    await Promise.all(runs.map(it.approve));
    const tallies = () => hosts.map((host) => it.tally(host).join()).sort();
    await expect
      .poll(
        async () => (await it.runs()).runs.some(({ waiting_for: why }) => why?.includes('breaker')),
        { timeout: 30_000 },
      )
      .toBe(true);
    await expect
      .poll(tallies, { timeout: 10_000 })
      .toEqual(['', 'first,undo-first', 'first,undo-first']);
    const order = (await it.get(`${WORKFLOW}/audit?limit=1000`)).entries
      .reverse()
      .map(({ action }) => action);
    expect(
      order
        .filter(
          (action) => /action_started|breaker/.test(action) || action === 'execution_rolled_back',
        )
        .slice(0, 4),
    ).toEqual(['action_started', 'execution_rolled_back', 'action_started', 'breaker_opened']);
    await it.call(`${WORKFLOW}/control`, { set: 'resume' }, await it.token('root', 'admin'));
    await expect.poll(() => tallies()[0], { timeout: 10_000 }).toContain('first');
  });

  test('a host that goes dark after an action counts as a failure', async () => {
    const it = await waiting({ hosts: ['silent'], policy: { limits: { max_failures: 1 } } });
    it.hold();
    await it.approve(it.run);
    await it.told('applied');
    it.jump();
    await it.done();
    expect(await it.audit()).toContain('policy breaker_opened');
  });

  test('a pause stops no undo, and an undone action is not counted as having worked', async () => {
    const it = await waiting({ hosts: ['mends'] });
    it.hold();
    await it.approve(it.run);
    await it.told('applied');
    await it.control('pause');
    expect((await it.decide(it.run, it.ada, { decision: 'undo' })).status).toBe(200);
    it.jump();
    expect([story(await it.done()).slice(1), it.tally()]).toEqual([
      ['applied', 'insufficient_evidence', 'report'],
      ['first', 'undo-first'],
    ]);
  });

  /** A proxy before the actuator. `fate` is given each order's verb. */
  const lossy = (fate) => (url) =>
    serve(async (request, response) => {
      const body = Buffer.concat(await request.toArray());
      const what = fate(JSON.parse(Buffer.from(body.toString().split('.')[1], 'base64url')).verb);
      const answer =
        what !== 'lose order' &&
        (await (await fetch(url + request.url, { method: 'POST', body })).text());
      if (what) response.destroy();
      else response.end(answer);
    });

  test.each(['lose order', 'lose answer'])(
    'a network that will %s makes nothing run twice',
    async (what) => {
      const seen = new Set(['preview']);
      const it = await waiting({
        through: lossy((verb) => (seen.has(verb) ? undefined : (seen.add(verb), what))),
      });
      await it.approve(it.run);
      await it.told('rolled_back');
      expect(it.tally()).toEqual(['first', 'undo-first']);
    },
  );

  test('an actuator that goes quiet is a failure, which holds no lock, and a new fault on that host is not lost', async () => {
    let isQuiet = true;
    const it = await waiting({
      through: lossy((verb) => verb !== 'preview' && isQuiet && 'lose order'),
      policy: { limits: { cooldown: '0s' } },
    });
    await it.approve(it.run);
    await it.when(({ actions }) => actions.length > 0);
    await it.send(resolved(it.alert, new Date(it.clock()).toISOString()));
    const other = await it.investigate(it.alertOn('stuck', { alertname: 'NodeCPUHighUsage' }));
    await it.approve(other);
    await expect
      .poll(async () => (await it.get(`${WORKFLOW}/runs/${other.run_id}`)).waiting_for, {
        timeout: 10_000,
      })
      .toContain('another action on stuck');
    expect(payload(await it.told('failed'), 'execution_result').summary).toContain(
      'gave no receipt',
    );
    isQuiet = false;
    await expect.poll(it.tally, { timeout: 20_000 }).toContain('first');
  });
});
