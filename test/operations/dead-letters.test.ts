import { DeleteItemCommand, DynamoDBClient, QueryCommand } from '@aws-sdk/client-dynamodb';
import { createOperations } from 'dynamodb-outbox/operations';
import { beforeEach, expect, test } from 'vitest';
import { awsError, injectFaults } from '../support/faults.ts';
import { Counted, createStage, Loose, range } from './stage.ts';

const aws = await injectFaults();
// The emulator has one server, so a short poll misses nothing, and saves a second on each empty queue.
beforeEach(() => void aws.on('ReceiveMessage', (call) => call.forward({ ...call.input, WaitTimeSeconds: 0 })));

/** Key `a` has `count` events and key `b` two. Event 2 of each fails, so it and those after it are dead letters. */
async function stuck(plan, count = 4) {
  const stage = await createStage({ counter: plan });
  stage.counter.fails = ({ n }) => n === 2;
  const a = await stage.emit(
    Counted,
    range(count).map((n) => ({ key: 'a', n })),
  );
  const b = await stage.emit(
    Counted,
    range(2).map((n) => ({ key: 'b', n })),
  );
  await stage.sweep();
  await stage.counter.consume();
  return { ...stage, a, b };
}

test('250 dead letters are listed in pages, and two redrives at once give each one effect', async () => {
  const { stack, emit, sweep, operations, counter } = await createStage({ counter: {} });
  const ids = await emit(
    Loose,
    range(250).map((n) => ({ n })),
  );
  await sweep();
  // Half never reached the queue, and come in EventBridge's envelope.
  for (const body of counter.arrived.splice(125))
    await counter.put(counter.manifest.deliveryDeadLetterQueue, `{"detail-type":"test.loose","detail":${body}}`);
  counter.fails = () => true;
  await counter.consume();
  expect((await operations.status()).subscriptions).toMatchObject([{ deadLetters: 125, undelivered: 125 }]);

  const first = await operations.listDead({ limit: 150 });
  const second = await operations.listDead({ limit: 150, cursor: first.cursor });
  expect([first.events.length, second.events.length, second.cursor]).toEqual([150, 100, undefined]);
  expect([...first.events, ...second.events].map(({ id }) => id)).toEqual(ids.toSorted());

  counter.fails = () => false;
  const both = await Promise.all(
    [operations, createOperations({ stack })].map((each) => each.redrive({ subscription: 'counter' })),
  );
  expect(both.flatMap(({ events }) => events.map(({ id }) => id)).sort()).toEqual(ids.toSorted());
  await counter.consume();
  expect(await counter.rows()).toEqual(Object.fromEntries(range(250).map((n) => [`loose/${n}`, [n]])));
  expect(await operations.status()).toMatchObject({ healthy: true });
});

test('on a FIFO queue, redriving one event releases all that wait behind it, and a second resend is not swallowed', async () => {
  const { operations, counter, a, b } = await stuck({ fifo: true }, 15);
  const page = await operations.listDead({ key: 'a' });
  expect(page.events.slice(0, 2)).toMatchObject([
    { id: a[1], stage: 'consumer', error: 'Cannot count 2' },
    { id: a[2], waitsFor: { id: a[1], sequence: 2 } },
  ]);
  expect(page.events.length + page.unread).toBe(14);

  await operations.redrive({ ids: [a[1]] });
  expect(await counter.consume()).toBe(14);
  counter.fails = () => false;
  await operations.redrive({ ids: [a[1]] });
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: range(15), b: [1] });
  expect((await operations.listDead()).events).toMatchObject([{ id: b[1] }]);
});

