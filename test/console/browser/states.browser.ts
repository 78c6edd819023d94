import { expect, test, vi } from 'vitest';
import { createStage, range } from '../../operations/stage.ts';
import { openConsole } from './tab.ts';

/** The emulator would take minutes to hold so many, so the list is given to the console directly. */
const MANY = range(10_000).map((n) => ({
  ...{ id: `id-${n}`, stage: 'consumer', subscription: n % 2 ? 'billing' : 'search', type: 'test.counted' },
  ...{ key: `order/${n}`, sequence: 1, deadAt: new Date().toISOString(), attempts: 5 },
  error: n === 2 ? `Long: ${'x'.repeat(200_000)}` : n % 4 ? `Timeout for order/${n}` : `Unique ${n.toString(36)}z`,
}));

test('a list of 10,000 and an error of 200 kB make a small page, and an action takes all that match', async () => {
  const { operations } = await createStage();
  const redrive = vi.fn(async ({ ids }) => ({ events: ids.map((id) => ({ id })), released: 0 }));
  const listDead = async () => ({ events: MANY, unread: 0 });
  const { page, go, see, press, dialog, photograph } = await openConsole({ ...operations, listDead, redrive });
  const filter = page.getByLabel('Filter by error');

  await go('dead');
  await see('10,000 of 10,000 shown');
  await see('1–10 of 7,499');
  expect(await page.locator('*').count()).toBeLessThan(2500);
  expect((await page.content()).length).toBeLessThan(100_000);
  await photograph('dead-many');

  await filter.fill('long:');
  await see('1 of 10,000 shown');
  await press('Details');
  await press('Show 198,006 more characters');
  expect(await dialog.locator('pre').innerText()).toHaveLength(200_006);
  await photograph('dead-long-error');
  await page.keyboard.press('Escape');
  await expect.poll(() => page.locator(':focus').innerText()).toBe('Details');

  await filter.fill('timeout');
  await page.getByLabel('Where').selectOption('search');
  await press('Redrive 2,499');
  expect(redrive).not.toHaveBeenCalled();
  await press('Redrive 2,499 events', dialog);
  await see('Redrove 2,499 events.');
  const shown = MANY.filter(({ subscription, error }) => subscription === 'search' && error.startsWith('Timeout'));
  expect(redrive.mock.calls).toEqual([[{ subscription: 'search', ids: shown.map(({ id }) => id) }]]);
});

test('in the flow, many types that differ only in their last part share a box', async () => {
  const { operations } = await createStage({ counter: {} });
  const real = await operations.topology();
  const family = range(20).map((n) => `shop.gift.step${n}`);
  const subscriptions = real.subscriptions.map((each) => ({ ...each, types: [...family, 'shop.user.joined'] }));
  const { page, go, see } = await openConsole({ ...operations, topology: async () => ({ ...real, subscriptions }) });
  await go('');
  await see('shop.user.joined');
  const box = page.getByRole('figure').locator('[title]', { hasText: 'shop.gift.… (20 types)' });
  expect((await box.getAttribute('title')).split('\n')).toEqual(family.toSorted());
  await box.hover();
  // From the outbox, to the topic, and on to the subscription.
  await expect.poll(() => page.locator('path.lit').count()).toBe(3);
});

test('a view says that it is loading, why it failed, and that it is read-only', async () => {
  const { operations } = await createStage();
  const slow = Promise.withResolvers();
  const listDead = vi.fn(async () => ({ events: MANY.slice(0, 1), unread: 3 })).mockReturnValueOnce(slow.promise);
  const { page, go, see, press, photograph } = await openConsole({ ...operations, listDead }, { allowActions: false });

  await go('dead');
  await see('Reading the table');
  await photograph('loading');
  slow.reject(new Error('The AWS credentials have expired. Sign in again.'));
  await see('credentials have expired');
  await photograph('error');
  await press('Try again');
  await see('About 3 dead letters could not be read');
  await see('Start it with --allow-actions');
  expect(await page.getByRole('button', { name: /Redrive|Skip \d/, disabled: false }).count()).toBe(0);

  await page.setViewportSize({ width: 420, height: 800 });
  await photograph('narrow');
  await go('no/such?page=%');
  await see('There is no such page');
});

test('a search that stops short says so, and can go further', async () => {
  const { operations } = await createStage();
  const findEvents = async ({ cursor = '0' }) => {
    const next = Number(cursor) + 1;
    return { events: [], method: 'scan', itemsRead: 5000, cursor: next < 42 ? String(next) : undefined };
  };
  const { go, see, press } = await openConsole({ ...operations, findEvents });
  await go('request?id=r');
  await see('The search stopped short after 200,000 items');
  await press('Search further');
  await see('No event has this correlation id');
});
