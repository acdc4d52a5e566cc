import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { inquest } from '../support/cli.ts';
import { prometheusWithPast } from '../support/past-alerts.ts';
import { scratch, serve } from '../support/scratch.ts';
import { expectAccessible, launchBrowser, openTab } from './browser.ts';

test("a replay's report stands alone, and keeps labels as text", async () => {
  const [browser, past] = await Promise.all([launchBrowser(), prometheusWithPast()]);
  onTestFinished(() => Promise.all([browser.close(), past.stop()]));
  const cwd = scratch();
  await inquest(['replay', `--prometheus.url=${past.url}`], { cwd });
  const asked = [];
  const url = await serve((request, response) => {
    asked.push(request.url);
    response.end(readFileSync(`${cwd}/inquest-replay.html`));
  });
  const page = await openTab(browser, url);
  await page.getByRole('heading', { name: 'Inquest diagnosed 11 of 67 past alerts' }).waitFor();
  for (const summary of await page.locator('summary').all()) await summary.click();
  const identified = page.locator('article', { hasText: 'Identified' }).first();
  expect(await identified.innerText()).toMatch(
    /process cruncher\s+Confidence\s+0\.\d\d, \w+[^]*workload="cruncher"/,
  );
  await identified.getByRole('img', { name: /cruncher/ }).waitFor();
  await page.shows(/<img src=x onerror/);
  expect([await page.locator('img, script, link').count(), asked]).toEqual([0, ['/']]);
  await expectAccessible(page);
});
