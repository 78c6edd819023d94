import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient } from '@aws-sdk/lib-dynamodb';
import { HTTP } from 'cloudevents';
import { createOutbox, defineEvent } from 'dynamodb-outbox';
import { Entity, PutTransaction, item as shape, string, Table } from 'dynamodb-toolbox';
import { Entity as ElectroEntity } from 'electrodb';
import * as fc from 'fast-check';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { errorOf, Noted, newKey, writing } from './fixture.ts';

const { aws, options, outbox, TableName, documents, note, log, item, bodies } = await writing();

test('commits every kind of write, and events of several keys, in one call after one read', async () => {
  const [a, b, c, d] = Array.from({ length: 4 }, newKey);
  await outbox.transaction((tx) => [b, c].map((id) => tx.put({ TableName, Item: { id } })));
  await note(a);
  aws.reset();
  await outbox.transaction((tx) => {
    tx.put({ TableName, Item: { id: a, skipped: undefined } });
    tx.update({ TableName, Key: { id: b }, UpdateExpression: 'ADD n :n', ExpressionAttributeValues: { ':n': 2 } });
    tx.delete({ TableName, Key: { id: c } });
    tx.check({ TableName, Key: { id: d }, ConditionExpression: 'attribute_not_exists(id)' });
    for (const key of [a, b, a]) tx.emit(Noted, { key });
    tx.emit(Noted, { key: a }, { key: null });
  });
  expect(aws.calls().map(({ operation }) => operation)).toEqual(['BatchGetItem', 'TransactWriteItems']);
  expect(bodies().map((body) => Number(JSON.parse(body).sequence))).toEqual([2, 1, 3, Number.NaN]);
  expect(await Promise.all([a, b, c].map(item))).toEqual([{ id: a }, { id: b, n: 2 }, undefined]);
});

test('commits nothing when the callback throws, or catches a refusal and goes on', async () => {
  const key = newKey();
  const throwing = (tx) => {
    tx.emit(Noted, { key });
    throw new RangeError('No');
  };
  const swallowing = (tx) => {
    tx.emit(Noted, { key });
    expect(() => tx.put({ TableName })).toThrow('it has no Item');
  };
  await expect(outbox.transaction(throwing)).rejects.toThrow(RangeError);
  await expect(outbox.transaction(swallowing)).rejects.toMatchObject({ code: 'INVALID_WRITE' });
  expect(aws.calls()).toEqual([]);
});

test('takes the data as it was at emit', async () => {
  const data = { key: newKey(), value: [1] };
  await outbox.transaction((tx) => [tx.emit(Noted, data), data.value.push(2)]);
  expect((await log(data.key))[0].data.value).toEqual([1]);
});

test("takes ElectroDB's and DynamoDB-Toolbox's transaction items", async () => {
  const [a, b] = [newKey(), newKey()];
  const electro = new ElectroEntity(
    {
      model: { entity: 'order', service: 'shop', version: '1' },
      attributes: { orderId: { type: 'string', required: true } },
      indexes: { byId: { pk: { field: 'id', composite: ['orderId'], template: `\${orderId}` } } },
    },
    { table: TableName },
  );
  const table = new Table({ name: TableName, partitionKey: { name: 'id', type: 'string' }, documentClient: documents });
  const toolbox = new Entity({ name: 'order', table, schema: shape({ id: string().key() }) });
  const create = (tx) => {
    tx.add(toolbox.build(PutTransaction).item({ id: b }).params());
    tx.add([{ Put: electro.create({ orderId: a }).params() }]);
  };
  await outbox.transaction(create);
  expect([await item(a), await item(b)]).toMatchObject([{ orderId: a }, { _et: 'order' }]);
  expect(await errorOf(outbox.transaction(create))).toMatchObject({ code: 'CONDITION_FAILED', write: { index: 1 } });
});

