import { createOutbox } from 'dynamodb-outbox';
import { expect, test } from 'vitest';
import {
  ChargeGift,
  DeliverGift,
  HoldGift,
  RecallGift,
  RefundGift,
  ReleaseGift,
} from '../../lambdas/shop/gifts/events.ts';
import { GiftDelivered, GiftRecalled } from '../../lambdas/shop/users/events.ts';
import { GiftCharged, GiftRefunded } from '../../lambdas/shop/wallet/events.ts';
import config from '../../outbox.config.ts';
import { startShop } from './clients.ts';
import { giftDiscrepancies, raceGifts } from './gift-race.ts';

async function openShop(options) {
  const shop = await startShop(options);
  await Promise.all([shop.stock('tea', 300, 5), shop.register('ada'), shop.register('bob')]);
  await shop.settle();
  const books = async () => [
    (await shop.get('/products/tea')).stock,
    (await shop.get('/users/ada/wallet')).balanceCents,
  ];
  return { ...shop, books };
}

test('50 gifts at once, with every message doubled and shuffled, leave stock and money exact', {
  timeout: 300_000,
}, async () => {
  const shop = await startShop({ chaos: { seed: 1 }, timeoutMs: 280_000 });
  const ids = await raceGifts(shop, async (username, amountCents) => {
    await shop.register(username);
    await shop.settle();
    if (amountCents) await shop.post(`/users/${username}/wallet/deposits`, { amountCents });
  });
  await shop.settle();
  expect(await giftDiscrepancies(shop, ids)).toEqual([]);
});

test('a gift is accepted once for an idempotency key, and can be read from then on', async () => {
  const shop = await openShop();
  const headers = { 'content-type': 'application/json', 'idempotency-key': 'one' };
  const send = () => shop.post('/gifts', { from: 'Ada', to: 'bob', sku: 'TEA' }, headers);
  const { status, body } = await send();
  expect([status, (await send()).body]).toEqual([202, { id: body.id }]);
  expect(await shop.get(`/gifts/${body.id}`)).toMatchObject({ status: 'sending' });
  await shop.settle();
  expect(await shop.get(`/gifts/${body.id}`)).toEqual({
    id: body.id,
    status: 'sent',
    from: 'ada',
    to: 'bob',
    sku: 'TEA',
  });
  expect(await shop.books()).toEqual([4, 700]);
  expect((await shop.call('GET', '/gifts/none')).status).toBe(404);
});

test('a gift that times out is undone, and so is its delivery when that comes after all', async () => {
  // With no users module, nothing answers the delivery.
  const shop = await startShop({
    config: { ...config, modules: config.modules.filter(({ name }) => name !== 'users') },
  });
  await Promise.all([shop.stock('tea', 300, 5), shop.register('ada')]);
  await shop.settle();
  const id = await shop.gift('ada', 'bob', 'tea');
  await shop.settle();
  expect(await shop.get(`/gifts/${id}`)).toMatchObject({ status: 'sending', step: 'deliver' });
  shop.advanceTime({ minutes: 6 });
  await shop.settle();
  expect(await shop.get(`/gifts/${id}`)).toMatchObject({ status: 'failed', reason: 'timed-out' });
  expect([(await shop.get('/products/tea')).stock, await shop.get('/users/ada/wallet')]).toEqual([
    5,
    { balanceCents: 1000 },
  ]);

  await shop.publish(GiftDelivered, { giftId: id });
  await shop.settle();
  expect(await shop.events(RecallGift)).toHaveLength(1);
});

test('each participant does nothing for a command that its undo has overtaken, and answers every undo', async () => {
  const shop = await openShop();
  const outbox = createOutbox({ source: 'test' });
  const gift = { giftId: 'g1', from: 'ada', to: 'bob', sku: 'tea', amountCents: 300 };
  const undos = [ReleaseGift, RefundGift, RecallGift];
  for (const commands of [undos, [HoldGift, ChargeGift, DeliverGift], undos]) {
    await shop.stimulate(() => outbox.transaction((tx) => commands.map((command) => tx.emit(command, gift))));
    await shop.settle();
    expect(await shop.books()).toEqual([5, 1000]);
  }
  const found = await Promise.all(
    [GiftCharged, GiftDelivered, GiftRefunded, GiftRecalled].map((each) => shop.events(each)),
  );
  expect(found.map(({ length }) => length)).toEqual([0, 0, 2, 2]);
});
