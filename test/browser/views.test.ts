import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { unzipSync } from 'fflate';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../common/config/package-files.ts';
import { verifyPackage } from '../../contracts/package-hashes.ts';
import { CASES as CLUSTER_CASES } from '../bench/diagnosis/clusters/cases.js';
import { clusterLines, NOW } from '../bench/diagnosis/clusters/series.js';
import { CASES as GPU_CASES } from '../bench/diagnosis/gpus/cases.js';
import { jobLines } from '../bench/diagnosis/gpus/series.js';
import { inquest, start } from '../support/cli.ts';
import { actingResponder, storedFleet } from '../support/fleet.ts';
import { GRAFANA_SECRETS, standInIssuer } from '../support/issuer.ts';
import { exporterOfHog, prometheusWith } from '../support/prometheus.ts';
import { firing, payload, testResponder, WORKFLOW } from '../support/responder.ts';
import { scratch } from '../support/scratch.ts';
import { expectAccessible, launchBrowser, openTab } from './browser.ts';
import { standInGrafana } from './grafana.ts';

const MARKUP = '<img src=x onerror=alert(1)><b>bold</b>';
let browser, fleet;
beforeAll(async () => {
  [browser, fleet] = await Promise.all([launchBrowser(), storedFleet()]);
  return () => Promise.all([browser.close(), fleet.stop()]);
});

const audited = async (responder, action) =>
  (await responder.get(`${WORKFLOW}/audit`)).entries
    .filter((entry) => entry.action === action)
    .map(({ actor }) => actor);

