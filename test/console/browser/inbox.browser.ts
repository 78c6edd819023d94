import { expect, test } from 'vitest';
import { listening, Packed, Weighed } from '../../inbox/fixture.ts';
import { openConsole } from './tab.ts';

const { operations, produce, give, handedBack, applied } = await listening();

test('on a stack with only an inbox, it shows what waits, and releases only what the filter shows', async () => {
  const [, ...early] = await produce('order/42', [Packed, Weighed, Packed]);
  const [, other] = await produce('order/43', [Packed, Weighed]);
  await give([...early, other]);
  const { page, go, see, press, rows, dialog, photograph } = await openConsole(operations);

  await page.getByRole('link', { name: /test.*2 waiting/ }).waitFor();
  const views = page.getByRole('navigation', { name: 'Views' }).getByRole('link');
  expect(await views.allInnerTexts()).toEqual(['Overview', 'Dead events', 'Inbox']);
  await photograph('inbox-overview');

  await page.getByRole('link', { name: /test.*2 waiting/ }).click();
  await see('2 of 2 shown');
  expect((await rows('Waiting keys'))[0]).toMatch(/order\/42.*\s2\s.*#1 order.packed/s);
  await photograph('inbox');
  await page.getByLabel('Filter by key').fill('/42');
  await press('Release 1');
  await dialog.getByLabel('Reason').fill('packed by hand');
  await press('Release 1 key', dialog);
  await see('Released 1 key.');
  await give(await handedBack());
  expect([await applied('order/42'), await applied('order/43')]).toEqual([[2, 3], []]);

  await go('key?key=order%2F42');
  await see('A wait was released: packed by hand');
  await go('dead');
  await see('Nothing is dead');
});
