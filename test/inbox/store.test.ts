import { randomUUID } from 'node:crypto';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { describe, expect, test } from 'vitest';
import { systemClock } from '../../lib/runtime/clock.ts';
import { dynamoInbox } from '../../lib/store/inbox/connect.ts';
import { memoryPayloads, memoryStore } from '../../lib/store/memory/store.ts';
import { memoryWaits } from '../../lib/store/memory/waits.ts';
import { createOutboxTable } from '../support/resources.ts';

const table = {
  client: new DynamoDBClient({}),
  tableName: (await createOutboxTable()).name,
  shards: 4,
  clock: systemClock,
};
const memory = memoryStore();
const waiter = (sequence, token = 'first') => ({ sequence, fingerprint: 'f', body: `${sequence}`, since: 5, token });
const history = { origins: [{ origin: 'o' }], sources: [], applied: '', delivered: [] };

describe.each([
  ['DynamoDB', dynamoInbox(table, memoryPayloads())],
  ['memory', { store: memory, waits: memoryWaits(memory.table) }],
])('waiting events in %s', (_, { store, waits }) => {
  function newKey() {
    const key = { subscription: 'test', log: `x#0#a#${randomUUID()}` };
    const read = async () => (await store.readPositions('test', [key.log])).positions[0];
    const amend = async (change) => waits.amend(key, { from: await read(), ...change });
    const move = ({ sequence: from, fence }, to) =>
      store.commit({
        ...{ token: randomUUID(), now: 0, writes: [], events: [], heads: [], claims: [] },
        position: { ...key, from, fence, to, trail: { recent: new Map([[to, 'f']]) } },
      });
    const isListed = async (cursor?) => {
      const page = await waits.listKeys(cursor);
      return page.keys.some(({ log }) => log === key.log) || (page.cursor !== undefined && isListed(page.cursor));
    };
    return { key, read, amend, move, isListed, add: (sequence) => amend({ add: { ...waiter(sequence), limit: 2 } }) };
  }

  test('are counted, bounded, read in order, and listed until the last has gone', async () => {
    const { key, read, amend, add, isListed } = newKey();
    expect([await add(10), await add(10), await add(9), await add(11)]).toEqual([true, false, true, false]);
    expect(await waits.readWaiters(key, { from: 0, limit: 5 })).toEqual([waiter(9), waiter(10)]);
    expect(await waits.readWaiters(key, { from: 10, limit: 1 })).toEqual([waiter(10)]);
    await amend({ remove: waiter(9) });
    expect([(await read()).waiting, await isListed()]).toEqual([1, true]);
    await amend({ remove: waiter(10) });
    expect([(await read()).waiting, await isListed()]).toEqual([undefined, false]);
  });

  test('survive a removal that was decided before they were renewed', async () => {
    const { key, amend, add } = newKey();
    expect(await amend({ renew: waiter(3) })).toBe(false);
    await add(3);
    await amend({ renew: waiter(3, 'second') });
    expect(await amend({ remove: waiter(3) })).toBe(false);
    expect(await waits.readWaiter(key, waiter(3))).toEqual(waiter(3, 'second'));
  });

  test('race a commit so that only one of the two lands', async () => {
    const { key, read, move } = newKey();
    const park = (from) => waits.amend(key, { from, fence: randomUUID(), history, add: { ...waiter(3), limit: 2 } });
    const first = await read();
    await move(first, 1);
    expect(await park(first)).toBe(false);
    const second = await read();
    expect([await park(second), await move(second, 2)]).toEqual([true, { status: 'position-moved' }]);
  });

  test('a rewind replaces the sequence, the trail and the skips, and a release is kept', async () => {
    const { key, read, amend, move } = newKey();
    await move(await read(), 5);
    const release = { sequence: 4, reason: 'Lost.', releasedAt: 9 };
    await amend({ rewind: { sequence: 2, skipped: [1], recent: undefined }, history, release });
    expect(await read()).toMatchObject({ sequence: 2, skipped: [1], recent: undefined, history });
    expect(await waits.readReleases(key)).toEqual([release]);
  });
});
