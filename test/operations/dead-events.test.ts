import { DynamoDBClient, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { createOperations } from 'dynamodb-outbox/operations';
import { expect, test } from 'vitest';
import { itemKey } from '../../lib/store/dynamo/items.ts';
import { keyLog } from '../../lib/store/records.ts';
import { Counted, createStage, Loose, Other, RELAY, range } from './stage.ts';

const REFUSED = { status: 'refused', reason: 'Too odd' };
const numbers = (events, key) => events.filter(({ data }) => data?.key === key).map(({ data }) => data.n);

test('250 dead events are listed in pages, and two redrives at once give each one effect', async () => {
  const { stack, broker, emit, sweep, operations, counter } = await createStage({ counter: {} });
  broker.verdictOf = () => REFUSED;
  const ids = await emit(
    Counted,
    range(250).map((key) => ({ key: `k/${key}`, n: 1 })),
  );
  await emit(Counted, [
    { key: 'k/7', n: 2 },
    { key: 'k/7', n: 3 },
  ]);
  await sweep();
  expect(await operations.status()).toMatchObject({ healthy: false, dead: 250, deadCopies: 250, pending: 2 });

  const pages = [await operations.listDead({ limit: 100 })];
  while (pages.at(-1).cursor) pages.push(await operations.listDead({ limit: 100, cursor: pages.at(-1).cursor }));
  expect(pages.map(({ events }) => events.length)).toEqual([100, 100, 50]);
  expect(pages.flatMap(({ events }) => events.map(({ id }) => id)).sort()).toEqual(ids.toSorted());

  broker.verdictOf = () => undefined;
  const both = await Promise.all([operations, createOperations({ stack })].map((each) => each.redrive({ all: true })));
  expect(both.flatMap(({ events }) => events.map(({ id }) => id)).sort()).toEqual(ids.toSorted());
  await counter.consume();
  expect(await counter.rows()).toEqual({
    ...Object.fromEntries(range(250).map((key) => [`k/${key}`, [1]])),
    'k/7': [1, 2, 3],
  });
  expect(await operations.status()).toMatchObject({ healthy: true, dead: 0, deadCopies: 0, pending: 0 });
});

test('a filter, a dry run and a skip touch only what they name', async () => {
  const { broker, emit, sweep, operations } = await createStage();
  broker.verdictOf = ({ sequence = 2 }) => (Number(sequence) === 2 ? REFUSED : undefined);
  const [, a2] = await emit(
    Counted,
    range(4).map((n) => ({ key: 'a', n })),
  );
  const [, b2] = await emit(
    Other,
    range(3).map((n) => ({ key: 'b', n, text: 'x'.repeat(n === 2 ? 300_000 : 1) })),
  );
  const [loose] = await emit(Loose, [{ n: 2 }]);
  await sweep();

  const listed = async (filter) => (await operations.listDead(filter)).events.map(({ id }) => id);
  expect(await listed({ key: 'a' })).toEqual([a2]);
  expect(await listed({ type: 'other.*' })).toEqual([b2]);
  expect(await listed({ error: 'TOO ODD', since: new Date(Date.now() - 60_000) })).toEqual([loose, a2, b2]);
  expect(await listed({ until: new Date(Date.now() - 60_000) })).toEqual([]);
  const [large] = await operations.showDead(b2.toUpperCase());
  expect(large).toMatchObject({ stage: 'relay', key: 'b', sequence: 2, attempts: 1, error: 'broker: Too odd' });
  expect(large.cloudEvent.data.text).toHaveLength(300_000);

  const plan = await operations.skip({ key: 'a', reason: 'bad', dryRun: true });
  expect(plan.events).toMatchObject([{ id: a2 }]);
  expect(await operations.status()).toMatchObject({ dead: 3, deadCopies: 3 });

  // The others match now, but were not confirmed.
  const skipped = await operations.skip({ all: true, reason: ' sent by hand ', confirmed: plan.events });
  expect(skipped).toMatchObject({ events: [{ id: a2 }], sweep: { published: 2 } });
  expect(numbers(broker.published, 'a')).toEqual([1, 3, 4]);
  // Another service's listener must wait for event 1 in its place.
  const { cloudEvent: third } = (await operations.timeline({ key: 'a', data: true })).events[2];
  expect(third.lasttypes).toBe(`!=2,${Counted.type}=1`);
  expect((await operations.timeline({ key: 'a' })).events[1]).toMatchObject({
    state: 'skipped',
    skipReason: 'sent by hand',
  });
  expect(await operations.status()).toMatchObject({ dead: 2, deadCopies: 2 });

  // Its cause is still there, so it dies again, once, and has one copy.
  expect(await operations.redrive({ ids: [loose] })).toMatchObject({ events: [{ id: loose }], sweep: { dead: 1 } });
  expect(await operations.status()).toMatchObject({ dead: 2, deadCopies: 2 });
  expect(await operations.timeline({ id: loose })).toMatchObject({ events: [{ state: 'dead' }] });
});

test('an event whose item is damaged can be shown and skipped', async () => {
  const { place, broker, emit, sweep, operations } = await createStage();
  await emit(
    Counted,
    range(2).map((n) => ({ key: 'a', n })),
  );
  await new DynamoDBClient({}).send(
    new UpdateItemCommand({
      TableName: place.tableName,
      Key: itemKey.event({ log: keyLog('a'), sequence: 1 }),
      UpdateExpression: 'SET body = :body',
      ExpressionAttributeValues: { ':body': { S: '{"cut' } },
    }),
  );
  await sweep();
  expect(await operations.showDead('a#1')).toMatchObject([
    { body: '{"cut', error: expect.stringContaining('not JSON') },
  ]);
  await operations.skip({ ids: ['a#1'], reason: 'damaged' });
  expect(numbers(broker.published, 'a')).toEqual([2]);
});

test('status names the key that is stuck, and flush ends its backoff but sends no delayed event early', async () => {
  const retry = { baseDelayMs: 600_000, maxDelayMs: 600_000 };
  const { broker, emit, sweep, operations } = await createStage({ [RELAY]: { retry } });
  broker.verdictOf = () => ({ status: 'failed', reason: 'Down' });
  await emit(
    Counted,
    range(60).map((n) => ({ key: 'a', n })),
  );
  await emit(Loose, [{ n: 0 }], { deliverAt: new Date(Date.now() + 3_600_000) });
  await sweep();
  await expect
    .poll(() => operations.status(), { timeout: 10_000 })
    .toMatchObject({
      healthy: false,
      pending: 60,
      oldestPending: [{ key: 'a', sequence: 1, error: 'broker: Down' }],
    });
  // The timeline starts at the event that holds the key up, and not at the latest fifty.
  expect((await operations.timeline({ key: 'a' })).events[0]).toMatchObject({ sequence: 1, attempts: 1 });

  broker.verdictOf = () => undefined;
  expect(await operations.flush({ dryRun: true })).toMatchObject({ pending: 60, hastened: 1, published: 0 });
  expect(await sweep()).toMatchObject({ published: 0 });
  expect(await operations.flush()).toMatchObject({ published: 60, finished: true });
  expect(broker.published.map(({ data }) => data.n)).toEqual(range(60));
  expect((await operations.timeline({ key: 'a' })).events.map(({ sequence }) => sequence)).toEqual(range(50, 11));
});

test('a request that could choose too much is refused', async () => {
  const { operations } = await createStage({ counter: {} });
  const refusals = [
    [operations.redrive({}), /Say which events/],
    [operations.redrive({ error: ' ' }), /filter is empty/],
    [operations.redrive({ ids: 'abc' }), /must be a list/],
    [operations.redrive({ relay: true, subscription: 'counter' }), /not both/],
    [operations.redrive({ subscription: 'countr' }), /no subscription "countr". It has: counter/],
    [operations.redrive({ since: new Date('soon') }), /valid Date/],
    [operations.skip({ all: true, reason: '  ' }), /needs a reason/],
    [operations.skip({ all: true, reason: 'x'.repeat(1001) }), /limit is 1000/],
    [operations.listDead({ cursor: 'abc' }), /not a cursor/],
  ];
  await Promise.all(refusals.map(([call, message]) => expect(call).rejects.toThrow(message)));
});
