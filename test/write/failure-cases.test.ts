import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { createConsumer, createOutbox, defineEvent, OutboxError } from 'dynamodb-outbox';
import { createSweeper, snsPublisher } from 'dynamodb-outbox/relay';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { awsError, cancelled, loseResponse } from '../support/faults.ts';
import { createOutboxTable, createTopic, receive } from '../support/resources.ts';
import { errorOf, Noted, newKey, withClockAhead, writing } from './fixture.ts';

const { aws, options, outbox, TableName, note, log, item } = await writing();
const HOUR = 3_600_000;
const commits = () => aws.calls('TransactWriteItems');

test('20 writers on one key at once, with skewed clocks, get sequences 1 to 20 in commit order', async () => {
  const key = newKey();
  const patient = createOutbox({ ...options, commitTimeoutMs: 50_000 });
  let callbacks = 0;
  const write = (writer) =>
    patient.transaction((tx) => {
      callbacks++;
      tx.emit(Noted, { key, value: writer });
      tx.update({
        TableName,
        Key: { id: key },
        UpdateExpression: 'SET writers = list_append(if_not_exists(writers, :none), :writer)',
        ExpressionAttributeValues: { ':none': [], ':writer': [writer] },
      });
    });
  await Promise.all(Array.from({ length: 20 }, (_, n) => withClockAhead(options, (10 - n) * HOUR, () => write(n))));

  const events = await log(key);
  expect(events.map(({ sequence }) => sequence)).toEqual(Array.from({ length: 20 }, (_, n) => n + 1));
  expect(events.map(({ data }) => data.value)).toEqual((await item(key)).writers);
  expect(callbacks).toBe(20);
  expect(commits().length).toBeGreaterThan(20);
});

test("a failed condition of the user's gives no event, names the write, and is not retried", async () => {
  const key = newKey();
  await outbox.transaction((tx) => tx.put({ TableName, Item: { id: key, stock: 0 } }));
  aws.reset();
  const error = await errorOf(
    outbox.transaction((tx) => {
      tx.put({ TableName, Item: { id: `${key}-order` } });
      tx.emit(Noted, { key });
      const check = { ConditionExpression: 'stock > :none', ExpressionAttributeValues: { ':none': 0 } };
      tx.check(
        { TableName, Key: { id: key }, ...check, ReturnValuesOnConditionCheckFailure: 'ALL_OLD' },
        { label: 'stock' },
      );
    }),
  );
  expect(error).toBeInstanceOf(OutboxError);
  expect(error).toMatchObject({
    code: 'CONDITION_FAILED',
    message: expect.stringContaining(`write 1 "stock" (ConditionCheck on ${TableName})`),
    write: { index: 1, action: 'ConditionCheck', tableName: TableName, label: 'stock', item: { id: key, stock: 0 } },
  });
  expect([commits().length, await log(key), await item(`${key}-order`)]).toEqual([1, [], undefined]);
});

