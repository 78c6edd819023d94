import { randomUUID } from 'node:crypto';
import { beforeEach, describe, expect, test } from 'vitest';
import type { Commit } from '../../lib/store/commit.ts';
import { connector } from '../../lib/store/connect.ts';
import { memoryPayloads, memoryStore } from '../../lib/store/memory/store.ts';
import { type EventStatus, type IndexEntry, type IndexList, idLog, keyLog } from '../../lib/store/records.ts';
import type { PayloadStore, Store } from '../../lib/store/store.ts';
import { createBucket, createOutboxTable } from '../support/resources.ts';

// Far ahead, so that the emulator's own TTL never removes an item.
const T = Date.UTC(2100, 0, 1);
const log = keyLog('order/é 1');
const at = (sequence: number) => ({ log, sequence });
const range = (count: number, from = 1) => Array.from({ length: count }, (_, index) => from + index);
const failure = { attempts: 2, lastError: 'bus: down', acceptedBy: ['topic'] };

describe.each([
  ['the in-memory store', async () => ({ store: memoryStore(), payloads: memoryPayloads() })],
  [
    'the DynamoDB store',
    async () => connector({ tableName: (await createOutboxTable()).name, bucketName: (await createBucket()).name })(),
  ],
])('%s', (_, open) => {
  let store: Store;
  let payloads: PayloadStore;
  beforeEach(async () => {
    ({ store, payloads } = await open());
  });

  const commit = (parts: Partial<Commit>) =>
    store.commit({ token: randomUUID(), now: T, writes: [], events: [], heads: [], claims: [], ...parts });
  const appending = (count: number, from = 0): Partial<Commit> => ({
    events: range(count, from + 1).map((sequence) => ({ ...at(sequence), body: `body ${sequence}` })),
    heads: [{ log, from, to: from + count }],
  });
  const status = async (sequence = 1) => (await store.readStatuses([at(sequence)]))[0] as EventStatus;
  const listed = async (list: IndexList, { until = undefined as number | undefined, limit = 100 } = {}) => {
    const all: IndexEntry[] = [];
    for (const shard of range(4, 0)) {
      let cursor: unknown;
      do {
        const page = await store.readIndex({ list, shard, until, limit, cursor });
        expect(page.entries.length).toBeLessThanOrEqual(limit);
        all.push(...page.entries);
        cursor = page.cursor;
      } while (cursor !== undefined);
    }
    return all;
  };

  describe('commits', () => {
    test('stores pending events with no expiry, and moves the head', async () => {
      await commit(appending(1));
      const events = [{ ...at(2), body: 'é 🎉', previousCommittedAt: T }];
      expect(await commit({ ...appending(1, 1), events, now: T + 5 })).toEqual({ status: 'committed' });

      const fresh = { state: 'pending', attempts: 0, acceptedBy: [], waited: false };
      const second = { ...at(2), ...fresh, committedAt: T + 5, previousCommittedAt: T, dueAt: T + 5 };
      expect(await store.readEvents([at(2)])).toEqual([{ ...second, body: 'é 🎉' }]);
      expect(await store.readStatuses([at(2)])).toEqual([second]);
      expect(await store.readHeads([keyLog('other'), log])).toEqual([undefined, { sequence: 2, committedAt: T + 5 }]);
    });

    test('applies a token once', async () => {
      const same = { ...appending(2), token: randomUUID() };
      expect([await commit(same), await commit(same)]).toEqual([{ status: 'committed' }, { status: 'committed' }]);
      expect(await store.readLog(log, { from: 1, limit: 10 })).toHaveLength(2);
    });

    test('changes nothing when a head has moved', async () => {
      await commit(appending(1));
      const position = { subscription: 's', log, from: undefined, to: 1 };
      expect(await commit({ ...appending(2), position })).toEqual({ status: 'head-moved' });
      expect(await status(2)).toBeUndefined();
      expect((await store.readPositions('s', [log])).positions).toEqual([{ skipped: [] }]);
    });

    test('can check a head without moving it', async () => {
      expect(await commit(appending(0))).toEqual({ status: 'committed' });
      expect(await store.readHeads([log])).toEqual([undefined]);
      await commit(appending(1));
      expect(await commit(appending(0))).toEqual({ status: 'head-moved' });
      expect(await commit({ ...appending(0, 1), now: T + 9 })).toEqual({ status: 'committed' });
      expect(await store.readHeads([log])).toEqual([{ sequence: 1, committedAt: T }]);
    });

    test('never overwrites an event', async () => {
      const events = [{ log: idLog('a'), sequence: 1, body: 'first' }];
      await commit({ events });
      expect(await commit({ events })).toEqual({ status: 'head-moved' });
    });

    test('refuses an idempotency record until the first has expired', async () => {
      const idempotency = { id: 'a', requestHash: 'h', result: '1', expiresAt: T + 1500 };
      await commit({ idempotency });
      expect(await store.readIdempotency('a')).toEqual({ ...idempotency, expiresAt: T + 2000 });
      expect(await store.readIdempotency('b')).toBeUndefined();
      expect(await commit({ idempotency, now: T + 1999 })).toEqual({ status: 'repeated' });
      expect(await commit({ idempotency, now: T + 2000 })).toEqual({ status: 'committed' });
    });

    test('reports a moved position before a repeat, and a repeat before a moved head', async () => {
      const idempotency = { id: 'a', requestHash: 'h', expiresAt: T + 1000 };
      const position = { subscription: 's', log, from: undefined, to: 1 };
      await commit({ ...appending(1), idempotency, position });
      expect(await commit({ ...appending(1), idempotency, position })).toEqual({ status: 'position-moved' });
      expect(await commit({ ...appending(1), idempotency })).toEqual({ status: 'repeated' });
    });
  });

  describe('events', () => {
    test('reads line up with what was asked, past one call and with repeats', async () => {
      await commit(appending(60));
      await commit(appending(60, 60));
      const asked = [121, 7, ...range(120).reverse()];
      const expected = [undefined, ...asked.slice(1)];
      expect((await store.readStatuses(asked.map(at))).map((event) => event?.sequence)).toEqual(expected);
      expect((await store.readEvents(asked.map(at))).map((event) => event?.sequence)).toEqual(expected);
      expect(await store.readStatuses([])).toEqual([]);
    });

    test('reads a log in order, within its bounds, and without its head', async () => {
      await commit(appending(12));
      const read = async (from: number, to: number | undefined, limit: number) =>
        (await store.readLog(log, { from, to, limit })).map(({ sequence }) => sequence);
      expect(await read(8, undefined, 100)).toEqual([8, 9, 10, 11, 12]);
      expect(await read(2, 4, 100)).toEqual([2, 3, 4]);
      expect(await read(2, undefined, 2)).toEqual([2, 3]);
      expect(await read(5, 4, 100)).toEqual([]);
      expect(await read(13, undefined, 100)).toEqual([]);
    });

    test('publishing sets the expiry and leaves the index, past one call', async () => {
      await commit(appending(30));
      const marks = range(29).map((sequence) => ({ ...at(sequence), attempts: 1, publishedAt: T + 1 }));
      marks[0] = { ...marks[0], attempts: 3, lastError: "it's down", expiresAt: T + 1001 };
      expect(await store.markPublished(marks)).toEqual(marks.map(() => true));

      const published = { state: 'published', settledAt: T + 1 };
      expect(await status(1)).toMatchObject({ ...published, attempts: 3, lastError: "it's down", expiresAt: T + 2000 });
      expect(await status(29)).toMatchObject({ ...published, attempts: 1, expiresAt: undefined, dueAt: undefined });
      expect((await listed('pending')).map(({ sequence }) => sequence)).toEqual([30]);
    });

    test('publishing revives no event that is gone, and leaves a skipped one skipped', async () => {
      await commit(appending(2));
      for (const sequence of [1, 2]) await store.markDead(await status(sequence), failure, T);
      await store.skip(await status(1), { reason: 'bad', now: T });
      const marks = range(3).map((sequence) => ({ ...at(sequence), attempts: 1, publishedAt: T }));
      expect(await store.markPublished(marks)).toEqual([true, true, true]);
      const states = (await store.readStatuses(marks)).map((event) => event?.state);
      expect(states).toEqual(['skipped', 'published', undefined]);
      expect(await listed('dead')).toEqual([]);
    });

    test('a failure is recorded, and moves the due time but not the age', async () => {
      await commit(appending(1));
      expect(await store.markFailed(await status(), failure, T + 500)).toBe(true);
      expect(await status()).toMatchObject({ ...failure, state: 'pending', waited: true });
      expect((await status()).expiresAt).toBeUndefined();
      expect(await listed('pending', { until: T + 499 })).toEqual([]);
      expect(await listed('pending', { until: T + 500 })).toEqual([{ ...at(1), dueAt: T + 500, waitingSince: T }]);
    });

    test('a dead event is listed apart, and a redrive makes it due with its destinations remembered', async () => {
      await commit(appending(1));
      expect(await store.markDead(await status(), failure, T + 1)).toBe(true);
      expect(await status()).toMatchObject({ ...failure, state: 'dead' });
      expect((await status()).expiresAt).toBeUndefined();
      expect([await listed('pending'), await listed('dead')]).toMatchObject([[], [{ ...at(1), dueAt: T + 1 }]]);

      expect(await store.redrive(await status(), T + 2)).toBe(true);
      expect(await status()).toMatchObject({ ...failure, state: 'pending', attempts: 0 });
      expect([await listed('pending'), await listed('dead')]).toMatchObject([[{ ...at(1), dueAt: T + 2 }], []]);
    });

    test('a skip settles a dead event', async () => {
      await commit(appending(1));
      await store.markDead(await status(), failure, T);
      expect(await store.skip(await status(), { reason: 'bad', now: T + 1, expiresAt: T + 1000 })).toBe(true);
      expect(await status()).toMatchObject({ state: 'skipped', skipReason: 'bad', expiresAt: T + 1000 });
      expect([await listed('pending'), await listed('dead')]).toEqual([[], []]);
    });

    test('each change applies to one state only', async () => {
      await commit(appending(4));
      await store.markPublished([{ ...at(2), attempts: 1, publishedAt: T }]);
      for (const sequence of [3, 4]) await store.markDead(await status(sequence), failure, T);
      await store.skip(await status(4), { reason: 'bad', now: T });
      const before = await store.readEvents(range(5).map(at));
      const [pending, published, dead, skipped] = before as EventStatus[];
      const gone = { ...pending, sequence: 5 };

      for (const event of [published, dead, skipped, gone]) {
        expect(await store.markFailed(event, failure, T)).toBe(false);
        expect(await store.markDead(event, failure, T)).toBe(false);
        expect(await store.reschedule(event, T)).toBe(false);
      }
      for (const event of [pending, published, skipped, gone]) {
        expect(await store.redrive(event, T)).toBe(false);
        expect(await store.skip(event, { reason: 'again', now: T })).toBe(false);
      }
      expect(await store.readEvents(range(5).map(at))).toEqual(before);
    });
  });

  describe('the index', () => {
    test('pages by due time', async () => {
      await commit(appending(5));
      for (const sequence of range(5)) await store.reschedule(await status(sequence), T + 10 - sequence);
      expect((await listed('pending', { limit: 2 })).map(({ sequence }) => sequence)).toEqual([5, 4, 3, 2, 1]);
    });

    test('pages through equal due times without losing or repeating an entry', async () => {
      await commit(appending(7));
      expect((await listed('pending', { limit: 2 })).map(({ sequence }) => sequence).sort()).toEqual(range(7));
    });

    test('lists a delayed event apart, due at its time', async () => {
      const event = { log: idLog('a'), sequence: 1 };
      await commit({ events: [{ ...event, body: '', deliverAt: T + 900 }] });
      expect([await listed('pending'), await listed('delayed', { until: T + 899 })]).toEqual([[], []]);
      expect(await listed('delayed', { until: T + 900 })).toEqual([
        { ...event, dueAt: T + 900, waitingSince: T + 900 },
      ]);
    });

    test('notes the last sweep', async () => {
      expect(await store.readSweep()).toEqual({ shards: 4 });
      expect([await store.recordSweep(T), await store.recordSweep(T + 1)]).toEqual([4, 4]);
      expect(await store.readSweep()).toEqual({ shards: 4, sweptAt: T + 1 });
    });
  });

  describe('large events', () => {
    const claims = [{ eventId: 'a', event: at(1), dueAt: T + 2 }];

    test('a claim is attached by the commit, moves only from its state, and is listed until deleted', async () => {
      await store.createClaim('a', T + 1);
      expect(await store.readClaim('a')).toEqual({ state: 'uploading', dueAt: T + 1 });
      await commit({ ...appending(1), claims });
      expect(await store.moveClaim('a', 'uploading', 'released', T)).toBe(false);
      expect(await store.moveClaim('a', 'attached', 'released', T + 3)).toBe(true);
      expect(await store.readClaim('a')).toEqual({ state: 'released', dueAt: T + 3, event: at(1) });
      expect(await listed('payload')).toMatchObject([{ log: 'a', dueAt: T + 3 }]);
      await store.deleteClaim('a');
      expect(await store.moveClaim('a', 'released', 'released', T)).toBe(false);
      expect([await store.readClaim('a'), await listed('payload')]).toEqual([undefined, []]);
    });

    test('a commit whose upload was cleaned up is refused', async () => {
      await store.createClaim('a', T);
      await store.moveClaim('a', 'uploading', 'released', T);
      await expect(commit({ ...appending(1), claims })).rejects.toMatchObject({ code: 'COMMIT_TIMEOUT' });
      expect(await status()).toBeUndefined();
    });

    test('an object can be put, read and deleted twice', async () => {
      const address = payloads.addressOf('a') as string;
      await payloads.put(address, Uint8Array.of(0, 255), 'application/avro');
      expect([...(await payloads.get(address))]).toEqual([0, 255]);
      await payloads.delete(address);
      await payloads.delete(address);
      await expect(payloads.get(address)).rejects.toMatchObject({ name: 'NoSuchKey' });
    });
  });
});