test("uses the user's document client, with its marshalling options", async () => {
  const marshallOptions = { convertClassInstanceToMap: true };
  const client = DynamoDBDocumentClient.from(new DynamoDBClient({}), { marshallOptions });
  const own = createOutbox({ ...options, client });
  const id = newKey();
  const Item = {
    id,
    price: new (class Price {
      cents = 5;
    })(),
  };
  await expect(outbox.transaction((tx) => tx.put({ TableName, Item }))).rejects.toThrow(
    'cannot store a value in its Item',
  );
  await own.transaction((tx) => [tx.put({ TableName, Item }), tx.emit(Noted, { key: id })]);
  expect(await item(id)).toEqual({ id, price: { cents: 5 } });
  expect(await Array.fromAsync(own.read(id))).toHaveLength(1);
});

test('takes any Standard Schema, and names the field that fails it', async () => {
  const Counted = defineEvent({ type: 'counted', schema: v.object({ counts: v.array(v.number()) }) });
  const error = await errorOf(outbox.transaction((tx) => tx.emit(Counted, { counts: [1, 'two'] })));
  expect(error).toMatchObject({ code: 'INVALID_DATA', path: 'data.counts[1]' });
});

test('writes events that the CloudEvents SDK accepts', async () => {
  const key = newKey();
  const id = await note(key, { n: 1 }, { context: { tenant: 'é', causationId: 'cause' } });
  await note(key, 'x'.repeat(300_000));
  await note(key, 1, { key: null, delay: { minutes: 1 } });
  const events = bodies().map((body) =>
    HTTP.toEvent({ headers: { 'content-type': 'application/cloudevents+json' }, body }),
  );
  expect(events.map((event) => event.validate())).toEqual([true, true, true]);
  expect(events).toMatchObject([
    { id, type: Noted.type, source: 'test/writer', partitionkey: key, sequence: '0000000000000001', data: { key } },
    { dataref: expect.stringMatching(/^s3:/) },
    { deliverat: expect.any(String) },
  ]);
});

