import { PermanentError } from 'dynamodb-outbox';
import { expect, test } from 'vitest';
import { newKey } from '../write/fixture.ts';
import { listening, Packed } from './fixture.ts';

const { listener, produce, give, handedBack, append, applied, operations } = await listening();

const failingOnSecond = (error) => (event, tx) => {
  if (event.data.value === 2) throw error;
  append(event, tx);
};
const fallback = ({ data }, tx, { attempts }) => append({ data: { ...data, value: `gave up after ${attempts}` } }, tx);

test('an event that waited has its attempts, and then its fallback lets those behind it go on', async () => {
  const key = newKey();
  const handler = listener(failingOnSecond(new Error('Down')), { retry: { maxAttempts: 2 }, fallback });
  expect(await give((await produce(key, [Packed, Packed, Packed])).toReversed(), handler)).toBe(0);
  const own = await handedBack();
  expect([await give(own, handler), await applied(key)]).toEqual([1, [1]]);
  expect([await give(own, handler), await applied(key)]).toEqual([0, [1, 'gave up after 2', 3]]);
});

test('one that is not worth retrying is a dead letter with its reason, and those behind it stay behind', async () => {
  const key = newKey();
  const handler = listener(failingOnSecond(new PermanentError('No such product')), { maxAttempts: 5 });
  await give((await produce(key, [Packed, Packed, Packed])).toReversed(), handler);
  expect([await give(await handedBack(), handler), await applied(key)]).toEqual([0, [1]]);
  expect((await operations.listDead()).events).toMatchObject([
    { key, sequence: 2, error: 'PermanentError: No such product' },
  ]);
});
