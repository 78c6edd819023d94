import { expect, test } from 'vitest';
import { Counted, createStage, Loose, Other } from '../../operations/stage.ts';
import { openConsole } from './tab.ts';

const REFUSED = { status: 'refused', reason: 'InvalidParameter: the topic refuses this message' };

/** Billing fails on two orders, search on one of them, and the broker refuses one event. */
async function stageIncident() {
  const stage = await createStage({ billing: { startAt: 'creation' }, search: { startAt: 'creation' } });
  const { emit, sweep, broker, billing, search } = stage;
  await Promise.all([billing.consume(), search.consume()]);
  billing.fails = ({ n }) => n === 2 || n === 7;
  search.fails = ({ n }) => n === 2;
  broker.verdictOf = ({ type }) => (type === Other.type ? REFUSED : undefined);
  await emit(
    Counted,
    [1, 2, 3].map((n) => ({ key: 'order/42', n })),
  );
  await emit(Counted, [{ key: 'order/43', n: 7 }]);
  await emit(Other, [{ key: 'user/ada', n: 1 }]);
  await sweep();
  await Promise.all([billing.consume(), search.consume()]);
  return stage;
}

test('an operator follows an incident from the overview to a redrive, which touches only what is shown', async () => {
  const { operations, billing, search, broker } = await stageIncident();
  const { page, see, press, rows, dialog, photograph } = await openConsole(operations);

  await see('billing has 3 dead letters');
  await photograph('overview');
  await page.getByRole('link', { name: /billing.*3 dead/ }).click();
  await see('3 of 6 shown');
  expect(await page.getByRole('heading', { level: 2 }).allInnerTexts()).toEqual(['3\nCannot count 2\nand similar']);

  await page.getByRole('link', { name: 'order/42' }).first().click();
  await see('failed on #2');
  expect((await rows('Subscriptions'))[0]).toMatch(/billing\s+1 of 3\s+failed on #2\s+Cannot count 2/);
  expect((await rows('Timeline')).map((row) => row.includes('billing'))).toEqual([false, true, true]);
  await photograph('key');

  await page.getByRole('link', { name: 'failed on #2' }).first().click();
  await see('2 of 6 shown');
  billing.fails = () => false;
  await press('Redrive 2');
  await photograph('confirm');
  await press('Redrive 2 events', dialog);
  await see('Redrove 2 events.');
  await see('0 of 4 shown');
  expect([await billing.consume(), await search.consume()]).toEqual([2, 0]);
  expect(await billing.rows()).toEqual({ 'order/42': [1, 2, 3] });

  // A skip leaves the event that only waits, which goes on.
  await page.getByRole('link', { name: 'Show all 4 dead events' }).click();
  await see('4 of 4 shown');
  await photograph('dead');
  await page.getByLabel('Where').selectOption('search');
  await press('Skip 1');
  await see('1 other dead letter of the same keys will go back');
  await dialog.getByLabel('Reason').fill('indexed by hand');
  await page.keyboard.press('Enter');
  await see('Skipped 1 event.');
  await search.consume();
  expect((await search.rows())['order/42']).toEqual([1, 3]);

  broker.verdictOf = () => undefined;
  await page.getByRole('link', { name: 'Show all 2 dead events' }).click();
  await see('2 of 2 shown');
  await press('Redrive 2');
  await press('Redrive 2 events', dialog);
  await see('Nothing is dead');
  await photograph('dead-empty');
  await billing.consume();
  await page.getByRole('link', { name: 'Overview' }).click();
  await see('Healthy');
});

test('search finds a key, an event and a request, by keyboard, and draws cause and effect', async () => {
  const { operations, emit, sweep } = await createStage({ billing: {} });
  const caused = (causationId) => ({ context: { correlationId: 'checkout-8812', causationId } });
  const [placed] = await emit(Counted, [{ key: 'order/42', n: 1 }], caused(undefined));
  const [held] = await emit(Counted, [{ key: 'stock/tea', n: 2 }], caused(placed));
  await emit(Loose, [{ n: 3 }], caused(placed));
  await sweep();
  const [paid] = await emit(Other, [{ key: 'wallet/ada', n: 4, text: 'a secret' }], caused(held));
  const { page, see, press, received, photograph } = await openConsole(operations);
  const find = async (text, heading) => {
    await page.keyboard.press('/');
    await page.keyboard.type(`${text}\n`);
    await page.getByRole('heading', { name: heading }).waitFor();
  };

  await see('Flow');
  await find('order/42', 'Timeline');
  await find('checkout-8812', 'Cause and effect');
  const graph = page.getByRole('figure');
  const topOf = async (name) => (await graph.getByRole('link', { name }).boundingBox()).y;
  const [order, stock, loose, wallet] = await Promise.all([/order/, /stock/, /no key/, /wallet/].map(topOf));
  expect([order < stock, stock === loose, loose < wallet]).toEqual([true, true, true]);
  expect(await graph.locator('path').count()).toBe(3);
  await photograph('request');

  await find(paid.toUpperCase(), 'other.counted');
  expect(await received()).not.toContain('a secret');
  await press('Show data');
  await see('"text": "a secret"');
  await photograph('event');

  // The address is all that a view needs, and it does not give the token away.
  expect(page.url()).not.toContain('token');
  const second = await page.context().newPage();
  await second.goto(page.url());
  await second.getByRole('link', { name: 'wallet/ada' }).waitFor();
  await second.close();

  await page.getByRole('heading', { level: 1 }).click();
  await find('nothing like it', /^Search/);
  await see('No key, event or request has this name');
});

test('the tail shows events as they are committed', async () => {
  const { operations, emit } = await createStage();
  await emit(Counted, [{ key: 'before', n: 1 }]);
  const { page, go, see, rows, photograph } = await openConsole(operations);
  await go('tail');
  await see(/^live$/);
  await emit(
    Counted,
    [1, 2].map((n) => ({ key: 'order/42', n })),
  );
  await emit(Other, [{ key: 'user/ada', n: 1 }]);
  await expect
    .poll(() => rows('New events'))
    .toEqual([/user\/ada/, /#2/, /#1/].map((row) => expect.stringMatching(row)));
  await photograph('tail');
  await page.getByLabel('Filter by type or key').fill('USER/');
  await expect.poll(() => rows('New events')).toHaveLength(1);
});