describe('a commit that', () => {
  const noSdkRetries = (more = {}) =>
    createOutbox({ ...options, client: new DynamoDBClient({ maxAttempts: 1 }), ...more });
  const create = (writer, key) =>
    writer.transaction((tx) => {
      tx.put({ TableName, Item: { id: key }, ConditionExpression: 'attribute_not_exists(id)' });
      return tx.emit(Noted, { key });
    });

  test.each([
    ['succeeds and loses its response', loseResponse],
    ['meets another transaction', cancelled('TransactionConflict'), 3],
    ['is throttled within the transaction', cancelled('ThrottlingError', 0), 3],
    ['is throttled as a whole', awsError('ThrottlingException'), 3],
    ['finds its first copy still running', awsError('TransactionInProgressException')],
    ['gets a 500', awsError('InternalServerError', 'Internal server error', 500)],
  ])('%s is sent again, and gives one event', async (_, fault, tokens = 1) => {
    const key = newKey();
    aws.on('TransactWriteItems', fault, { times: 2 });
    const id = await create(noSdkRetries(), key);
    expect(await log(key)).toMatchObject([{ id, sequence: 1 }]);
    const sent = commits().map(({ input }) => input);
    expect(sent.map(({ TransactItems }) => TransactItems)).toEqual(Array(3).fill(sent[0].TransactItems));
    // Only a request whose fate is unknown needs its token again.
    expect(new Set(sent.map(({ ClientRequestToken }) => ClientRequestToken)).size).toBe(tokens);
  });

  test.each([
    ['is never answered', 'COMMIT_UNKNOWN', loseResponse, 1],
    ['always meets another', 'COMMIT_TIMEOUT', cancelled('TransactionConflict'), 0],
    ['is not permitted', 'UNAVAILABLE', awsError('AccessDeniedException'), 0],
  ])('%s ends in %s', async (_, code, fault, events) => {
    const key = newKey();
    aws.on('TransactWriteItems', fault);
    expect(await errorOf(create(noSdkRetries({ commitTimeoutMs: 200 }), key))).toMatchObject({ code });
    expect(await log(key)).toHaveLength(events);
  });
});

describe('the same idempotency key', () => {
  const place = (key, request = { a: 1, b: 2 }) =>
    outbox.transaction((tx) => ({ id: tx.emit(Noted, { key }) }), { idempotency: { key, request } });

  test('at once, or an hour later, commits once and gives the first result', async () => {
    const key = newKey();
    const results = await Promise.all([place(key), place(key), place(key, { b: 2, a: 1 })]);
    results.push(await withClockAhead(options, HOUR, () => place(key)));
    const events = await log(key);
    expect(events).toHaveLength(1);
    expect(results).toEqual(Array(4).fill({ id: events[0].id }));
  });

  test('with another request is an error', async () => {
    const key = newKey();
    await place(key);
    expect(await errorOf(place(key, { a: 1 }))).toMatchObject({ code: 'IDEMPOTENCY_MISMATCH' });
    expect(await log(key)).toHaveLength(1);
  });

  test('is free again after its window, though TTL has not deleted it', async () => {
    const key = newKey();
    await place(key);
    await withClockAhead(options, 25 * HOUR, () => place(key, 'another'));
    expect(await log(key)).toHaveLength(2);
  });
});

describe('awkward data', () => {
  const cycle = { inner: {} };
  cycle.inner.outer = cycle;
  const deep = Array.from({ length: 5000 }).reduce((inner) => [inner], []);

  test.each([
    [[1, undefined], 'data.value[1]', 'undefined'],
    [{ at: new Date() }, 'data.value.at', 'Date'],
    [new Set([1]), 'data.value', 'Set'],
    [{ 'a b': new Map() }, 'data.value["a b"]', 'Map'],
    [2n ** 63n, 'data.value', 'bigint'],
    [2 ** 63, 'data.value', '2^63'],
    [Number.NaN, 'data.value', 'NaN'],
    [cycle, 'data.value.inner.outer', 'cycle'],
    [deep, expect.stringMatching(/^data\.value(\[0\]){99}$/), '100 levels'],
  ])('is refused at the write with its path (%#)', async (value, path, cause) => {
    expect(await errorOf(note(newKey(), value))).toMatchObject({ path, message: expect.stringContaining(cause) });
    expect(commits()).toEqual([]);
  });

  test('that a schema makes from JSON reaches the reader as its type says', async () => {
    const schema = z.object({ at: z.coerce.date(), big: z.coerce.bigint(), gone: z.string().optional() });
    const Typed = defineEvent({ type: 'typed', schema });
    const key = newKey();
    const data = { at: '2030-01-31T09:00:00Z', big: String(2n ** 63n), gone: undefined, secret: 'x' };
    await outbox.transaction((tx) => tx.emit(Typed, data, { key }));
    const [event] = await Array.fromAsync(outbox.read(key, { events: [Typed] }));
    expect(event.data).toEqual({ at: new Date(data.at), big: 2n ** 63n });
    expect((await log(key))[0].data).toEqual({ at: data.at, big: data.big });
  });
});