test('a skip by filter passes over the event that failed, and not those that wait', async () => {
  const { operations, counter, a } = await stuck({});
  const request = { subscription: 'counter', key: 'a', reason: 'not countable' };
  expect(await operations.skip({ ...request, dryRun: true })).toMatchObject({ events: [{ id: a[1] }], released: 2 });
  expect((await operations.timeline({ key: 'a' })).subscriptions).toMatchObject([
    { position: 1, outstanding: [2, 3, 4], failure: { sequence: 2, error: 'Cannot count 2' }, skips: [] },
  ]);

  expect(await operations.skip(request)).toMatchObject({ events: [{ id: a[1] }], released: 2 });
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: [1, 3, 4], b: [1] });
  expect((await operations.timeline({ key: 'a' })).subscriptions).toMatchObject([
    { position: 4, outstanding: [], failure: undefined, skips: [{ id: a[1], reason: 'not countable' }] },
  ]);

  await operations.replay({ subscription: 'counter', key: 'a' });
  await counter.consume();
  expect((await counter.rows()).a).toEqual([1, 3, 4, 1, 3, 4]);
});

test('an event that failed while catching up has no letter, and is skipped by the id that the list gives', async () => {
  const { emit, sweep, operations, counter } = await createStage({ counter: {} });
  counter.fails = ({ n }) => n === 1;
  const [lost] = await emit(
    Counted,
    range(2).map((n) => ({ key: 'a', n })),
  );
  await sweep();
  counter.arrived.shift();
  await counter.consume();
  const [{ waitsFor }] = (await operations.listDead()).events;

  expect(await operations.skip({ ids: [waitsFor.id], reason: 'bad' })).toMatchObject({
    events: [{ id: lost }],
    released: 1,
  });
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: [2] });
});

test('without the log, a skip is kept by id, and a message that is no event can be skipped too', async () => {
  const { operations, counter, a } = await stuck({ readLog: false }, 3);
  const { MessageId } = await counter.put(counter.manifest.deadLetterQueue, 'junk');
  expect(await operations.showDead(MessageId)).toMatchObject([
    { body: 'junk', error: expect.stringContaining('not JSON') },
  ]);

  await operations.skip({ ids: [a[1], MessageId], reason: 'bad' });
  await operations.redrive({ key: 'a' });
  await counter.consume();
  expect((await counter.rows()).a).toEqual([1, 3]);
  expect((await operations.timeline({ key: 'a' })).subscriptions).toMatchObject([
    { position: 3, outstanding: [], skips: [{ sequence: 2, reason: 'bad' }] },
  ]);
  expect((await operations.listDead()).events).toMatchObject([{ key: 'b' }]);
});

test('a redrive that cannot send leaves every letter where the next one finds it', async () => {
  const { operations, counter } = await stuck({});
  const restore = aws.on('SendMessageBatch', awsError('AccessDenied', 'Not allowed', 403));
  await expect(operations.redrive({ all: true })).rejects.toThrow(/grantOperate/);
  restore();
  counter.fails = () => false;
  expect((await operations.redrive({ all: true })).events).toHaveLength(4);
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: [1, 2, 3, 4], b: [1, 2] });
});

test('a letter whose event a restore undid, under the same name, still has its reason and can be skipped', async () => {
  const { place, emit, sweep, operations, counter } = await createStage({ counter: {} });
  counter.fails = ({ n }) => n === 1;
  const [id] = await emit(Counted, [{ key: 'a', n: 1 }]);
  await sweep();
  const [dynamodb, TableName] = [new DynamoDBClient({}), place.tableName];
  const ofKey = { KeyConditionExpression: 'pk = :pk', ExpressionAttributeValues: { ':pk': { S: 'k#a' } } };
  for (const { pk, sk } of (await dynamodb.send(new QueryCommand({ TableName, ...ofKey }))).Items)
    await dynamodb.send(new DeleteItemCommand({ TableName, Key: { pk, sk } }));
  await counter.consume();

  expect((await operations.listDead()).events).toMatchObject([{ id, error: 'Cannot count 1' }]);
  expect((await operations.skip({ ids: [id], reason: 'Undone' })).events).toHaveLength(1);
  await emit(Counted, [{ key: 'a', n: 2 }]);
  await sweep();
  await counter.consume();
  expect([await counter.rows(), (await operations.listDead()).events]).toEqual([{ a: [2] }, []]);
});
