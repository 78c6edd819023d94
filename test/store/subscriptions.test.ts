import { randomUUID } from 'node:crypto';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { beforeEach, describe, expect, test } from 'vitest';
import { systemClock } from '../../lib/runtime/clock.ts';
import { dynamoStore } from '../../lib/store/connect.ts';
import { dynamoAdmin } from '../../lib/store/dynamo/subscriptions/admin.ts';
import { memoryAdmin } from '../../lib/store/memory/admin.ts';
import { memoryStore } from '../../lib/store/memory/store.ts';
import { createOutboxTable } from '../support/resources.ts';

const T = Date.UTC(2030, 0, 1);
const log = 'k#a';

const inMemory = async () => {
  const store = memoryStore();
  return { store, admin: memoryAdmin(store.table) };
};
const inDynamo = async () => {
  const { name: tableName } = await createOutboxTable();
  const table = { client: new DynamoDBClient({}), tableName, shards: 4, clock: systemClock };
  return { store: dynamoStore(table), admin: dynamoAdmin(table) };
};

describe.each([
  ['the in-memory store', inMemory],
  ['the DynamoDB store', inDynamo],
])('%s', (_, open) => {
  let [store, admin] = [];
  beforeEach(async () => {
    ({ store, admin } = await open());
  });

  const commit = async (more) =>
    (await store.commit({ token: randomUUID(), now: T, writes: [], events: [], heads: [], claims: [], ...more }))
      .status;
  const move = (from, to, more = {}) => commit({ position: { subscription: 's', log, from, to, ...more } });
  const position = async (of = log, name = 's') => (await store.readPositions(name, [of])).positions[0];
  const record = async () => (await store.readPositions('s', [])).record;

  test('a position moves only from where it is, for one subscription', async () => {
    const outcomes = [await move(1, 2), await move(undefined, 1), await move(undefined, 1), await move(1, 3)];
    expect(outcomes).toEqual(['position-moved', 'committed', 'position-moved', 'committed']);
    await store.recordConsumerFailure('s', log, { eventId: '', sequence: 4, error: 'no', attempts: 1, failedAt: T });
    expect(await position()).toEqual({ sequence: 3, skipped: [] });
    expect(await position(log, 'other')).toEqual({ skipped: [] });
    expect(await admin.readProgress('s', log)).toMatchObject({ position: 3, failure: { sequence: 4, error: 'no' } });
  });

  test('a move replaces the trail, ends a wait and keeps what others noted', async () => {
    const trail = {
      began: 2,
      untaken: new Map([['b', 3]]),
      expired: [{ from: 4, to: 5 }],
      recent: new Map([[6, 'f']]),
    };
    await store.notePosition('s', log, { expected: 7, notBefore: T });
    await admin.recordSkip('s', { log, sequence: 8, eventId: 'e', reason: 'why', skippedAt: T });
    expect(await position()).toEqual({ expected: [7], notBefore: T, skipped: [8] });
    await move(undefined, 6, { trail });
    expect(await position()).toEqual({ sequence: 6, expected: [7], skipped: [8], ...trail });
    await move(6, 7);
    expect(await position()).toEqual({ sequence: 7, expected: [7], skipped: [8] });
  });

  test('a fence keeps out a move that did not see it, and so does a second position', async () => {
    await store.fencePosition('s', log, 'f');
    expect(await position()).toMatchObject({ fence: 'f', fenced: true });
    const also = { subscription: 's', log: 'u#1', to: 1 };
    expect([await move(undefined, 1), await move(undefined, 1, { fence: 'f', also })]).toEqual([
      'position-moved',
      'committed',
    ]);
    expect(await move(1, 2, { fence: 'f', also })).toBe('position-moved');
    expect([(await position()).fenced, (await position('u#1')).sequence]).toEqual([undefined, 1]);
  });

  test('a rewind goes back once for each replay, never forward, and never for an earlier replay', async () => {
    const rewind = (of, replayId, replayedAt, to, evenIfUnmet = false) =>
      admin.rewindPosition('s', of, { replayId, replayedAt, to, evenIfUnmet });
    await move(undefined, 5, { trail: { began: 2 } });
    await rewind(log, 'one', T, 7);
    expect(await position()).toMatchObject({ sequence: 5, began: 2, replayedAt: T });
    await rewind(log, 'two', T + 1, 0);
    expect([(await position()).began, await move(0, 3, { fence: 'two' })]).toEqual([undefined, 'committed']);
    await rewind(log, 'two', T + 1, 0);
    await rewind(log, 'one', T, 0);
    expect((await position()).sequence).toBe(3);
    await rewind('k#b', 'one', T, 4);
    await rewind('k#c', 'one', T, 4, true);
    expect([(await position('k#b')).sequence, await position('k#c')]).toMatchObject([
      undefined,
      { sequence: 4, began: 5 },
    ]);
  });

  test('a late write of a replay brings back neither an earlier phase nor one that has ended', async () => {
    const save = (owner, revision, phase, from) =>
      admin.saveReplay('s', { job: { id: 'j', startedAt: T, phase }, owner, leaseUntil: T, revision }, from);
    expect([await save('a', 1, 'emptying'), await save('b', 1, 'emptying')]).toEqual([true, false]);
    expect(await record()).toMatchObject({ paused: true, leaseUntil: T });
    expect([await save('a', 3, 'sending', 'a'), await save('a', 2, 'rewinding', 'a')]).toEqual([true, false]);
    expect([await admin.endReplay('s', 'b'), await admin.endReplay('s', 'a')]).toEqual([false, true]);
    expect([await save('a', 1, 'emptying'), await admin.readReplay('s'), (await record()).paused]).toEqual([
      false,
      undefined,
      false,
    ]);
  });

  test('the first start is kept, and terms change only from those that were read', async () => {
    expect(await record()).toEqual({ paused: false });
    expect([await store.recordStart('s', T), await store.recordStart('s', T + 1)]).toEqual([T, T]);
    const [a, b] = [['a'], ['b']].map((listed) => ({ listed, taken: [], readLog: true, origins: [] }));
    const saved = [await store.saveTerms('s', a), await store.saveTerms('s', b), await store.saveTerms('s', a, b)];
    expect([...saved, await store.saveTerms('s', b, a)]).toEqual([true, false, false, true]);
    expect(await record()).toEqual({ startAt: T, terms: b, paused: false });
  });

  test('what was missed is recorded with the move, until it is accepted', async () => {
    const missed = { log, from: 1, to: 2, cause: 'expired', foundAt: T };
    expect([await move(9, 2, { missed }), await admin.readMissed('s', 9)]).toEqual(['position-moved', []]);
    expect([await move(undefined, 2, { missed }), await admin.readMissed('s', 9)]).toEqual(['committed', [missed]]);
    await admin.acceptMissed('s', missed, { reason: 'known', now: T });
    expect(await admin.readMissed('s', 9)).toEqual([]);
  });

  test('a scan gives each log with its head, and goes on after any of them', async () => {
    const types = new Map([['t', 2]]);
    await commit({
      events: [log, 'u#1'].map((each) => ({ log: each, sequence: 1, body: '{}' })),
      heads: [{ log, from: 0, to: 2, types }],
    });
    const { logs } = await admin.scanLogs({});
    expect(logs.toSorted((a, b) => a.log.localeCompare(b.log))).toMatchObject([
      { log, lastSequence: 2, lastCommittedAt: T, types },
      { log: 'u#1', lastSequence: 1 },
    ]);
    expect((await admin.scanLogs({ cursor: JSON.parse(JSON.stringify(logs[0].cursor)) })).logs).toEqual([logs[1]]);
  });
});