test('awkward keys and text reach a consumer unchanged, through a FIFO topic', async () => {
  const [table, topic] = await Promise.all([createOutboxTable(), createTopic({ fifo: true })]);
  const own = { source: 'test', tableName: table.name };
  const keys = ['with spaces', 'déjà-vu', '🛒/1', 'k'.repeat(200), `"it's" #1 \\`];
  const sent = keys.map((key) => ({ key, value: ['\uffff\ufffe', '\ud800', '\0', '\u2028\u0085'] }));
  await createOutbox(own).transaction((tx) => sent.map((data) => tx.emit(Noted, data)));
  await createSweeper({ ...own, routes: [{ types: ['*'], to: snsPublisher({ topicArn: topic.arn }) }] })({}, {});

  const seen = [];
  const consumer = createConsumer({ ...own, subscription: 'text' }).on(Noted, ({ data }) => seen.push(data));
  const messages = await receive(topic.queue, keys.length);
  await consumer.handler()(
    { Records: messages.map(({ Body, MessageId }) => ({ body: Body, messageId: MessageId })) },
    {},
  );
  expect(new Set(seen)).toEqual(new Set(sent));
});

describe('refused before the commit, with the limit named:', () => {
  const puts = (tx, count) => Array.from({ length: count }, (_, n) => tx.put({ TableName, Item: { id: `${n}` } }));

  test.each([
    ['an empty key', (tx) => tx.emit(Noted, { key: '' }), 'the key is empty'],
    ['a long key', (tx) => tx.emit(Noted, { key: 'é'.repeat(513) }), 'limit is 1024'],
    ['a type of 129 characters', (tx) => tx.emit({ ...Noted, type: 't'.repeat(129) }, { key: 'k' }), 'limit is 128'],
    ['101 writes', (tx) => puts(tx, 101), 'limit is 100 actions'],
    ['99 writes, an event and its key', (tx) => [puts(tx, 99), tx.emit(Noted, { key: 'k' })], '101 actions'],
    [
      'one item written twice',
      (tx) => [puts(tx, 1), tx.delete({ TableName, Key: { id: '0' } })],
      'one action for each item',
    ],
    ['over 10 MB of data', (tx) => tx.emit(Noted, { key: 'k', value: 'é'.repeat(5_000_001) }), 'limit is 10000000'],
    [
      'over 4 MB of events',
      (tx) => Array.from({ length: 20 }, () => tx.emit(Noted, { key: 'k', value: 'x'.repeat(230_000) })),
      'limit is 4 MB',
    ],
    ['a large context', (tx) => tx.emit(Noted, { key: 'k' }, { context: { a: 'x'.repeat(8192) } }), 'limit is 8192'],
  ])('%s', async (_, callback, message) => {
    await expect(outbox.transaction(callback)).rejects.toThrow(message);
    expect(commits()).toEqual([]);
  });

  test('two different puts of one item, which only DynamoDB can tell', async () => {
    const id = newKey();
    const twice = outbox.transaction((tx) => [1, 2].map((n) => tx.put({ TableName, Item: { id, n } })));
    await expect(twice).rejects.toThrow('one action for each item');
    expect(await item(id)).toBeUndefined();
  });

  test('but not 100 actions', async () => {
    const key = newKey();
    await outbox.transaction((tx) => [puts(tx, 98), tx.emit(Noted, { key })]);
    expect(await log(key)).toHaveLength(1);
  });
});

test('emit after the transaction has ended is an error', async () => {
  const tx = await outbox.transaction((open) => open);
  expect(() => tx.emit(Noted, { key: 'late' })).toThrow(expect.objectContaining({ code: 'TRANSACTION_ENDED' }));
});
