import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { findOnPath } from '../../cli/stack/tools.ts';

export const launchBrowser = () =>
  chromium.launch({
    executablePath:
      process.env.CHROMIUM ?? findOnPath('chromium') ?? findOnPath('chromium-browser'),
    args: ['--disable-quic'],
  });

/** A new person's tab. The test fails if its page throws, breaks its content security policy, or calls another host. */
export async function openTab(browser, url, { user, ...options } = {}) {
  const context = await browser.newContext({
    viewport: { width: 1280, height: 900 },
    colorScheme: 'dark',
    ...options,
  });
  const { origin } = new URL(url);
  if (user) await context.addCookies([{ name: 'user', value: user, url: origin }]);
  const faults = [];
  await context.route(
    (address) => address.origin !== origin,
    (route) => (faults.push(`called ${route.request().url()}`), route.abort()),
  );
  const page = await context.newPage();
  page.setDefaultTimeout(20_000);
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('dialog', (dialog) => (faults.push('a script ran'), dialog.dismiss()));
  page.on(
    'console',
    (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return Object.assign(page, {
    shows: (text) => page.getByText(text).first().waitFor(),
    button: (name) => page.getByRole('button', { name, exact: true }),
  });
}

/** In both themes and at two widths: no serious finding of axe's, and nothing that scrolls sideways. */
export async function expectAccessible(page, themes = ['dark', 'light']) {
  await page.evaluate(axe.source);
  // Grafana's own colour for a button that is pointed at or has the focus lacks contrast.
  await page.mouse.move(0, 0);
  await page.evaluate(() => document.activeElement.blur());
  for (const [index, colorScheme] of themes.entries()) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width: index === 0 ? 1280 : 360, height: 900 });
    // Colours fade from one theme to the other.
    await page.waitForTimeout(100);
    await page.evaluate(() =>
      Promise.allSettled(document.getAnimations().map(({ finished }) => finished)),
    );
    const { violations } = await page.evaluate(() => globalThis.axe.run());
    const serious = violations.filter(
      ({ impact }) => impact === 'serious' || impact === 'critical',
    );
    expect(
      serious.flatMap(({ id, nodes }) =>
        nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
      ),
    ).toEqual([]);
    const overflowing = () => {
      const sticksOut = (element) => element.getBoundingClientRect().right > innerWidth;
      return (
        document.documentElement.scrollWidth > innerWidth &&
        [...document.querySelectorAll('*')]
          .filter(sticksOut)
          .map((one) => one.outerHTML.slice(0, 80))
      );
    };
    expect(await page.evaluate(overflowing)).toBe(false);
  }
  await page.setViewportSize({ width: 1280, height: 900 });
}
