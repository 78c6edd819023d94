import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { startConsole } from '../../../lib/console/start.ts';
import { LOCAL } from '../../../lib/local/paths.ts';
import { launchChromium } from '../../../scripts/browser/chromium.ts';

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** A tab with a profile of its own. */
export async function newTab() {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, reducedMotion: 'reduce' });
  onTestFinished(() => context.close());
  return context.newPage();
}

/** Opens a console. The test fails if its page throws, breaks its security policy or asks another host for anything. */
export async function openConsole(operations, { allowActions = true } = {}) {
  const running = await startConsole({ operations, allowActions });
  const { origin } = new URL(running.url);
  const page = await newTab();
  const [faults, answers] = [[], []];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(origin) || faults.push(request.url()));
  page.on('response', (response) => response.url().includes('/api/') && answers.push(response.text().catch(() => '')));
  onTestFinished(async () => {
    await running.close();
    expect(faults).toEqual([]);
  });
  await page.goto(running.url);

  return {
    ...{ page, origin, url: running.url },
    go: (route) => page.goto(`${origin}/#/${route}`),
    see: (text) => page.getByText(text).first().waitFor(),
    press: (name, scope = page) => scope.getByRole('button', { name, exact: true }).first().click(),
    /** All that the server has sent the page so far. */
    received: async () => (await Promise.all(answers)).join('\n'),
    rows: (name) => page.getByRole('table', { name }).locator('tbody tr').allInnerTexts(),
    dialog: page.getByRole('dialog'),
    photograph: (name) => photograph(page, name),
  };
}

/** Checks that the view fits the window, and leaves pictures of it in .local/screenshots for a person to look at. */
export async function photograph(page, name) {
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBeLessThanOrEqual(0);
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    await page.screenshot({ path: join(LOCAL, 'screenshots', `${name}-${colorScheme}.png`) });
  }
}
