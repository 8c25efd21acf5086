import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { program } from './programs.js';

export const chromiumPath = program('chromium');

// These take seconds to load, which is wasted where every suite that uses them is skipped.
const { default: axe } = chromiumPath ? await import('axe-core') : {};
const { chromium } = chromiumPath ? await import('playwright-core') : {};

const VIEWPORTS = { desktop: { width: 1280, height: 860 }, phone: { width: 360, height: 740 } };

/** One browser for the enclosing `describe`. Each `newPage` has cookies of its own. */
export function useChromium() {
  let browser;
  beforeAll(async () => {
    const args = [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
      '--disable-gpu',
      '--disable-software-rasterizer',
    ];
    browser = await chromium.launch({ executablePath: chromiumPath, args });
  });
  afterAll(() => browser?.close());
  return {
    async newPage(options = {}) {
      const context = await browser.newContext({ viewport: VIEWPORTS.desktop, reducedMotion: 'reduce', ...options });
      context.setDefaultTimeout(20_000);
      return context.newPage();
    },
  };
}

export async function signInWith(page, { username, password }) {
  await page.fill('[name=username]', username);
  await page.fill('[name=password]', password);
  await page.press('[name=password]', 'Enter');
}

/** Saves a picture, if TEST_SCREENSHOTS names a folder. */
export async function photograph(page, name) {
  const folder = process.env.TEST_SCREENSHOTS;
  if (!folder) return;
  mkdirSync(folder, { recursive: true });
  await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

/** Runs axe on a light desktop and a dark phone, and photographs each. */
export async function expectWellMade(page, name) {
  for (const [device, colorScheme] of [
    ['phone', 'dark'],
    ['desktop', 'light'],
  ]) {
    await page.setViewportSize(VIEWPORTS[device]);
    await page.emulateMedia({ colorScheme });
    await photograph(page, `${name}-${device}`);
    expect(await violationsOn(page), `${name} on a ${device}`).toEqual([]);
    expect(
      await page.evaluate(() => document.documentElement.scrollWidth - innerWidth),
      `${name} overflows`,
    ).toBeLessThanOrEqual(0);
  }
}

/** Runs every default rule. To save time, axe is loaded once for a document and sends back only the faults. */
async function violationsOn(page) {
  if (await page.evaluate(() => !window.axe)) await page.evaluate(`${axe.source};0`);
  return page.evaluate(async () => {
    const { violations } = await window.axe.run({ resultTypes: ['violations'], preload: false });
    return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
  });
}
