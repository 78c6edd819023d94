import { DynamoDBClient, GetItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient, NumberValue, PutCommand } from '@aws-sdk/lib-dynamodb';
import { createOutbox, defineEvent, OutboxError } from 'dynamodb-outbox';
import { transactional } from 'dynamodb-outbox/middy';
import { describe, expect, test } from 'vitest';
import { awsError, json } from '../support/faults.ts';
import { errorOf, Noted, newKey, writing } from './fixture.ts';

const { aws, options, outbox, TableName, note, log } = await writing();
const client = new DynamoDBClient({});
const inTx = (callback) => () => outbox.transaction(callback);
const emitWith = (emitOptions) => inTx((tx) => tx.emit(Noted, { key: 'k' }, emitOptions));
const put = { TableName, Item: { id: 'never' } };

test.each([
  ['delayMs', emitWith({ key: null, delayMs: 60_000 })],
  ['partitionKey', emitWith({ partitionKey: 'other' })],
  ['in an object', emitWith('other')],
  ['in an object', emitWith(new Date())],
  ['of type Map', emitWith({ context: new Map([['tenant', 'a']]) })],
  ['of type Promise', inTx((tx) => tx.emit({ ...Noted, context: async () => ({ tenant: 'a' }) }, { key: 'k' }))],
  ['lable', inTx((tx) => tx.put(put, { lable: 'order' }))],
  ['ConditionExpression', inTx((tx) => tx.put(put, { ConditionExpression: 'attribute_exists(id)' }))],
  ['ConditionExpresion', inTx((tx) => tx.put({ ...put, ConditionExpresion: 'attribute_exists(id)' }))],
  ['conditionExpression', inTx((tx) => tx.add({ Put: { ...put, conditionExpression: 'attribute_exists(id)' } }))],
  ['Expected', inTx((tx) => tx.put({ ...put, Expected: { id: { Exists: true } } }))],
  ['exactly one of', inTx((tx) => tx.add({ Put: put, ConditionExpression: 'attribute_exists(id)' }))],
  ['payload', () => outbox.transaction(() => {}, { idempotency: { key: 'k', request: 1, payload: 2 } })],
  ['in an object', () => outbox.transaction(() => {}, 'request-1')],
  ['a function', () => outbox.transaction([{ Put: put }])],
  ['from', () => Array.fromAsync(outbox.read('k', { from: 3 }))],
  ['a list', () => Array.fromAsync(outbox.read('k', { events: Noted }))],
  ['a function', () => createOutbox(options).listen(Noted)],
  ['Did you mean commitTimeoutMs', () => createOutbox({ ...options, commitTimeout: 5 })],
  ['Did you mean idempotencyWindowMs', () => createOutbox({ ...options, idempotencyWindowSeconds: 5 })],
  ['Did you mean tableName', () => createOutbox({ source: 'test', table: 'other' })],
  ['a list of functions', () => createOutbox({ ...options, contextProviders: () => ({}) })],
  ['Did you mean key', () => defineEvent({ type: 'a', schema: Noted.schema, partitionKey: Noted.key })],
  ['Did you mean upcasters', () => defineEvent({ ...Noted, version: 2, upcaster: {} })],
  ['`encoding`', () => defineEvent({ ...Noted, encoding: 'avro' })],
  ['`publicForm`', () => defineEvent({ ...Noted, publicForm: { ...Noted, type: 'public' } })],
  ['idempotencyKey', () => transactional(outbox, { idempotencyKey: () => 'k' })],
  ['a function', () => transactional(outbox, { idempotency: { key: 'k', request: null } })],
])('a mistake is refused, naming %s (%#)', async (named, mistake) => {
  const error = await errorOf((async () => mistake())());
  expect(error).toBeInstanceOf(OutboxError);
  expect(error.message).toContain(named);
  expect(aws.calls('TransactWriteItems')).toEqual([]);
});

test('options that other code shares, and notes on a definition, are let through', async () => {
  const shared = createOutbox({
    ...options,
    name: 'orders',
    region: 'eu-west-1',
    subscription: 'billing',
    queueUrl: 'url',
  });
  const [key, Owned] = [newKey(), defineEvent({ ...Noted, owner: 'team', tags: ['a'] })];
  await shared.transaction((tx) => [
    tx.emit(Owned, { key }),
    tx.put({ TableName, Item: { id: key }, ReturnValues: 'NONE' }),
  ]);
  expect(await log(key)).toHaveLength(1);
});