test('gives any JSON back unchanged', async () => {
  const property = fc.asyncProperty(fc.json({ stringUnit: 'binary' }), async (text) => {
    const value = JSON.parse(text, (_, each) => (typeof each === 'number' ? each % 1e18 || 0 : each));
    const key = newKey();
    await note(key, value);
    expect(JSON.stringify((await log(key))[0].data)).toBe(JSON.stringify({ key, value }));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

describe('a log', () => {
  test('is read after a sequence, by type, across pages and with large data in place', async () => {
    const key = newKey();
    const Other = { ...Noted, type: 'test.other' };
    for (let n = 0; n < 2; n++)
      await outbox.transaction((tx) => Array.from({ length: 60 }, () => tx.emit(Other, { key })));
    const value = 'é'.repeat(200_000);
    await note(key, value);
    expect(await Array.fromAsync(outbox.read(key, { after: 5 }))).toHaveLength(116);
    expect(await Array.fromAsync(outbox.read(key, { events: [Noted] }))).toMatchObject([
      { sequence: 121, data: { value } },
    ]);
  });

  test('lets one of several writers that expect the same sequence through', async () => {
    const key = newKey();
    const append = (expected) =>
      outbox.transaction((tx) => [tx.expectSequence(key, expected), tx.emit(Noted, { key })]);
    const outcomes = await Promise.allSettled([append(0), append(0), append(0)]);
    expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['SEQUENCE_CONFLICT', 'SEQUENCE_CONFLICT']);
    await append(1);
    expect(await log(key)).toHaveLength(2);
  });

  test('guards a write with a sequence that moves between the read and the commit', async () => {
    const key = newKey();
    aws.on('TransactWriteItems', async (call) => [await note(key), await call.forward()][1], { times: 1 });
    const guarded = outbox.transaction((tx) => [tx.expectSequence(key, 0), tx.put({ TableName, Item: { id: key } })]);
    await expect(guarded).rejects.toMatchObject({ code: 'SEQUENCE_CONFLICT' });
    expect(await item(key)).toBeUndefined();
  });
});

test('takes context from providers, the definition, the transaction and the call, the later winning', async () => {
  const key = newKey();
  const entries = (from, names) => Object.fromEntries([...names].map((name) => [name, from]));
  const own = createOutbox({ ...options, contextProviders: [async () => entries('provider', 'abcd')] });
  const WithContext = { ...Noted, context: () => entries('definition', 'bcd') };
  const emitBoth = (tx) => [tx.emit(WithContext, { key }, { context: { d: 'call' } }), tx.emit(Noted, { key })];
  const [firstId] = await own.transaction(emitBoth, { context: entries('transaction', 'cd') });
  expect(await log(key)).toMatchObject([
    { correlationId: firstId, context: { a: 'provider', b: 'definition', c: 'transaction', d: 'call' } },
    { correlationId: firstId, context: { b: 'provider', d: 'transaction' } },
  ]);
});

test('runs listeners inside the transaction', async () => {
  const own = createOutbox(options).listen(Noted, async ({ data }, tx) => {
    if (data.value === 'veto') throw new Error('Vetoed');
    tx.put({ TableName, Item: { id: data.key, audited: data.value } });
  });
  const key = newKey();
  await own.transaction((tx) => tx.emit(Noted, { key, value: 'fine' }));
  await expect(own.transaction((tx) => tx.emit(Noted, { key, value: 'veto' }))).rejects.toThrow('Vetoed');
  expect([await item(key), (await log(key)).length, bodies().length]).toEqual([{ id: key, audited: 'fine' }, 1, 1]);
});

test('commits a public form with its event', async () => {
  const key = newKey();
  const event = { ...Noted, type: 'public.noted' };
  const Internal = defineEvent({ ...Noted, publicForm: { event, map: (data) => ({ key: data.key }) } });
  const id = await outbox.transaction((tx) => tx.emit(Internal, { key, value: 'margin' }));
  expect((await log(key))[1]).toEqual(
    expect.objectContaining({ type: 'public.noted', data: { key }, causationId: id }),
  );
});

describe('a delivery time', () => {
  test.each([
    '2030-01-31T09:00:00Z',
    '2030-01-31 10:00+01:00',
    ' 2030-01-31t04:00:00.000-0500 ',
    new Date(1896080400000),
  ])('may be given as %j', async (deliverAt) => {
    await note('k', 1, { key: null, deliverAt });
    expect(JSON.parse(bodies()[0]).deliverat).toBe('2030-01-31T09:00:00.000Z');
  });

  test.each([
    [{ deliverAt: '2030-01-31T09:00:00' }, 'with a zone'],
    [{ deliverAt: '01/02/2030' }, 'with a zone'],
    [{ deliverAt: '2030-02-30T09:00:00Z' }, 'not a definite time'],
    [{ delay: 5000 }, '{ minutes: 15 }'],
    [{ delay: { minute: 5 } }, '{ minutes: 15 }'],
    [{ delay: { days: 86_400 } }, 'limit of 3660 days'],
    [{ delay: { days: 1 }, key: 'k' }, 'key: null'],
  ])('is refused as %j', async (timing, message) => {
    await expect(note('k', 1, { key: null, ...timing })).rejects.toThrow(message);
  });
});

test.each([
  [{ tableName: undefined }, 'Call grantWrite'],
  [{ tableName: 'no-such-table' }, 'nothing was committed'],
  [{ source: 'my service' }, 'is not a source'],
  [{ bucketName: undefined }, 'the limit without a bucket is 240000'],
])('says what to do about %o', async (wrong, message) => {
  const emit = (tx) => tx.emit(Noted, { key: 'k', value: 'x'.repeat(240_000) });
  await expect(async () => createOutbox({ ...options, ...wrong }).transaction(emit)).rejects.toThrow(message);
});

test('a misspelt option is refused, and commits nothing', async () => {
  const key = newKey();
  const call = outbox.transaction((tx) => tx.emit(Noted, { key }), { idempotencyKey: 'once' });
  await expect(call).rejects.toThrow('no option "idempotencyKey". It takes idempotency, context.');
  expect(await log(key)).toEqual([]);
});
