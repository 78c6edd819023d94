import { createConsumer, createOutbox } from 'dynamodb-outbox';
import * as fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { json } from '../support/faults.ts';
import { createQueue } from '../support/resources.ts';
import { Noted, newKey } from '../write/fixture.ts';
import { at, consuming, deliver, MINUTE, message } from './fixture.ts';

const { aws, options, TableName, consumer, appender, append, applied, messages, log, bodies, publish } =
  await consuming();
const Other = { ...Noted, type: 'test.other' };

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

test.each([
  ['raw SNS', (body) => body],
  ['wrapped SNS', (body) => JSON.stringify({ Type: 'Notification', MessageId: '1', Message: body })],
  ['EventBridge', (body) => JSON.stringify({ version: '0', 'detail-type': Noted.type, detail: JSON.parse(body) })],
])('reads a %s message', async (_, wrap) => {
  const key = newKey();
  const [{ body }] = await messages(key, ['é']);
  expect([await deliver(appender(), [message(wrap(body))]), await applied(key)]).toEqual([[], ['é']]);
});

test('fetches a large payload', async () => {
  const value = 'é'.repeat(800_000);
  const seen = [];
  const handler = consumer().on(Noted, ({ data }) => seen.push(data.value === value));
  await deliver(handler.handler(), await messages(newKey(), [value]));
  expect(seen).toEqual([true]);
});

