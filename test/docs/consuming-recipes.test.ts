import { join } from 'node:path';
import { createConsumer, createOutbox } from 'dynamodb-outbox';
import { startScenario } from 'dynamodb-outbox/testing';
import { afterEach, expect, test, vi } from 'vitest';
import { bodies, createTopic, drain } from '../support/resources.ts';
import { codeOf } from './page-code.ts';
import { deployService } from './service.ts';
import { provideTable, rowsOf } from './tables.ts';
import { transcriptOf } from './transcript.ts';

afterEach(() => vi.unstubAllEnvs());

const emit = (definition, data) => createOutbox({ source: 'shop' }).transaction((tx) => tx.emit(definition, data));

test('choosing a key: a cancellation never overtakes its order, however the messages are shuffled', async () => {
  const { load } = codeOf('docs/recipes/choosing-a-key.md');
  const [{ OrderPlaced, OrderCancelled, OrderViewed }, { handler }] = [
    await load('events.ts'),
    await load('statuses.ts'),
  ];
  const tables = { STATUS_TABLE: { partitionKey: 'id' } };
  await using scenario = await startScenario({ consumers: { statuses: handler }, tables, chaos: { seed: 1 } });

  const ids = ['1', '2', '3', '4', '5', '6'];
  for (const orderId of ids)
    for (const event of [OrderPlaced, OrderCancelled]) await scenario.publish(event, { orderId });
  await scenario.publish(OrderViewed, { orderId: '1' });
  await scenario.settle();
  expect(await rowsOf('STATUS_TABLE')).toEqual(Object.fromEntries(ids.map((id) => [id, { status: 'cancelled' }])));
  expect((await scenario.events(OrderViewed)).map(({ key }) => key)).toEqual([undefined]);
});

test("changing an event's shape: old events are upcast, and an old consumer loses no new one", async () => {
  await provideTable('PRICES_TABLE');
  const service = await deployService(({ outbox, fn }) => outbox.subscribe('prices', fn, { events: ['price.set'] }));
  const { load } = codeOf('docs/recipes/changing-an-event.md');
  const [before, after] = [await load('before.ts'), await load('after.ts')];

  await emit(after.PriceSet, { sku: 'jam', cents: 300 });
  const oldHandler = vi.fn();
  await service.deliver(createConsumer({}).on(before.PriceSet, oldHandler).handler(), 1);
  expect(oldHandler).not.toHaveBeenCalled();

  await emit(before.PriceSet, { sku: 'tea', dollars: 4.35 });
  await service.deliver(after.handler);
  expect(await rowsOf('PRICES_TABLE')).toEqual({ jam: { cents: 300 }, tea: { cents: 435 } });
});

test('rebuilding a projection: the commands print what the page shows, and the sums come right', async () => {
  await provideTable('SPENDING_TABLE');
  const service = await deployService(({ outbox, fn }) => outbox.subscribe('spending', fn, { events: ['payment.*'] }));
  const page = 'docs/recipes/rebuilding-a-projection.md';
  const { load, folder } = codeOf(page);
  const { Paid, Refunded, handler } = await load('spending.ts');
  const wrongSum = ({ data }, tx) =>
    tx.put({ TableName: process.env.SPENDING_TABLE, Item: { id: data.customer, cents: data.cents } });
  const ignore = () => {};

  await emit(Paid, { customer: 'ada', cents: 900 });
  await emit(Refunded, { customer: 'ada', cents: 200 });
  await emit(Paid, { customer: 'bo', cents: 500 });
  await service.deliver(createConsumer({}).on(Paid, wrongSum).on(Refunded, ignore).handler());
  expect(await rowsOf('SPENDING_TABLE')).toEqual({ ada: { cents: 900 }, bo: { cents: 500 } });

  const transcript = transcriptOf(page);
  await transcript.play(transcript.left(), (word) => word.replace(/\S+\.ts$/, (file) => `'${join(folder, file)}'`));
  await emit(Paid, { customer: 'bo', cents: 1 });
  await service.deliver(handler);
  expect(await rowsOf('SPENDING_TABLE')).toEqual({ ada: { cents: 700 }, bo: { cents: 501 } });
});

test("moving over: the old topic's subscribers get the old shape, once", async () => {
  const [old] = await Promise.all([createTopic(), provideTable('ORDERS_TABLE')]);
  vi.stubEnv('OLD_TOPIC_ARN', old.arn);
  const service = await deployService(({ outbox, fn }) => outbox.subscribe('bridge', fn, { events: ['order.placed'] }));
  const { load } = codeOf('docs/recipes/moving-from-a-stream-relay.md');

  await (await load('place-order.ts')).placeOrder('42', 1250);
  await service.deliver((await load('bridge.ts')).handler);
  expect(await rowsOf('ORDERS_TABLE')).toEqual({ 42: { totalCents: 1250 } });
  expect(bodies(await drain(old.queue))).toEqual([
    { name: 'OrderPlaced', payload: { orderId: '42', totalCents: 1250 }, eventId: expect.any(String) },
  ]);
});

test('a queue of your own: a message that fails comes back, and is applied', async () => {
  const { load } = codeOf('docs/recipes/your-own-queue.md');
  const { wireBilling } = await load('wiring.ts');
  const service = await deployService(({ stack, outbox, fn }) => wireBilling(stack, outbox, fn));
  const { OrderPlaced, handler } = await load('billing.ts');

  await emit(OrderPlaced, { orderId: '42' });
  vi.stubEnv('INVOICES_TABLE', 'missing');
  await service.deliver(handler, 1);
  await provideTable('INVOICES_TABLE');
  await service.deliver(handler);
  expect(await rowsOf('INVOICES_TABLE')).toEqual({ 42: {} });
});