describe('a write stores or refuses what the document client does:', () => {
  const documents = DynamoDBDocumentClient.from(new DynamoDBClient({}), {
    marshallOptions: { removeUndefinedValues: true },
  });
  const stored = async (write, attributes) => {
    const id = newKey();
    const refused = await write({ TableName, Item: { ...attributes, id } }).then(
      () => false,
      () => true,
    );
    const { Item: { id: _, ...item } = {} } = await client.send(
      new GetItemCommand({ TableName, Key: { id: { S: id } } }),
    );
    return { refused, item };
  };

  test.each([
    ['an attribute named constructor', { constructor: 'Ferrari' }],
    ['one that is an object named Set', { constructor: { name: 'Set' }, other: 1 }],
    ['a nested one', { car: { constructor: 'Ferrari' } }],
    ['other names of a prototype', JSON.parse('{"__proto__":1,"toString":"a","hasOwnProperty":null}')],
    ['undefined and functions', { gone: undefined, method() {}, nested: { gone: undefined } }],
    [
      'sets, maps, bytes and large numbers',
      { a: new Set([1]), b: new Map([['c', []]]), d: Buffer.from('e'), f: 2n ** 70n },
    ],
    ['a date', { at: new Date() }],
    ['an empty set', { none: new Set() }],
    ['NaN', { n: Number.NaN }],
  ])('%s', async (_, attributes) => {
    expect(await stored((input) => outbox.transaction((tx) => tx.put(input)), attributes)).toEqual(
      await stored((input) => documents.send(new PutCommand(input)), attributes),
    );
  });
});

describe("a failure of the outbox's own has its code:", () => {
  test('a failed condition on an item with a number that JavaScript cannot hold', async () => {
    const [id, big] = [newKey(), '123456789012345678901234567890.5'];
    await client.send(new PutItemCommand({ TableName, Item: { id: { S: id }, big: { N: big } } }));
    const check = { ConditionExpression: 'attribute_not_exists(id)', ReturnValuesOnConditionCheckFailure: 'ALL_OLD' };
    expect(await errorOf(outbox.transaction((tx) => tx.check({ TableName, Key: { id }, ...check })))).toMatchObject({
      code: 'CONDITION_FAILED',
      write: { item: { big: NumberValue.from(big) } },
    });
  });

  test.each([
    ['UNAVAILABLE', 'Query', awsError('AccessDeniedException')],
    ['UNAVAILABLE', 'GetObject', awsError('AccessDenied', 'Access Denied', 403)],
  ])('%s when a read meets a refused %s', async (code, operation, fault) => {
    const key = newKey();
    await note(key, 'x'.repeat(300_000));
    aws.on(operation, fault);
    expect(await errorOf(log(key))).toMatchObject({ name: 'OutboxError', code, cause: expect.any(Error) });
  });

  test('bytes that the encoding cannot decode', async () => {
    const encoding = { contentType: 'text/x', encode: (data) => Buffer.from(JSON.stringify(data)), decode: JSON.parse };
    const key = newKey();
    await outbox.transaction((tx) => tx.emit({ ...Noted, encoding }, { key }));
    const events = [{ ...Noted, encoding: { ...encoding, decode: gunzip } }];
    expect(await errorOf(Array.fromAsync(outbox.read(key, { events })))).toMatchObject({ code: 'UNREADABLE_EVENT' });
  });

  test('a damaged idempotency record', async () => {
    const idempotency = { key: newKey(), request: null };
    await outbox.transaction(() => 'first', { idempotency });
    aws.on('GetItem', async (call) => {
      const { Item } = JSON.parse((await call.forward()).body.toString());
      return json({ Item: { ...Item, result: { S: '{' } } });
    });
    expect(await errorOf(outbox.transaction(() => 'second', { idempotency }))).toMatchObject({
      code: 'COMMIT_UNKNOWN',
    });
  });

  test("a client that rejects with nothing, and the caller's own error whatever it is", async () => {
    const broken = createOutbox({ ...options, commitTimeoutMs: 1, client: { send: () => Promise.reject() } });
    expect(await errorOf(broken.transaction((tx) => tx.put(put)))).toMatchObject({ code: 'COMMIT_UNKNOWN' });
    const odd = { code: Object.create(null) };
    expect(await errorOf(outbox.transaction(() => Promise.reject(odd)))).toBe(odd);
  });
});

function gunzip() {
  throw new Error('incorrect header check');
}
