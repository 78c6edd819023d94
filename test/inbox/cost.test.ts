import { randomUUID } from 'node:crypto';
import { createOutbox, defineEvent } from 'dynamodb-outbox';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { writing } from '../write/fixture.ts';

const { aws, options } = await writing();
const schema = z.object({ orderId: z.string(), customerId: z.string(), totalCents: z.int() });
const definitions = ['placed', 'reserved', 'charged', 'packed', 'completed'].map((name) =>
  defineEvent({ type: `shop.order.${name}`, schema, key: ({ orderId }) => `order/${orderId}` }),
);

test("a small event of a key with five types takes two calls, and one unit for each of the event and the key's head", async () => {
  const outbox = createOutbox({ ...options, source: 'shop/orders' });
  const data = { orderId: randomUUID(), customerId: randomUUID(), totalCents: 500 };
  const emit = (definition) => outbox.transaction((tx) => tx.emit(definition, data));
  for (const definition of definitions) await emit(definition);
  const before = aws.calls().length;
  await emit(definitions[0]);

  const calls = aws.calls().slice(before);
  expect(calls).toHaveLength(2);
  const sizes = calls[1].input.TransactItems.map(({ Put }) =>
    Object.entries(Put.Item).reduce((sum, [name, { S, N }]) => sum + Buffer.byteLength(name + (S ?? N)), 0),
  );
  expect(sizes).toHaveLength(2);
  expect(Math.max(...sizes), String(sizes)).toBeLessThanOrEqual(1024);
});
