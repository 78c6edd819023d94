import { DeleteCommand, QueryCommand, UpdateCommand } from '@aws-sdk/lib-dynamodb';
import { createConsumer, defineEvent } from 'dynamodb-outbox';
import { defineAggregate } from 'dynamodb-outbox/event-sourcing';
import { createUnitKit } from 'dynamodb-outbox/testing';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { toTombstone } from '../../lib/events/tombstone.ts';
import { connector } from '../../lib/store/connect.ts';
import { memoryPayloads, memoryStore } from '../../lib/store/memory/store.ts';
import { runWith } from '../../lib/testing/surroundings.ts';
import { awsError, json } from '../support/faults.ts';
import { loadRelease } from '../support/release.ts';
import { errorOf, newKey, withClockAhead, writing } from '../write/fixture.ts';

vi.stubEnv('POWERTOOLS_LOG_LEVEL', 'SILENT');
const { aws, options, outbox, documents } = await writing();
const TableName = options.tableName;
const TWO_DAYS = 172_800_000;
const Added = defineEvent({ type: 'count.added', schema: z.object({ n: z.int() }) });
const Viewed = defineEvent({ type: 'page.viewed', schema: z.object({ n: z.int() }) });

const counter = (more = {}) =>
  defineAggregate(outbox, {
    name: 'counter',
    events: [Added],
    initial: () => ({ total: 0 }),
    evolve: ({ total }, { data }) => ({ total: total + data.n }),
    snapshotEvery: 5,
    ...more,
  });

async function add(key, count, definition = Added, writer = outbox) {
  for (let left = count; left > 0; left -= 99) {
    await writer.transaction((tx) =>
      Array.from({ length: Math.min(left, 99) }, () => tx.emit(definition, { n: 1 }, { key })),
    );
  }
  return key;
}
const eventKey = (key, sequence) => ({ pk: `k#${key}`, sk: `e#${String(sequence).padStart(16, '0')}` });
const expire = (key, sequence) => documents.send(new DeleteCommand({ TableName, Key: eventKey(key, sequence) }));
const set = (Key, name, value) =>
  documents.send(
    new UpdateCommand({
      TableName,
      Key,
      UpdateExpression: `SET ${name} = :it`,
      ExpressionAttributeValues: { ':it': value },
    }),
  );
const itemsOf = async (key, prefix) => {
  const match = {
    KeyConditionExpression: 'pk = :pk AND begins_with(sk, :sk)',
    ExpressionAttributeValues: { ':pk': `k#${key}`, ':sk': prefix },
  };
  return (await documents.send(new QueryCommand({ TableName, ...match }))).Items;
};
async function erase(key, sequence) {
  const { body } = (await itemsOf(key, 'e#'))[sequence - 1];
  await set(eventKey(key, sequence), 'body', JSON.stringify(toTombstone(JSON.parse(body), new Date().toISOString())));
}

test('racing decisions each see all that were committed before them', async () => {
  const [key, limited] = [newKey(), counter({ retryForMs: 50_000 })];
  const take = () => limited.decide(key, ({ total }, tx) => total < 7 && Boolean(tx.emit(Added, { n: 1 }, { key })));
  const results = await Promise.all(Array.from({ length: 12 }, take));
  expect([results.filter(Boolean).length, await limited.load(key)]).toEqual([7, { state: { total: 7 }, sequence: 7 }]);
});

test('a decision that always loses gives up, and one that throws or is repeated does not run again', async () => {
  const key = newKey();
  const overtaken = counter({ retryForMs: 1 }).decide(key, () => add(key, 1));
  expect(await errorOf(overtaken)).toMatchObject({ code: 'SEQUENCE_CONFLICT' });

  const decision = vi.fn((_, tx) => tx.emit(Added, { n: 1 }, { key })).mockRejectedValueOnce(new Error('No'));
  const once = () => counter().decide(key, decision, { idempotency: { key, request: null } });
  await expect(once()).rejects.toThrow('No');
  expect(await once()).toBe(await once());
  expect(decision).toHaveBeenCalledTimes(2);
});

test("loadIn guards another's transaction, and works in the unit kit", async () => {
  const key = newKey();
  const stale = outbox.transaction(async (tx) => [await counter().loadIn(tx, key), await add(key, 1)]);
  expect(await errorOf(stale)).toMatchObject({ code: 'SEQUENCE_CONFLICT' });

  const kit = createUnitKit();
  for (let n = 1; n <= 6; n++) await kit.given(Added, { n }, { key });
  const double = async (_, tx) => tx.emit(Added, { n: (await counter().loadIn(tx, key)).total }, { key });
  const handler = createConsumer({ outbox }).on(Viewed, double).handler();
  expect((await kit.deliver(handler, Viewed, { n: 0 })).events()).toMatchObject([{ data: { n: 21 } }]);
  expect((await kit.deliver(handler, Viewed, { n: 0 })).events()).toMatchObject([{ data: { n: 42 } }]);
});

