import { createConsumer, createOutbox, defineEvent } from 'dynamodb-outbox';
import { afterEach, expect, test, vi } from 'vitest';
import * as z from 'zod';
import { readable } from '../cdk/stacks.ts';
import { readPage } from './pages.ts';
import { deployService } from './service.ts';
import { transcriptOf } from './transcript.ts';

afterEach(() => vi.unstubAllEnvs());

const PAGE = 'docs/incident.md';
const schema = z.object({ orderId: z.string(), currency: z.string() });
const [Placed, Paid] = ['order.placed', 'order.paid'].map((type) =>
  defineEvent({ type, schema, key: ({ orderId }) => `order/${orderId}` }),
);

test('the incident goes as the page tells it, and each command prints what the page shows', async () => {
  const service = await deployService(({ outbox, fn }) => outbox.subscribe('billing', fn, { events: [Placed, Paid] }));
  const { stack } = service;
  const currencies = ['EUR'];
  const billed = [];
  const bill = ({ key, type, data }) => {
    if (!currencies.includes(data.currency)) throw new Error('No tax rate for this currency');
    billed.push(`${key} ${type}`);
  };
  const handler = createConsumer({}).on(Placed, bill).on(Paid, bill).handler();
  const outbox = createOutbox({ source: 'shop/orders' });
  const order = (data) => outbox.transaction((tx) => [tx.emit(Placed, data), tx.emit(Paid, data)]);

  const [id] = await order({ orderId: '42', currency: 'CHF' });
  await order({ orderId: '43', currency: 'EUR' });
  await service.deliver(handler);
  expect(billed.splice(0)).toEqual(['order/43 order.placed', 'order/43 order.paid']);

  const quoted = readPage(PAGE)
    .match(/(?<=^> ).+/gm)
    .join(' ');
  const alarms = readable(stack).all('CloudWatch::Alarm');
  const descriptions = alarms.map(({ AlarmDescription }) => AlarmDescription.replaceAll(stack.stackName, 'Shop'));
  expect(descriptions.find((text) => text.includes('billing gave up'))).toBe(quoted);

  const transcript = transcriptOf(PAGE);
  await transcript.play(3, (word) => word.replace(/^[\da-f-]{36}$/, id));
  currencies.push('CHF');
  await transcript.play(1);
  await service.deliver(handler);
  expect(billed).toEqual(['order/42 order.placed', 'order/42 order.paid']);
  await transcript.play(transcript.left());
});
