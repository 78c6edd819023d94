import { join } from 'node:path';
import { ROOT } from '../../lib/local/paths.ts';
import { launchChromium } from './chromium.ts';

// Remakes the picture in the README and in docs/console.md.
const [address] = process.argv.slice(2);
if (!address) throw new Error('Run "npm start", and give the address of the console that it prints.');

const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, colorScheme: 'light' });
  await page.goto(address);
  await page.getByRole('figure').waitFor();
  await page.setViewportSize({
    width: 1280,
    height: Math.ceil((await page.locator('body').boundingBox())?.height ?? 800),
  });
  await page.screenshot({ path: join(ROOT, 'docs', 'images', 'console.png') });
} finally {
  await browser.close();
}
