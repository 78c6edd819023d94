import { createConsumer, defineEvent } from 'dynamodb-outbox';
import { createUnitKit, startScenario } from 'dynamodb-outbox/testing';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { handler as shipping } from '../../lambdas/shipping/consumer.ts';
import { events, ShopOrderCompleted, ShopOrderPlaced } from '../../lambdas/shipping/shop-events.ts';

vi.hoisted(() => vi.stubEnv('SHIPMENTS_TABLE', 'Shipments'));

const [Packed, Billed, Shipped] = ['packed', 'billed', 'shipped'].map((type) =>
  defineEvent({ type, schema: z.object({ box: z.number() }), key: () => 'order/1' }),
);

test("the kit delivers a producer's events early, late and twice", async () => {
  const handler = createConsumer()
    .on(Packed, ({ data }, tx) => (data.box === 9 ? Promise.reject(new Error('Too big.')) : tx.emit(Shipped, data)))
    .handler();
  const inbox = createUnitKit().inbox(handler, { events: [Packed] });
  const one = await inbox.produce(Packed, { box: 1 });
  const other = await inbox.produce(Billed, { box: 2 });
  const three = await inbox.produce(Packed, { box: 3 });
  expect((await inbox.deliver(three, other)).events(Shipped)).toEqual([]);
  expect((await inbox.deliver(one, three, one)).events(Shipped).map(({ data }) => data.box)).toEqual([1, 3]);
  await expect(inbox.deliver(await inbox.produce(Packed, { box: 9 }))).rejects.toThrow('Too big.');
});

test('in a scenario, an early event waits in a real table, and what its handler emits is published', async () => {
  await using scenario = await startScenario();
  const handler = createConsumer()
    .on(Packed, ({ data }, tx) => tx.emit(Shipped, data))
    .handler();
  const inbox = scenario.inbox(handler, { events: [Packed] });
  const [one, two] = [await inbox.produce(Packed, { box: 1 }), await inbox.produce(Packed, { box: 2 })];
  await inbox.deliver(two, two, one);
  await scenario.settle();
  expect((await scenario.events(Shipped)).map(({ data }) => data.box)).toEqual([1, 2]);
});

test('the shipping service ends a shipment after it has made it, whichever event comes first', async () => {
  const inbox = createUnitKit().inbox(shipping, { events });
  const order = { orderId: '1', customerId: 'ada' };
  const items = [{ sku: 'tea', quantity: 2 }];
  const placed = await inbox.produce(ShopOrderPlaced, { ...order, items, placedAt: '2030-01-01T00:00:00Z' });
  const completed = await inbox.produce(ShopOrderCompleted, { ...order, totalCents: 500 });
  expect((await inbox.deliver(completed, placed)).writes()).toMatchObject([
    { Item: { orderId: '1', units: 2, status: 'held' } },
    { Key: { orderId: '1' }, ExpressionAttributeValues: { ':status': 'ready' } },
  ]);
});
