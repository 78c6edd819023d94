import { PermanentError } from 'dynamodb-outbox';
import { expect, test, vi } from 'vitest';
import { createQueue, drain } from '../support/resources.ts';
import { Noted, newKey } from '../write/fixture.ts';
import { consuming, deliver, message } from './fixture.ts';

const { consumer, append, applied, messages } = await consuming();

const nth = (record, count) => ({ ...record, attributes: { ApproximateReceiveCount: String(count) } });
const valuesIn = async (queue) => (await drain(queue)).map(({ Body }) => JSON.parse(Body).data.value);
const record = (event, tx, { attempts }) =>
  append({ data: { ...event.data, value: `${event.data.value}@${attempts}` } }, tx);
const failingOn = (values, error = new Error('Down')) =>
  vi.fn((event, tx) => {
    append(event, tx);
    if (values.includes(event.data.value)) throw error;
  });

async function queues(fifo = false) {
  const dead = await createQueue({ fifo });
  const RedrivePolicy = JSON.stringify({ deadLetterTargetArn: dead.arn, maxReceiveCount: 5 });
  const queue = await createQueue({ fifo, attributes: { RedrivePolicy } });
  return { dead, queue, options: { queueUrl: queue.url, maxAttempts: 5, startAt: 'beginning' } };
}

test.each([
  ['a PermanentError', false, new PermanentError('No'), {}],
  [
    'an error that `when` refuses',
    true,
    new TypeError('No'),
    { retry: { when: (error) => error.name !== 'TypeError' } },
  ],
])('%s is a dead letter at once, and later events of its key do not overtake it', async (_, fifo, error, policy) => {
  const { dead, options } = await queues(fifo);
  const [key, onFinalFailure] = [newKey(), vi.fn()];
  const [first, second, third] = await messages(key, ['a', 'b', 'c']);
  const handler = consumer({ ...options, onFinalFailure })
    .on(Noted, failingOn(['b'], error), policy)
    .handler();

  expect(await deliver(handler, [first, second, third])).toEqual([third]);
  expect(onFinalFailure.mock.calls).toMatchObject([[{ error, attempts: 1 }]]);
  expect(await deliver(handler, [nth(third, 2)])).toEqual([]);
  expect([await applied(key), (await valuesIn(dead)).sort()]).toEqual([['a'], ['b', 'c']]);
});

test('a message that cannot be moved to the dead-letter queue is not acknowledged', async () => {
  const [only] = await messages(newKey(), ['a']);
  const handler = consumer({ queueUrl: (await createQueue()).url, maxAttempts: 5 })
    .on(Noted, failingOn(['a'], new PermanentError('No')))
    .handler();
  expect(await deliver(handler, [only])).toEqual([only]);
});

test("a handler's own attempts can be fewer than its queue's, and a redrive gives them back", async () => {
  const { dead, options } = await queues();
  const [only] = await messages(newKey(), ['a']);
  const handler = consumer(options)
    .on(Noted, failingOn(['a']), { retry: { maxAttempts: 2 } })
    .handler();
  expect(await deliver(handler, [nth(only, 1)])).toHaveLength(1);
  expect(await deliver(handler, [nth(only, 2)])).toEqual([]);
  expect(await valuesIn(dead)).toEqual(['a']);
  expect(
    await deliver(handler, [{ ...only, messageAttributes: { outboxRedrive: { stringValue: 'r' } } }]),
  ).toHaveLength(1);
});

test('they can be more: the message goes round again, with those held behind it', async () => {
  const { queue, options } = await queues();
  const key = newKey();
  const both = await messages(key, ['a', 'b']);
  const policy = { retry: { maxAttempts: 6, baseDelayMs: 0 }, fallback: record };
  const handler = consumer(options)
    .on(Noted, failingOn(['a']), policy)
    .handler();
  const failed = [];
  for (const count of [1, 2, 3, 4, 5])
    failed.push(
      (
        await deliver(
          handler,
          both.map((each) => nth(each, count)),
        )
      ).length,
    );
  expect(failed).toEqual([2, 2, 2, 2, 0]);
  expect(
    await deliver(
      handler,
      (await drain(queue)).map(({ Body }) => message(Body)),
    ),
  ).toEqual([]);
  expect(await applied(key)).toEqual(['a@6', 'b']);
});

test("a fallback commits once in the handler's place, without what the handler had added, and the key goes on", async () => {
  const key = newKey();
  const both = await messages(key, ['a', 'b']);
  const handler = consumer({ fallback: record })
    .on(Noted, failingOn(['a'], new PermanentError('No')))
    .handler();
  for (const _ of [1, 2]) expect(await deliver(handler, both)).toEqual([]);
  expect(await applied(key)).toEqual(['a@1', 'b']);
});

test('while catching up, each event has its own attempts, whatever the message has spent', async () => {
  const key = newKey();
  const [, , last] = await messages(key, ['a', 'b', 'c']);
  const handle = failingOn(['a', 'b']);
  const handler = consumer({ maxAttempts: 9 })
    .on(Noted, handle, { retry: { maxAttempts: 3 }, fallback: record })
    .handler();
  for (const count of [1, 2, 3, 4, 5]) await deliver(handler, [nth(last, count)]);
  expect(handle.mock.calls.map(([{ data }]) => data.value).join('')).toBe('aaabbbc');
  expect(await applied(key)).toEqual(['a@3', 'b@3', 'c']);
});

test("a key's later messages do not use up an event's attempts within one backoff", async () => {
  const key = newKey();
  const policy = { retry: { maxAttempts: 2, baseDelayMs: 60_000 }, fallback: record };
  const handler = consumer()
    .on(Noted, failingOn(['a']), policy)
    .handler();
  for (const each of await messages(key, ['a', 'b', 'c', 'd'])) expect(await deliver(handler, [each])).toHaveLength(1);
  expect(await applied(key)).toEqual([]);
});

test('a fallback that fails leaves the message to be retried', async () => {
  const key = newKey();
  const [only] = await messages(key, ['a']);
  const fallback = vi.fn(record).mockRejectedValueOnce(new Error('Down too'));
  const handler = consumer()
    .on(Noted, failingOn(['a']), { retry: { maxAttempts: 1 }, fallback })
    .handler();
  expect(await deliver(handler, [only])).toEqual([only]);
  expect(await deliver(handler, [nth(only, 2)])).toEqual([]);
  expect(await applied(key)).toEqual(['a@1']);
});

test('a handler that hangs on its last attempt has its fallback run on the next delivery', async () => {
  const key = newKey();
  const [only] = await messages(key, ['a']);
  const hang = vi.fn(() => new Promise(() => {}));
  const handler = consumer()
    .on(Noted, hang, { retry: { maxAttempts: 1 }, fallback: record })
    .handler();
  expect(await deliver(handler, [only], 4000)).toEqual([only]);
  expect(await deliver(handler, [nth(only, 2)])).toEqual([]);
  expect([hang.mock.calls.length, await applied(key)]).toEqual([1, ['a@1']]);
});

test.each([
  [{ retries: 3 }, 'no option "retries"'],
  [{ retry: { maxAttempts: 0 } }, 'retry.maxAttempts is 0'],
  [{ fallback: 'skip' }, 'fallback must be a function'],
])('the policy %o is refused', (policy, words) => {
  expect(() => consumer().on(Noted, append, policy)).toThrow(words);
});
