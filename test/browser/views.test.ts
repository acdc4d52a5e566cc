import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { packagePath } from '../../config/package-files.ts';
import { verifyPackage } from '../../contracts/package-hashes.ts';
import { inquest } from '../support/cli.ts';
import { actingResponder, storedFleet } from '../support/fleet.ts';
import { GRAFANA_SECRETS, standInIssuer } from '../support/issuer.ts';
import { firing, testResponder, WORKFLOW } from '../support/responder.ts';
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
      expect.stringContaining('group="cruncher"'),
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
      ['Status', 'stuck2:9747'],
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
    return { responder, url: await standInGrafana(issuer, settings) };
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

  test('the zip holds the app, its panels and its dashboards, with what Grafana requires of each', () => {
    const files = unzipSync(readFileSync(packagePath('dist/grafana/inquest-app.zip')));
    const manifests = Object.keys(files).filter((name) => name.endsWith('plugin.json'));
    expect(manifests).toHaveLength(3);
    for (const name of manifests) {
      const { id, type, info, dependencies, includes = [] } = JSON.parse(Buffer.from(files[name]));
      expect([id, info.version, info.updated, dependencies.grafanaDependency].join(' ')).toMatch(
        new RegExp(`^[a-z]+-([a-z]+-)?${type} \\d\\S+ \\d{4}-\\d\\d-\\d\\d >=`),
      );
      for (const path of [
        'module.js',
        info.logos.small,
        ...includes.flatMap((one) => (one.type === 'dashboard' ? [one.path] : [])),
      ])
        expect(Object.keys(files)).toContain(name.replace('plugin.json', path));
    }
  });
});