describe('the built-in page', () => {
  const linkFor = async ({ url }, { Authorization }) =>
    (
      await inquest(['login', `--responder.url=${url}`], {
        env: { INQUEST_TOKEN: Authorization.slice(7) },
      })
    ).stdout.trim();

  test("the culprit's stacks are a flame graph that zooms, and a pprof file", async () => {
    const frames = ['main', 'parse_row', MARKUP].map((name) => ({
      name,
      file: '/srv/job.py',
      line: 7,
    }));
    const stacks = [
      { frames: [1, 0], count: 60 },
      { frames: [2, 0], count: 20 },
    ];
    const profile = {
      language: 'python',
      state: 'running',
      seconds: 1.8,
      hertz: 49,
      frames,
      stacks,
    };
    const hosts = { stuck: await exporterOfHog(4242, 'cruncher', { profile }) };
    const responder = await testResponder({ prometheus: { url: fleet.url }, exporters: { hosts } });
    const run = await responder.investigate(firing('stuck:9747'));
    const page = await openTab(
      browser,
      await linkFor(responder, await responder.token('ada', 'viewer')),
    );
    await page
      .getByRole('link', {
        name: /^cruncher uses .* 75% of its stack samples are in parse_row \(job.py:7\)/,
      })
      .click();
    const bars = page.getByRole('group', { name: 'Flame graph' }).getByRole('button');
    await expect
      .poll(() => bars.allInnerTexts())
      .toEqual(['main 100%', 'parse_row 75%', `${MARKUP} 25%`]);
    await expectAccessible(page);
    await bars.nth(1).click();
    expect(await bars.allInnerTexts()).toEqual(['main 100%', 'parse_row 75%']);
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.button('pprof').click(),
    ]);
    const file = `${scratch()}/cpu.pb.gz`;
    await inquest(['show', run.run_id, `--pprof=${file}`, `--responder.url=${responder.url}`], {
      env: { INQUEST_TOKEN: (await responder.token('bo', 'viewer')).Authorization.slice(7) },
    });
    const [saved, written] = [await download.path(), file].map((path) =>
      gunzipSync(readFileSync(path)),
    );
    expect([saved.includes('parse_row'), saved.equals(written)]).toEqual([true, true]);
  });

  test.for([
    [
      'a pod',
      CLUSTER_CASES.find(({ name }) => name === 'rollout'),
      (one) => clusterLines(one.name, one),
    ],
    ['a GPU job', GPU_CASES[0], (one) => jobLines(one, 4, 1)],
  ])('the incident of %s shows its culprit and its evidence', async ([, written, linesOf]) => {
    const prometheus = await prometheusWith(linesOf(written));
    onTestFinished(prometheus.stop);
    const responder = await testResponder({
      prometheus: { url: prometheus.url },
      clock: () => NOW * 1000,
    });
    const { body } = await responder.send({
      status: 'firing',
      startsAt: new Date((NOW - 300) * 1000).toISOString(),
      labels: { cluster: written.name, ...written.alert },
    });
    const run = await responder.when(body.run_ids[0], (one) => payload(one, 'execution_plan'));
    const link = await linkFor(responder, await responder.token('ada', 'viewer'));
    const page = await openTab(browser, link.replace('#', `?run=${run.run_id}#`));
    await page.getByRole('heading', { level: 1, name: run.diagnosis.title }).waitFor();
    await page.shows(written.culprit);
    await expectAccessible(page);
  });

  test('from an empty list to a verified fix, by keyboard, with no reload', async () => {
    const responder = await actingResponder(fleet, { hosts: ['mends'] });
    const link = await linkFor(responder, responder.ada);
    const page = await openTab(browser, link);
    await page.shows('ada (approver)');
    await page.shows('inquest drill cpu');
    expect(page.url()).not.toContain('sign-in');
    await (await openTab(browser, link)).shows('That link has been used');

    await page.bringToFront();
    const run = await responder.investigate(responder.alertOn());
    responder.hold();
    await page.shows('Waiting for a decision (1)');
    await expectAccessible(page);
    async function tabTo(text) {
      for (
        let presses = 0;
        !text.test(
          await page.evaluate(() =>
            document.activeElement === document.body ? '' : document.activeElement.textContent,
          ),
        );
        presses++
      ) {
        expect(presses, `${text} is out of the keyboard's reach`).toBeLessThan(40);
        await page.keyboard.press('Tab');
      }
      await page.keyboard.press('Enter');
    }
    await tabTo(/^cruncher uses/);
    await page
      .getByRole('heading', { level: 1, name: /^cruncher uses 9\d% of the host's CPU/ })
      .waitFor();
    const decision = await page.getByRole('region', { name: 'Your decision' }).innerText();
    expect(decision).toMatch(
      /mends[^]*Safe and reversible[^]*Live[^]*Run its undo command[^]*after 2 h[^]*echo first/,
    );
    await expectAccessible(page);
    await tabTo(/^Approve$/);
    await page.shows('Waiting for fresh samples');
    responder.jump();
    await page.shows(/Before 93% → after 0%/);
    await page
      .getByRole('img', {
        name: /cruncher peaks at 93%; onset at .*; alert at .*; action at .*; recovery at/,
      })
      .waitFor();
    await page.button('Keep it').click();
    await page.shows('Made permanent');
    await page.button('Undo now').click();
    await page.shows('Undone on request');
    await page.button('No, wrong').click();
    await page.shows('Marked wrong by ada');
    expect([responder.tally(), await audited(responder, 'plan_approved')]).toEqual([
      ['first', 'undo-first'],
      ['ada'],
    ]);

    for (const stage of await page
      .getByRole('list', { name: 'Artifacts' })
      .locator('> li > details > summary')
      .all())
      await stage.click();
    await expect.poll(() => page.getByText('JSON', { exact: true }).count()).toBe(8);
    const query = new URL(
      await page.locator('a', { hasText: 'Open in Prometheus' }).first().getAttribute('href'),
    );
    expect([query.origin, query.searchParams.get('g0.expr')]).toEqual([
      fleet.url,
      expect.stringContaining('workload="cruncher"'),
    ]);
    await expectAccessible(page);
    const download = async (name) =>
      readFileSync(
        await (
          await Promise.all([page.waitForEvent('download'), page.button(name).click()])
        )[0].path(),
        'utf8',
      );
    expect(await download('Markdown')).toMatch(/^# cruncher uses/);
    const evidence = JSON.parse(await download('Evidence package'));
    expect([evidence.run_id, verifyPackage(evidence)]).toEqual([run.run_id, []]);

    for (const [tab, text] of [
      ['Audit', 'Action undone'],
      ['Runbooks', 'Context switch storm'],
      ['Fleet', 'stuck2:9747'],
      ['Fleet', '1 blind spot'],
      ['Status', 'Not paused'],
    ]) {
      await page.getByRole('tab', { name: tab }).click();
      await page.shows(text);
      await expectAccessible(page);
    }
    await page.button('Pause all actions').click();
    await page.shows(/Paused by ada/);
  });

  test("somebody else's decision, a changed plan, an expired one and a responder that is down each get a plain message", async () => {
    const responder = await actingResponder(fleet, { policy: { plan_ttl: '1h' } });
    const run = await responder.investigate(responder.alertOn());
    const page = await openTab(
      browser,
      (await linkFor(responder, responder.ada)).replace('#', `?run=${run.run_id}#`),
    );
    const stale = await (await fetch(`${responder.url}${WORKFLOW}/runs/${run.run_id}`)).text();
    await page.button('Reject…').click();
    await page.route(`**/runs/${run.run_id}`, (route) => route.fulfill({ body: stale }));
    responder.hold();
    await responder.decide(run, await responder.token('bob', 'approver'));
    await page.keyboard.type('not now\n');
    await page.shows('Bob has already approved this plan.');
    await responder.when(run.run_id, ({ actions }) => actions[0]?.state === 'leased');
    responder.jump();
    await page.unrouteAll();
    await page.shows('The plan has changed since you opened this page.');
    expect(await page.button('Approve').count()).toBe(0);
    await page.button('Show the new plan').click();
    await page.shows(/echo second/);

    await page.route('**/api/**', (route) => route.abort());
    await page.button('Approve').click();
    await page.shows('your decision may not have been taken');
    await page.shows(/The responder cannot be reached.*may be out of date/);
    responder.jump(3800);
    await page.unrouteAll();
    await page.shows('the plan expired before it was approved');
  });

  test('a mark is made and cleared, in the page and by command', async () => {
    const responder = await actingResponder(fleet);
    const { run_id: id } = await responder.investigate(responder.alertOn());
    responder.hold();
    const page = await openTab(
      browser,
      (await linkFor(responder, responder.ada)).replace('#', `?run=${id}#`),
    );
    const env = { INQUEST_URL: responder.url, INQUEST_TOKEN: responder.ada.Authorization.slice(7) };
    const mark = async (opinion) => (await inquest(['mark', id, opinion], { env })).stdout;
    await page.shows(/on that host and its peers, until it is cleared/);
    await page.button('True, but expected').click();
    await page.shows('Marked expected by ada');
    expect(await mark('clear')).toContain('Cleared the mark as ada');
    await page.button('Clear the mark').waitFor({ state: 'detached' });
    expect(await mark('wrong')).toMatch(
      /^Marked wrong as ada.\n.*lowers that cause[^]*mark \w{8} clear/,
    );
    await page.shows('Marked wrong by ada');
    await page.button('Clear the mark').click();
    await page.button('Clear the mark').waitFor({ state: 'detached' });
    expect(await mark('clear')).toBe('This run had no mark.\n');
  });

  test('a finding shows its link, peers, mark and normal range, and blames only when identified', async () => {
    const responder = await actingResponder(fleet);
    const run = await responder.investigate(responder.alertOn());
    responder.hold();
    const diagnosis = payload(run, 'root_cause_hypothesis');
    const [best] = diagnosis.hypotheses;
    best.supporting[0].normal = { low: 0.1, high: 0.3, history_seconds: 8 * 86_400 };
    diagnosis.hypotheses = [
      {
        ...best,
        confidence: 0.55,
        link: { kind: 'alert_reads_it', statement: "The alert reads this host's CPU use" },
        peers: { outcome: 'differs', statement: 'Its 5 peers are at 20%' },
        mark: { statement: 'Ada marked this wrong', run_id: 'marked', confidence_before: 0.9 },
      },
      { ...best, link: undefined, also_seen: true, title: 'curl receives 90 MiB/s' },
    ];
    run.diagnosis.follows_run_id = 'first';
    const usual = Array.from(
      { length: 8 * 48 + 1 },
      (_, at) => 0.2 + 0.1 * Math.sin((at / 24) * Math.PI),
    );
    const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString();
    const chart = {
      signal: 'process_cpu_share',
      unit: 'ratio',
      range: { start: daysAgo(8), end: daysAgo(0), step_seconds: 1800 },
      lines: [
        {
          name: 'cruncher',
          is_culprit: true,
          values: usual.map((value, at) => (at > 370 ? 0.93 : value)),
        },
      ],
      band: { low: usual.map((value) => value - 0.1), high: usual.map((value) => value + 0.1) },
      marks: [
        { kind: 'onset', at: daysAgo(0.3) },
        { kind: 'alert', at: daysAgo(0.01) },
      ],
    };
    const page = await openTab(browser, responder.url);
    await page.route(`**/runs/${run.run_id}`, (route) => route.fulfill({ json: run }));
    await page.route('**/charts/*', (route) => route.fulfill({ json: { chart } }));
    await page.goto(`${responder.url}/?run=${run.run_id}`);
    const card = (name) => page.getByRole('region', { name, exact: true });
    await page.shows("Why it bears on the alert: The alert reads this host's CPU use");
    expect(await card('Hypotheses').innerText()).toMatch(
      /Confidence 0.55, low[^]*5 peers[^]*would be 0.90, high[^]*Culprit[^]*Normal is 10% to 30%, from 8 days of history/,
    );
    expect(await card('Hypotheses').textContent()).not.toContain('curl');
    expect(await card('Also seen').textContent()).toMatch(/^(?!.*Culprit).*curl receives/);
    expect([
      await page.getByRole('link', { name: 'See the marked incident' }).getAttribute('href'),
      await card('Related').getByRole('link').getAttribute('href'),
    ]).toEqual([expect.stringContaining('run=marked'), expect.stringContaining('run=first')]);
    await card('Chain of artifacts').getByText('Root cause hypothesis').click();
    await card('Chain of artifacts').getByText('curl receives 90 MiB/s', { exact: true }).waitFor();
    await page.shows('Normal range 10% to 30%');
    const axis = await page.locator('figure > svg > text').allTextContents();
    expect(axis.join(';')).toMatch(/^(\w{3} \d+;?){4,}$/);
    await expectAccessible(page);

    diagnosis.verdict = 'inconclusive';
    Object.assign(run.diagnosis, { verdict: 'inconclusive', culprit: null });
    await expect.poll(() => page.locator('main').textContent()).not.toMatch(/Culprit|Why it bears/);
  });

  test('alert text stays text, and only an ordinary address is a link', async () => {
    const responder = await testResponder();
    const annotations = {
      runbook_url: 'javascript:alert(1)',
      dashboard: 'https://example.com/d',
      error: `TypeError: ${MARKUP}`,
    };
    const run = await responder.investigate(
      firing(MARKUP, {
        labels: { alertname: MARKUP },
        annotations,
        generatorURL: ' JavaScript:alert(1)',
      }),
    );
    const page = await openTab(browser, `${responder.url}/?run=${run.run_id}`);
    await page.getByRole('region', { name: 'Alert' }).locator('summary').click();
    await page.shows('javascript:alert(1)');
    expect(
      await page.getByRole('region', { name: 'Alert' }).getByRole('link').allInnerTexts(),
    ).toEqual(['https://example.com/d']);
    for (const tab of [undefined, 'Incidents', 'Audit']) {
      if (tab) await page.getByRole('tab', { name: tab }).click();
      await page.shows(/<img src=x onerror/);
      expect(await page.locator('main img, main b').count()).toBe(0);
    }
  });

  test('the fleet shows open incidents first, a host is investigated on request', async () => {
    const responder = await actingResponder(fleet);
    await responder.investigate(responder.alertOn('stuck', { severity: 'critical' }));
    const page = await openTab(browser, responder.url);
    await expect
      .poll(() => page.locator('tbody tr').allInnerTexts())
      .toEqual([expect.stringMatching(/cruncher uses[^]*HostHighCpuLoad\s+Critical\s+stuck/)]);
    await page.getByRole('tab', { name: 'Fleet' }).click();
    const hosts = page.getByRole('region', { name: 'Hosts (7)' }).getByRole('listitem');
    expect(await hosts.first().innerText()).toMatch(
      /^stuck .*exporter \d[^]*Needs a decision cruncher uses/,
    );
    await page.button('Investigate now: stuck2:9747').click();
    await page.getByRole('heading', { level: 1, name: /^cruncher uses/ }).waitFor();
    await page.getByText('stuck2', { exact: true }).first().waitFor();
  });

  test('lists are paged, searched and filtered', async () => {
    const responder = await testResponder();
    await responder.send(...Array.from({ length: 30 }, (_, index) => firing(`web${index}`)));
    const page = await openTab(browser, responder.url);
    const rows = () => page.locator('tbody tr').count();
    await page.shows('Incidents (30)');
    await page.button('Older').click();
    await expect.poll(rows).toBe(5);
    await page.getByLabel('Search findings').fill('web2');
    await page.shows('Incidents (11)');
    await page.getByLabel('Host', { exact: true }).fill('WEB21:9100');
    await page.shows('Incidents (1)');
    await page.getByRole('radio', { name: 'Failed' }).check();
    await page.shows('None matches.');
  });

  test("a session's cookie alone decides nothing, and ends with its token", async () => {
    const responder = await testResponder();
    const { Authorization } = await responder.token('ada', 'approver');
    const page = await openTab(browser, responder.url);
    await page.button('Sign in').click();
    await page.keyboard.type(`${Authorization.slice(7)}\n`);
    await page.shows('ada (approver)');
    const [cookie] = await page.context().cookies();
    expect(cookie).toMatchObject({ httpOnly: true, sameSite: 'Strict' });
    const token = await page.evaluate(() => localStorage.getItem('inquest-csrf-token'));
    const pause = async (headers) =>
      (
        await responder.call(
          `${WORKFLOW}/control`,
          { set: 'pause' },
          { Cookie: `${cookie.name}=${cookie.value}`, ...headers },
        )
      ).status;
    const proof = { 'X-Inquest-CSRF': token };
    expect([
      await pause(),
      await pause({ 'X-Inquest-CSRF': cookie.value }),
      await pause({ ...proof, Origin: 'http://127.0.0.1:1' }),
      await pause(proof),
    ]).toEqual([403, 403, 403, 200]);
    await inquest(['token', 'revoke', 'ada', `--storage.path=${responder.storagePath}`]);
    expect(await pause(proof)).toBe(401);
    expect((await fetch(responder.url)).headers.get('content-security-policy')).toMatch(
      /^default-src 'none'; script-src 'self';(?!.*unsafe)/,
    );
  });
});

describe('in Grafana', () => {
  async function installed(isConfigured = true) {
    const issuer = await standInIssuer();
    const responder = await actingResponder(fleet, {
      hosts: ['stuck', 'stuck2'],
      ...issuer.asGrafana,
    });
    const settings = isConfigured
      ? {
          jsonData: { url: responder.url, datasourceUid: 'prom' },
          secureJsonData: {
            viewerSecret: GRAFANA_SECRETS.viewer,
            editorSecret: GRAFANA_SECRETS.editor,
          },
        }
      : { jsonData: {}, secureJsonData: {} };
    return { responder, url: await standInGrafana(issuer, settings, responder.clock) };
  }

  test('an Editor approves and the audit names them; a Viewer cannot, by button or by request', async () => {
    const { responder, url } = await installed();
    const run = await responder.investigate(responder.alertOn());
    responder.hold();
    const viewer = await openTab(browser, `${url}/a/inquest-app?run=${run.run_id}`, {
      user: 'eve:Viewer',
      colorScheme: 'light',
    });
    await viewer.shows('Deciding needs the Editor role');
    expect(await viewer.button('Approve').count()).toBe(0);
    const decision = {
      run_id: run.run_id,
      plan_hash: run.artifacts.at(-1).payload.plan_hash,
      decision: 'approve',
    };
    const post = async (path) =>
      (
        await viewer.request.post(`${url}/api/plugin-proxy/inquest-app/${path}`, { data: decision })
      ).status();
    expect([await post('decisions'), await post('api/v1/agent/workflow/decisions')]).toEqual([
      403, 404,
    ]);
    await expectAccessible(viewer, ['light', 'light']);

    const editor = await openTab(browser, `${url}/a/inquest-app`, { user: 'grace:Editor' });
    await editor.getByRole('link', { name: /cruncher uses/ }).click();
    const explore = new URL(
      await editor.locator('a', { hasText: 'Open in Explore' }).first().getAttribute('href'),
      url,
    );
    expect(JSON.parse(explore.searchParams.get('panes')).inq).toMatchObject({
      datasource: 'prom',
      queries: [{ expr: expect.stringContaining('cruncher') }],
    });
    await editor.button('Approve').click();
    await editor.shows('Approved by grace, and applied');
    expect([await audited(responder, 'plan_approved'), responder.tally()]).toEqual([
      ['grace'],
      ['first'],
    ]);
    await expectAccessible(editor, ['dark']);
  });

  test('the configuration page saves, and tests both routes', async () => {
    const { responder, url } = await installed(false);
    const page = await openTab(browser, `${url}/plugins/inquest-app`, { user: 'root:Admin' });
    async function save(label, text, expected) {
      await page.getByLabel(label).fill(text);
      await page.button('Save and test').click();
      await page.shows(expected);
    }
    await save('Responder address', 'javascript:alert(1)', 'must begin with http');
    await save('Responder address', 'http://127.0.0.1:1', 'The responder cannot be reached');
    await save('Responder address', `${responder.url}/`, "secret is not the responder's");
    await save("Viewers' secret", GRAFANA_SECRETS.viewer, 'Deciding does not work');
    await save("Editors' secret", GRAFANA_SECRETS.editor, 'Deciding works');
    await expectAccessible(page, ['dark']);
  });

  test("the panels follow the dashboard's variable and time range", async () => {
    const { responder, url } = await installed();
    for (const host of ['stuck', 'stuck2']) await responder.investigate(responder.alertOn(host));
    responder.hold();
    const page = await openTab(browser, `${url}/panel/chain?var-instance=stuck:9747`, {
      user: 'grace:Editor',
    });
    await page.shows(/ on stuck, /);
    await page.shows('Execution result: not yet');
    for (const [path, text] of [
      ['chain', /on stuck2, .*the newest of 2/],
      ['chain?from=now-2d&to=now-1d', 'No incident in this time range'],
      ['approvals?var-instance=stuck:9747,stuck2:9747', 'See all 2 in Inquest'],
      ['approvals?var-instance=stuck2:9747', 'See it in Inquest'],
    ]) {
      await page.goto(`${url}/panel/${path}`);
      await page.shows(text);
    }
    await page.button('Approve').click();
    await page.shows('Nothing is waiting for a decision');
    await expect.poll(() => responder.tally('stuck2')).toEqual(['first']);
  });

  test("a panel's menu leads to its host and time range, which an Editor can have investigated", async () => {
    const { responder, url } = await installed();
    responder.jump(1500);
    const [from, to] = [1000, 2600].map((seconds) => new Date(fleet.writtenAt + seconds * 1000));
    const range = `from=${from.toISOString()}&to=${to.toISOString()}`;
    const follow = async (query, user) => {
      const page = await openTab(browser, `${url}/menu?${range}&${query}`, { user });
      await page.getByRole('link', { name: 'Investigate with Inquest' }).click();
      return page.getByRole('region', { name: 'From the panel' }).getByRole('button');
    };
    const disabled = await follow('var-node=stuck:9747', 'eve:Viewer');
    expect([await disabled.getAttribute('aria-label'), await disabled.isDisabled()]).toEqual([
      'Investigate this period: stuck:9747',
      true,
    ]);
    // Its hog ended ten minutes before the range did.
    const button = await follow('shown=mends:9747&var-instance=.*', 'grace:Editor');
    await button.click();
    await button
      .page()
      .getByRole('heading', { level: 1, name: /^cruncher use/ })
      .waitFor();
    expect(await audited(responder, 'run_started')).toEqual(['grace']);
  });

  test('the smoke test passes where the app works, and says what fails where it does not', async () => {
    const smoke = async (isConfigured) =>
      start(
        [process.execPath, 'test/browser/grafana-smoke.js', (await installed(isConfigured)).url],
        {
          env: { GRAFANA_USER: 'grace', GRAFANA_PASSWORD: 'Editor' },
        },
      ).done;
    const [working, broken] = await Promise.all([smoke(true), smoke(false)]);
    expect([working.code, working.stdout.match(/^ok/gm)?.length], working.stdout).toEqual([0, 5]);
    expect([broken.code, broken.stdout.match(/^FAILED/gm).length]).toEqual([1, 5]);
  });

  test('the zip holds the app, its panels and its dashboards, with what Grafana requires of each', () => {
    const files = unzipSync(readFileSync(packagePath('dist/grafana/inquest-app.zip')));
    const manifests = Object.keys(files).filter((name) => name.endsWith('plugin.json'));
    expect(manifests).toHaveLength(3);
    for (const name of manifests) {
      const manifest = JSON.parse(Buffer.from(files[name]));
      const { id, type, info, dependencies, includes = [], routes = [] } = manifest;
      // Grafana's docs/sources/developers/plugins/plugin.schema.json refuses a key that it does not list.
      const unknown = (object, known) =>
        Object.keys(object).filter((key) => !known.split(' ').includes(key));
      expect([
        ...unknown(
          manifest,
          'id type name info dependencies includes routes extensions skipDataQuery',
        ),
        ...unknown(info, 'author description keywords logos updated version'),
        ...routes.flatMap((route) => unknown(route, 'path method url reqRole headers')),
      ]).toEqual([]);
      expect([id, info.version, info.updated, dependencies.grafanaDependency].join(' ')).toMatch(
        new RegExp(`^[a-z]+-([a-z]+-)?${type} \\d\\S+ \\d{4}-\\d\\d-\\d\\d >=`),
      );
      for (const path of [
        'module.js',
        info.logos.small,
        ...includes.flatMap((one) => (one.type === 'dashboard' ? [one.path] : [])),
      ])
        expect(Object.keys(files)).toContain(name.replace('plugin.json', path));
      // Grafana imports dashboards again only for a new version, and then those of a new revision. 0.1.0's were all 1.
      expect(info.version).not.toBe('0.1.0');
      for (const { path } of includes.filter((one) => one.type === 'dashboard'))
        expect(JSON.parse(Buffer.from(files[`inquest-app/${path}`])).revision).toBeGreaterThan(1);
    }
  });
});