test('applies each event once and in order, however messages are doubled, dropped, shuffled and raced', async () => {
  const batches = fc.array(fc.array(fc.nat(4), { maxLength: 4 }), { maxLength: 3 });
  const property = fc.asyncProperty(batches, async (picks) => {
    const key = newKey();
    const all = await messages(key, [0, 1, 2, 3, 4]);
    const failed = await Promise.all(
      [...picks, [4]].map((batch) =>
        deliver(
          appender(),
          batch.map((n) => message(all[n].body)),
        ),
      ),
    );
    expect([failed.flat(), await applied(key)]).toEqual([[], [0, 1, 2, 3, 4]]);
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

test("catches up on its own types alone, and within the subscription's filter", async () => {
  vi.stubEnv('OUTBOX_EVENT_TYPES', 'test.noted, test.un*');
  const key = newKey();
  await messages(key, [1]);
  await messages(key, ['filtered'], Other);
  const unhandled = await messages(key, ['unhandled'], { ...Noted, type: 'test.unhandled' });
  const handler = consumer({ subscription: 'filtered' })
    .on(Noted, append)
    .on('test.o*', append)
    .on('test.unusual', append)
    .handler();
  expect(await deliver(handler, unhandled)).toEqual([]);
  await deliver(handler, await messages(key, [2]));
  expect(await applied(key)).toEqual([1, 2]);
});

test.each([
  ['with no key', { key: null }, {}],
  ['when the log may not be read', {}, { readLog: false }],
])('drops duplicates by id %s', async (_, emitOptions, settings) => {
  const key = newKey();
  const [one, two] = await messages(key, [1, 2], Noted, emitOptions);
  for (const each of [two, one, two, one]) await deliver(appender(settings), [each]);
  expect([await applied(key), aws.calls('Query')]).toEqual([[2, 1], []]);
});

test('starts at the creation of its queue, unless it asks for the beginning', async () => {
  const key = newKey();
  await at(-MINUTE, async () => publish(await messages(key, ['old'])));
  const queueUrl = (await createQueue()).url;
  const [, last] = await messages(key, [1, 2]);
  await deliver(appender({ subscription: 'new', queueUrl }), [last]);
  expect(await applied(key)).toEqual([1, 2]);
  await deliver(appender({ subscription: 'all', queueUrl, startAt: 'beginning' }), [last]);
  expect(await applied(key)).toEqual([1, 2, 'old', 1, 2]);
});

test('ignores added fields, and fails only the messages that it cannot read or validate', async () => {
  const [key, invalidKey] = [newKey(), newKey()];
  const Strict = { ...Noted, schema: z.object({ key: z.string(), value: z.object({ n: z.int() }) }) };
  const bad = [message('not JSON'), message('{"hello":1}'), message('null'), ...(await messages(invalidKey, ['text']))];
  const good = await messages(key, [{ n: 1, added: true }]);
  expect(await deliver(consumer().on(Strict, append).handler(), [...bad, ...good])).toEqual(bad);
  expect([await applied(key), await applied(invalidKey)]).toEqual([[{ n: 1 }], []]);
});

test("commits what a handler emits, with the event's correlation and context, through a shared outbox's listeners", async () => {
  const [key, answerKey] = [newKey(), newKey()];
  const batch = await messages(key, [1], Noted, { context: { correlationId: 'request-1', tenant: 'a' } });
  const outbox = createOutbox(options).listen(Other, append);
  const handler = createConsumer({ outbox, subscription: 'test' })
    .on(Noted, (_, tx) => tx.emit(Other, { key: answerKey, value: 'answer' }))
    .handler();
  for (const _ of [1, 2]) await deliver(handler, batch);
  const [{ id }] = await log(key);
  expect(await log(answerKey)).toMatchObject([
    { correlationId: 'request-1', causationId: id, context: { tenant: 'a' } },
  ]);
  expect(await applied(answerKey)).toEqual(['answer']);
});

test('stops an event loop at the hop limit', async () => {
  const key = newKey();
  const onFinalFailure = vi.fn();
  const echo = consumer({ maxHops: 3, maxAttempts: 1, onFinalFailure }).on(Noted, (_, tx) => tx.emit(Noted, { key }));
  await messages(key, [0]);
  for (let n = 0; n < 6; n++) await deliver(echo.handler(), [message(bodies().at(-1))]);
  expect(await log(key)).toHaveLength(4);
  expect(onFinalFailure.mock.calls[0][0].error).toMatchObject({ code: 'HOP_LIMIT' });
});

test('runs a handler again at once when it loses a race for an item', async () => {
  let runs = 0;
  const racing = consumer().on(Noted, (_, tx) => {
    const ConditionExpression = ++runs < 3 ? 'attribute_exists(id)' : 'attribute_not_exists(id)';
    tx.check({ TableName, Key: { id: 'absent' }, ConditionExpression });
  });
  expect([await deliver(racing.handler(), await messages(newKey(), [1])), runs]).toEqual([[], 3]);
});

describe('a failing event', () => {
  const error = new Error('Bug');
  const failing = (settings) =>
    consumer(settings)
      .on(Noted, () => Promise.reject(error))
      .handler();

  test('backs off with the messages behind it, and the hook hears only of the last attempt', async () => {
    const batch = await messages(newKey(), [1, 2]);
    const onFinalFailure = vi.fn(() => Promise.reject(new Error('The hook is broken too')));
    const retry = { baseDelayMs: 100_000, maxDelayMs: 10_000_000 };
    const handler = failing({ queueUrl: (await createQueue()).url, maxAttempts: 4, retry, onFinalFailure });
    aws.on('ChangeMessageVisibilityBatch', () => json({ Successful: [], Failed: [] }));
    for (const count of ['1', '3', '4']) {
      const records = batch.map(({ body }) => message(body, { ApproximateReceiveCount: count }));
      expect(await deliver(handler, records)).toEqual(records);
    }
    const between = (low, high) => Array(2).fill(expect.toSatisfy((seconds) => seconds >= low && seconds <= high));
    const delays = aws
      .calls('ChangeMessageVisibilityBatch')
      .map(({ input }) => input.Entries.map((entry) => entry.VisibilityTimeout));
    expect(delays).toEqual([between(50, 100), between(200, 400), [0, 0]]);
    expect(onFinalFailure.mock.calls).toMatchObject([[{ error, attempts: 4, cloudEvent: JSON.parse(batch[0].body) }]]);
  });

  test('is logged without its data', async () => {
    const written = [process.stdout, process.stderr].map((stream) => vi.spyOn(stream, 'write').mockReturnValue(true));
    const Quoting = { ...Noted, schema: z.any().refine(() => false, { error: ({ input }) => JSON.stringify(input) }) };
    const key = newKey();
    await deliver(consumer().on(Quoting, append).handler(), await messages(key, ['top secret']));
    const output = written.flatMap(({ mock }) => mock.calls.map(([text]) => text)).join('');
    expect(output).toContain(key);
    expect(output).not.toContain('top secret');
  });
});

test.each([
  [() => consumer().handler(), 'no handlers'],
  [() => consumer().on(Noted, append).on(Noted, append), 'already handles test.noted'],
  [() => consumer().on('*.noted', append), 'not a type pattern'],
  [() => deliver(appender({ subscription: undefined }), []), 'Call subscribe'],
])('refuses a wrong set-up (%#)', async (setUp, text) => {
  await expect(async () => setUp()).rejects.toThrow(text);
});