describe('snapshots', () => {
  test('make a key of 10,000 events no dearer to load than one of 100, at any point between two', async () => {
    const memory = memoryStore();
    let read = 0;
    const readLog = async (log, range) => {
      const page = await memory.readLog(log, range);
      read += page.length;
      return page;
    };
    const connection = { ...connector(options)(), store: { ...memory, readLog }, payloads: memoryPayloads() };
    const costs = [];
    await runWith({ connection }, async () => {
      for (const more of [10_000, 0, 99, 1, 0]) {
        read = 0;
        await add('long', more);
        const { state, sequence } = await counter({ snapshotEvery: undefined }).load('long');
        costs.push([state.total, sequence, read]);
      }
    });
    expect(costs).toEqual([
      [10_000, 10_000, 10_000],
      [10_000, 10_000, 0],
      [10_099, 10_099, 99],
      [10_100, 10_100, 100],
      [10_100, 10_100, 0],
    ]);
  });

  test("in DynamoDB, cover a release's events and leave three queries to a load", async () => {
    const key = await add(newKey(), 250, Added, (await loadRelease()).root.createOutbox(options));
    await counter().load(key);
    await add(key, 3);
    aws.reset();
    const read = [];
    aws.on('Query', async (call) => {
      const reply = await call.forward();
      return read.push(JSON.parse(reply.body.toString()).Count) && reply;
    });
    expect(await counter().load(key)).toEqual({ state: { total: 253 }, sequence: 253 });
    expect([aws.calls().length, read]).toEqual([3, [1, 1, 3]]);
  });

  test('are not used by another version, after a type is no longer ignored, or when damaged', async () => {
    const key = await add(await add(newKey(), 5), 2, Viewed);
    const total = async (more) => (await counter({ ignore: ['page.*'], ...more }).load(key)).state.total;
    const twice = ({ total }) => ({ total: total + 2 });
    expect([await total(), await total({ evolve: twice }), await total({ evolve: twice, version: 2 })]).toEqual([
      5, 5, 10,
    ]);
    expect(await total({ events: [Added, Viewed] })).toBe(7);
    await set({ pk: `k#${key}`, sk: 'snapshot#counter#1' }, 'folded', '{');
    expect(await total()).toBe(5);
  });

  test.each([
    ['may not be written', {}, () => aws.on('TransactWriteItems', awsError('AccessDeniedException'))],
    ['would not be JSON', { evolve: ({ total }) => ({ total: total + 1, at: new Date(0) }) }],
    ['would be too large', { evolve: ({ total }) => ({ total: total + 1, text: 'x'.repeat(360_000) }) }],
  ])('that %s cost only speed', async (_, more, fault = () => {}) => {
    const key = await add(newKey(), 6);
    fault();
    expect(await counter(more).load(key)).toMatchObject({ state: { total: 6 } });
    expect(await itemsOf(key, 'snapshot#')).toEqual([]);
  });

  test('are not saved from events that were erased during the load', async () => {
    const key = await add(newKey(), 6);
    aws.on('TransactWriteItems', (call) => erase(key, 6).then(() => call.forward()));
    await counter().load(key);
    expect([aws.calls('TransactWriteItems').length, await itemsOf(key, 'snapshot#')]).toEqual([2, []]);
  });
});

describe('a history is never folded', () => {
  const loadLater = (key, more?) => withClockAhead(options, TWO_DAYS, () => counter(more).load(key));

  test.each([[[1]], [[2]], [[3]], [[1, 2, 3]]])('without its expired events %j', async (sequences) => {
    const key = await add(newKey(), 3);
    for (const sequence of sequences) await expire(key, sequence);
    const message = expect.stringMatching(`Event ${sequences[0]} .* has expired.*'forever'`);
    expect(await errorOf(loadLater(key))).toMatchObject({ code: 'UNREADABLE_EVENT', message });
  });

  test('unless a snapshot covers them', async () => {
    const key = await add(newKey(), 6);
    await counter().load(key);
    await expire(key, 1);
    expect(await loadLater(key)).toMatchObject({ state: { total: 6 } });
    expect(await errorOf(loadLater(key, { version: 2 }))).toMatchObject({ code: 'UNREADABLE_EVENT' });
  });

  test('without a last event that is not visible yet', async () => {
    const key = await add(newKey(), 2);
    aws.on('Query', ({ input }) => (input.Limit ? json({ Items: [] }) : undefined), { times: 2 });
    expect(await counter().load(key)).toMatchObject({ state: { total: 2 } });
  });

  test.each([
    ['an erased event', 'ERASED_EVENT', (key) => erase(key, 2)],
    ['a damaged event', 'UNREADABLE_EVENT', (key) => set(eventKey(key, 2), 'body', '{')],
    ['a type that it does not know', 'INVALID_CONFIG', (key) => add(key, 1, Viewed)],
  ])('past %s', async (_, code, spoil) => {
    const key = await add(newKey(), 3);
    await spoil(key);
    expect(await errorOf(counter().load(key))).toMatchObject({ code });
  });
});

test.each([
  [{ snapshotsEvery: 5 }, 'no option "snapshotsEvery"'],
  [{ name: 'a#b' }, '`name`'],
  [{ initial: { total: 0 } }, '`initial` must be a function'],
  [{ initial: () => ({ seen: new Set() }) }, 'state.seen is of type Set'],
  [{ events: Added }, 'a list of definitions'],
  [{ version: 0 }, 'version is 0'],
  [{ evolve: () => {} }, 'gave no state'],
  [{ evolve: async (state) => state }, 'cannot be async'],
])('%j is refused: %s', async (more, message) => {
  await expect(async () => counter(more).load(await add(newKey(), 1))).rejects.toThrow(message);
});
