import { DeleteItemCommand, DynamoDBClient, ScanCommand, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { GetObjectCommand, ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { createOutbox } from 'dynamodb-outbox';
import { defineAggregate } from 'dynamodb-outbox/event-sourcing';
import { expect, test, vi } from 'vitest';
import { itemKey } from '../../lib/store/dynamo/items.ts';
import { keyLog } from '../../lib/store/records.ts';
import { outbox as command } from '../cli/outbox.ts';
import { loadRelease } from '../support/release.ts';
import { drain } from '../support/resources.ts';
import { Counted, createStage, range } from './stage.ts';

const [dynamodb, s3] = [new DynamoDBClient({}), new S3Client({})];
const SECRET = 'Lovelace-Lane';
const LARGE = SECRET.repeat(25_000);
const request = { key: 'ada', reason: 'request 1182' };
const keyOfEvent = (sequence) => itemKey.event({ log: keyLog('ada'), sequence });

/** All that the table and the bucket hold, as text. */
async function dump({ tableName, bucketName: Bucket }) {
  const { Items } = await dynamodb.send(new ScanCommand({ TableName: tableName }));
  const { Contents = [] } = await s3.send(new ListObjectsV2Command({ Bucket }));
  const read = async ({ Key }) => (await s3.send(new GetObjectCommand({ Bucket, Key }))).Body.transformToString();
  return [...Items.map((item) => JSON.stringify(item)), ...(await Promise.all(Contents.map(read)))];
}
const holding = (texts, word) => texts.filter((text) => text.includes(word)).map((text) => text.slice(0, 120));

async function stageWith(plans, events) {
  const stage = await createStage(plans);
  await stage.emit(Counted, events);
  await stage.sweep();
  for (const name of Object.keys(plans)) await stage[name].consume();
  return stage;
}

test('no data is left in the table, the bucket or the queues, and the key takes new events in order', async () => {
  const stage = await createStage({ billing: {}, search: { readLog: false, fifo: true } });
  const { operations, emit, sweep, broker, billing, search, place } = stage;
  const context = { correlationId: `request-${SECRET}`, address: SECRET };
  vi.stubEnv('OUTBOX_LOOKUP', 'true');
  await emit(
    Counted,
    [SECRET, LARGE, SECRET].map((text, index) => ({ key: 'ada', n: index + 1, text })),
    { context },
  );
  await emit(Counted, [{ key: 'bob', n: 1, text: 'Kept'.repeat(80_000) }]);

  // The relay and both consumers fail once, with errors that quote the data.
  broker.verdictOf = ({ data }) => (data?.n === 3 ? { status: 'refused', reason: SECRET } : undefined);
  await sweep();
  const [copy] = await drain(stage.deadLetterQueue);
  broker.verdictOf = () => undefined;
  await operations.redrive({ relay: true });
  const bodies = [...billing.arrived];
  for (const each of [billing, search]) {
    each.fails = ({ key, n }) => key === 'ada' && n === 3;
    await each.consume();
    each.fails = () => false;
    // A duplicate succeeds, and leaves the dead letter behind. The others' letters must stay.
    each.arrived.push(...bodies);
    await each.consume();
    for (const body of bodies)
      await each.put(each.manifest.deliveryDeadLetterQueue, body, JSON.parse(body).partitionkey);
  }
  await billing.put(stage.deadLetterQueue, copy.Body);
  const outbox = createOutbox({ ...place, source: 'test' });
  const evolve = (_, { data }) => data.text.slice(0, 40);
  const Address = defineAggregate(outbox, {
    name: 'address',
    events: [Counted],
    initial: () => '',
    evolve,
    snapshotEvery: 1,
  });
  await Address.load('ada');

  const before = await dump(place);
  const counts = { through: 3, events: 3, payloads: 1, errors: 2, snapshots: 1, messages: 9 };
  expect(await operations.erase({ ...request, dryRun: true })).toMatchObject({ dryRun: true, ...counts });
  expect(await dump(place)).toEqual(before);
  expect(holding(before, SECRET)).toHaveLength(7);
  const report = await operations.erase({ ...request, requestedBy: 'Grace' });
  expect(report).toMatchObject({ dryRun: false, ...counts });
  expect(report.unreached.join(' ')).toMatch(/other service.*Backups.*stream.*still delivering/);

  const after = await dump(place);
  expect(holding(after, SECRET)).toEqual([]);
  expect(holding(after, 'correlationHash')).toHaveLength(1);
  expect(holding(after, 'KeptKept')).toHaveLength(1);
  const queues = [billing, search].flatMap(({ manifest }) => [
    manifest.queue,
    manifest.deadLetterQueue,
    manifest.deliveryDeadLetterQueue,
  ]);
  const left = (await Promise.all([stage.deadLetterQueue, ...queues].map((queue) => drain(queue)))).flat();
  expect(left.map(({ Body }) => JSON.parse(Body).partitionkey)).toEqual(['bob', 'bob']);

  const { erasures, events } = await operations.timeline({ key: 'ada' });
  expect(erasures).toMatchObject([
    { through: 3, reason: 'request 1182', requestedBy: 'Grace', caller: expect.stringMatching(/^arn:aws:/) },
  ]);
  expect(events.map(({ erasedAt }) => erasedAt)).toEqual(Array(3).fill(erasures[0].startedAt));
  await expect(Address.load('ada')).rejects.toMatchObject({ code: 'ERASED_EVENT' });

  await emit(
    Counted,
    [4, 5].map((n) => ({ key: 'ada', n })),
  );
  await sweep();
  billing.arrived.reverse();
  await billing.consume();
  expect((await billing.rows()).ada).toEqual(range(5));
});

test('it refuses, with the remedy, while the relay or a subscription is owed an event', async () => {
  const { operations, emit, sweep, broker, billing, place } = await createStage({ billing: {} });
  await emit(Counted, [{ key: 'ada', n: 1, text: SECRET }]);
  const expectRefusal = async (remedy) => {
    const before = await dump(place);
    await expect(operations.erase(request)).rejects.toMatchObject({
      code: 'STILL_OWED',
      message: expect.stringMatching(remedy),
    });
    expect(await dump(place)).toEqual(before);
  };

  await expectRefusal(/Event 1 has not been published yet.*outbox flush/);
  broker.verdictOf = () => ({ status: 'refused', reason: 'no' });
  await sweep();
  await expectRefusal(/Event 1 is dead.*outbox redrive --relay/);
  broker.verdictOf = () => undefined;
  await operations.redrive({ relay: true });
  await expectRefusal(/billing has not applied event 1.*--repair/);
  billing.fails = () => true;
  await billing.consume();
  await expectRefusal(/billing has a dead letter.*outbox redrive --subscription billing/);

  await operations.skip({ key: 'ada', reason: 'to be erased' });
  expect(await operations.erase(request)).toMatchObject({ events: 1 });
  expect(holding(await dump(place), SECRET)).toEqual([]);
});

test('it refuses while a rebuild is under way, though no position has gone back yet', async () => {
  const { operations } = await stageWith({ billing: {} }, [{ key: 'ada', n: 1 }]);
  const empty = () => Promise.reject(new Error('No access'));
  await expect(operations.replay({ subscription: 'billing', empty })).rejects.toThrow('No access');
  await expect(operations.erase(request)).rejects.toThrow(/billing has a replay that has not ended/);
  await operations.cancelReplay({ subscription: 'billing' });
  expect(await operations.erase(request)).toMatchObject({ events: 1 });
});

test('no reader takes an erased event for an empty one', async () => {
  const stage = await stageWith(
    { billing: {} },
    range(2).map((n) => ({ key: 'ada', n })),
  );
  const { operations, emit, sweep, billing, place, broker } = stage;
  await operations.erase(request);
  await emit(Counted, [{ key: 'ada', n: 3 }]);
  await sweep();
  await billing.consume();

  const outbox = createOutbox({ ...place, source: 'test' });
  await expect(Array.fromAsync(outbox.read('ada'))).rejects.toMatchObject({ code: 'ERASED_EVENT' });
  const seen = [];
  for await (const { data } of outbox.read('ada', { onErased: (event) => seen.push(event) })) seen.push(data);
  const erased = (sequence) => ({ id: expect.any(String), type: Counted.type, sequence, erasedAt: expect.any(String) });
  expect(seen).toEqual([erased(1), erased(2), { key: 'ada', n: 3 }]);

  await operations.replay({ subscription: 'billing', empty: billing.empty });
  await billing.consume();
  // Once the position has passed a tombstone, a late copy of its event is a duplicate, and no dead letter.
  billing.arrived.push(JSON.stringify(broker.published[0]));
  await billing.consume();
  expect(await billing.rows()).toEqual({ ada: [3] });
  expect(await operations.audit({ until: new Date() })).toMatchObject({ keys: 1, events: 0 });
  expect((await operations.timeline({ key: 'ada' })).subscriptions).toMatchObject([{ position: 3, outstanding: [] }]);
  expect((await operations.listDead()).events).toEqual([]);

  const { root: old } = await loadRelease();
  const oldOutbox = old.createOutbox({ ...place, source: 'test' });
  await expect(Array.fromAsync(oldOutbox.read('ada'))).rejects.toMatchObject({ code: 'UNREADABLE_EVENT' });
  const handle = vi.fn();
  const handler = old
    .createConsumer({ ...place, subscription: 'old', startAt: 'beginning' })
    .on(Counted, handle)
    .handler();
  const Records = [{ messageId: 'last', receiptHandle: '', body: JSON.stringify(broker.published[2]) }];
  const { batchItemFailures } = await handler({ Records }, { getRemainingTimeInMillis: () => 50_000 });
  expect([batchItemFailures.length, handle.mock.calls.length]).toEqual([1, 0]);
});

test('it finds the object of an event that has expired or is damaged', async () => {
  const { operations, place } = await stageWith(
    {},
    range(3).map((n) => ({ key: 'ada', n, text: LARGE })),
  );
  const TableName = place.tableName;
  await dynamodb.send(new DeleteItemCommand({ TableName, Key: keyOfEvent(1) }));
  const damage = { UpdateExpression: 'SET body = :body', ExpressionAttributeValues: { ':body': { S: `{${SECRET}` } } };
  await dynamodb.send(new UpdateItemCommand({ TableName, Key: keyOfEvent(2), ...damage }));

  expect(await operations.erase(request)).toMatchObject({ through: 3, events: 2, payloads: 3 });
  const left = await dump(place);
  expect([holding(left, SECRET), holding(left, '"claim"')]).toEqual([[], []]);
});

test('one that stops half-way says so, and a second run ends it', async () => {
  const { operations, place, emit } = await stageWith(
    {},
    range(60).map((n) => ({ key: 'ada', n, text: SECRET })),
  );
  const onProgress = () => {
    throw new Error('The network is down');
  };
  await expect(operations.erase({ ...request, onProgress })).rejects.toThrow('not complete: run it again');
  expect(holding(await dump(place), SECRET)).toHaveLength(10);

  let meanwhile: Promise<unknown> | undefined;
  const commitMeanwhile = () => {
    meanwhile ??= emit(Counted, [{ key: 'ada', n: 61, text: 'Later' }]);
  };
  expect(await operations.erase({ ...request, onProgress: commitMeanwhile })).toMatchObject({
    through: 60,
    events: 10,
  });
  await meanwhile;
  const left = await dump(place);
  expect([holding(left, SECRET).length, holding(left, 'Later').length]).toEqual([0, 1]);
  const { erasures } = await operations.timeline({ key: 'ada' });
  expect(erasures.map(({ finishedAt }) => finishedAt)).toEqual([undefined, expect.any(String)]);
});

test('the command needs --yes without a terminal, and says what it did not reach', async () => {
  const { stack, operations } = await stageWith({}, [{ key: 'ada', n: 1, text: SECRET }]);
  const run = (...args) => command([...args, '--stack', stack]);
  const erase = (key, ...flags) => run('erase', '--key', key, '--reason', 'request 1182', ...flags);

  expect(await erase('ada')).toMatchObject({ code: 2, stderr: expect.stringContaining('Add --yes') });
  expect(await erase('Ada', '--yes')).toMatchObject({ code: 1, stdout: expect.stringContaining('Letter case') });
  expect((await erase('ada', '--yes')).stdout).toMatch(
    /^Erased 1 event, up to sequence 1.\n\nNot reached:\n- Your own/,
  );
  expect((await run('events', 'ada', '--data')).stdout).toMatch(
    /1: \(erased\)[\s\S]*Erased up to 1 .*by arn:.*: request 1182/,
  );

  for (const wrong of [{ reason: ' ' }, { reason: 'r'.repeat(1001) }, { key: '' }, { dryrun: true }]) {
    await expect(operations.erase({ ...request, ...wrong })).rejects.toMatchObject({
      code: expect.stringMatching(/^INVALID/),
    });
  }
});
