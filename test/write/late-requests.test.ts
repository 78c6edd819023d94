// A request that lost its connection may still land, and after its own retry.
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { PutCommand } from '@aws-sdk/lib-dynamodb';
import { createOutbox } from 'dynamodb-outbox';
import { createSweeper } from 'dynamodb-outbox/relay';
import { describe, expect, test } from 'vitest';
import { awsError, loseResponse } from '../support/faults.ts';
import { loadRelease } from '../support/release.ts';
import { errorOf, Noted, newKey, withClockAhead, writing } from './fixture.ts';

const { aws, options, outbox, TableName, documents, log, item } = await writing();
const release = await loadRelease();
const MINUTE = 60_000;
const LARGE = 'x'.repeat(300_000);
const noSdkRetries = (more = {}) =>
  createOutbox({ ...options, client: new DynamoDBClient({ maxAttempts: 1 }), ...more });

/** The next calls lose their connection on the way. The function returned lets the first of them land. */
function delay(operation, times = 1) {
  const held = [];
  aws.on(operation, (call) => held.push(call) && 'reset', { times });
  return () => held[0].forward();
}

function sweepAfter(minutes) {
  const to = { name: 'broker', publish: async () => [{ status: 'accepted' }] };
  return withClockAhead(options, minutes * MINUTE, () => createSweeper({ routes: [{ types: ['*'], to }] })({}, {}));
}

describe("a large event's claim", () => {
  test.each([
    ["today's writer", outbox],
    ['the writer of release 0.1.0', release.root.createOutbox(options)],
  ])('that %s sends twice keeps the payload, though the first copy lands after the commit', async (_, writer) => {
    const key = newKey();
    const land = delay('UpdateItem');
    await writer.transaction((tx) => tx.emit(Noted, { key, value: LARGE }));
    await land();
    await sweepAfter(61);
    await sweepAfter(200);
    expect((await log(key))[0].data.value).toHaveLength(LARGE.length);
  });

  test('that lands after its upload was taken back does not let a late commit in', async () => {
    const key = newKey();
    const [landClaim, landCommit] = [delay('UpdateItem'), delay('TransactWriteItems', Infinity)];
    const hasty = createOutbox({ ...options, commitTimeoutMs: 1 });
    const error = await errorOf(hasty.transaction((tx) => tx.emit(Noted, { key, value: LARGE })));
    await landClaim();
    await landCommit();
    expect([error.code, await log(key)]).toEqual(['COMMIT_UNKNOWN', []]);
  });

  test('removes an upload that lands after it was taken back', async () => {
    const land = delay('PutObject');
    await errorOf(outbox.transaction((tx) => [tx.emit(Noted, { key: 'k', value: LARGE }), tx.expectSequence('k', 9)]));
    await land();
    const [{ input }] = aws.calls('PutObject');
    const object = () => fetch(aws.endpoint + input.url.split('?')[0]);
    expect((await object()).status).toBe(200);
    await sweepAfter(61);
    expect((await object()).status).toBe(404);
  });
});

describe.each([
  ['the SDK', outbox],
  ['the outbox', noSdkRetries()],
])('a commit that %s sends again', (_, writer) => {
  const ifOpen = (key) =>
    writer.transaction((tx) => {
      tx.check({ TableName, Key: { id: key }, ConditionExpression: 'attribute_exists(id)' });
      tx.emit(Noted, { key });
    });

  test('is not said to have failed its condition while its first copy can still land', async () => {
    const key = newKey();
    const land = delay('TransactWriteItems');
    const error = await errorOf(ifOpen(key));
    await documents.send(new PutCommand({ TableName, Item: { id: key } }));
    await land();
    expect([error.code, (await log(key)).length]).toEqual(['COMMIT_UNKNOWN', 1]);
  });

  test('has failed its condition once another event holds its place', async () => {
    const key = newKey();
    const overtake = async () => (await outbox.transaction((tx) => tx.emit(Noted, { key }))) && 'reset';
    aws.on('TransactWriteItems', overtake, { times: 1 });
    expect(await errorOf(ifOpen(key))).toMatchObject({ code: 'CONDITION_FAILED' });
  });

  test('has failed its condition when the first copy was only throttled', async () => {
    aws.on('TransactWriteItems', awsError('ThrottlingException'), { times: 1 });
    expect(await errorOf(ifOpen(newKey()))).toMatchObject({ code: 'CONDITION_FAILED' });
  });

  test('is not called an invalid write while its first copy can still land', async () => {
    delay('TransactWriteItems');
    aws.on('TransactWriteItems', awsError('ValidationException', 'Item size has exceeded the maximum allowed size'));
    expect(await errorOf(ifOpen(newKey()))).toMatchObject({ code: 'COMMIT_UNKNOWN' });
  });

  test.each([
    ['a keyed event', {}, ''],
    ['an event with no key', { key: null }, ''],
    ['a large event', {}, LARGE],
  ])('with %s is applied once, though DynamoDB has forgotten its token', async (_, emitOptions, value) => {
    const key = newKey();
    aws.on('TransactWriteItems', loseResponse, { times: 1 });
    aws.on('TransactWriteItems', (call) => call.forward({ ...call.input, ClientRequestToken: newKey() }));
    await writer.transaction((tx) => [count(tx, key), tx.emit(Noted, { key, value }, emitOptions)]);
    expect(await item(key)).toMatchObject({ count: 1 });
  });
});

function count(tx, id) {
  const add = { ExpressionAttributeNames: { '#count': 'count' }, ExpressionAttributeValues: { ':one': 1 } };
  tx.update({ TableName, Key: { id }, UpdateExpression: 'ADD #count :one', ...add });
}

test('a commit with a timeout of 12 minutes is not sent again once its token may have expired', async () => {
  const key = newKey();
  let aheadMs = 0;
  aws.on('TransactWriteItems', (call) => {
    if (aheadMs > 10 * MINUTE) return call.forward({ ...call.input, ClientRequestToken: newKey() });
    aheadMs += 3.5 * MINUTE;
    return loseResponse(call);
  });
  const patient = noSdkRetries({ commitTimeoutMs: 12 * MINUTE });
  const own = { ...options, client: new DynamoDBClient({ maxAttempts: 1 }) };
  const commit = () => patient.transaction((tx) => count(tx, key));
  expect(await errorOf(withClockAhead(own, () => aheadMs, commit))).toMatchObject({ code: 'COMMIT_UNKNOWN' });
  expect(await item(key)).toMatchObject({ count: 1 });
});
