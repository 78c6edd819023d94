import { setTimeout as sleep } from 'node:timers/promises';
import { createOutbox } from 'dynamodb-outbox';
import { expect, test } from 'vitest';
import { at, MINUTE } from '../consume/fixture.ts';
import { Counted, createStage, Loose, RELAY, range } from '../operations/stage.ts';
import { awsError, injectFaults, json, loseResponse } from '../support/faults.ts';
import { createRandom } from './random.ts';

const aws = await injectFaults();
const READS = ['GetItem', 'BatchGetItem', 'Query', 'Scan'];
const WRITES = ['TransactWriteItems', 'UpdateItem', 'BatchExecuteStatement'];

/** Faults between the real SDK, with its retries on, and the emulator. Returns how often each has struck. */
function breakDynamoDb(random, tableName, state) {
  const seen = {};
  const faults = {
    throttled: awsError('ProvisionedThroughputExceededException'),
    failed: awsError('InternalServerError', 'Internal server error', 500),
    'answer lost': loseResponse,
    'landed after its retry': (call) => {
      state.late.push(sleep(random.between(50, 600)).then(() => call.forward()));
      return 'reset';
    },
    'left unread': (call) =>
      call.operation === 'BatchGetItem' ? json({ Responses: {}, UnprocessedKeys: call.input.RequestItems }) : undefined,
  };
  const strike = (call) => {
    const { input } = call;
    const read = input.RequestItems?.[tableName] ?? (input.TableName === tableName && input);
    // The emulator is never stale, so a read that AWS could answer with an old item is noted instead.
    if (READS.includes(call.operation) && read && !read.ConsistentRead && !read.IndexName)
      state.staleReads.push(call.operation);
    if (state.calm || !JSON.stringify(input).includes(tableName) || !random.chance(0.15)) return undefined;
    const name = random.pick(Object.keys(faults));
    seen[name] = (seen[name] ?? 0) + 1;
    return faults[name](call);
  };
  for (const operation of [...READS, ...WRITES]) aws.on(operation, strike);
  return seen;
}

test.each([1, 2, 3])(
  'under seed %i, the real adapters lose, reorder and repeat nothing',
  async (seed) => {
    const random = createRandom(seed);
    const { place, broker, sweep, operations, counter } = await createStage({
      counter: {},
      [RELAY]: { retry: { maxDelayMs: 100 } },
    });
    const state = { calm: false, late: [], staleReads: [] };
    const seen = breakDynamoDb(random, place.tableName, state);
    const outbox = createOutbox({ ...place, source: 'test' });
    const keys = ['a', 'b', 'c'];
    const expected = Object.fromEntries(
      keys.flatMap((key, index) => [
        [key, range(5)],
        [`loose/${index}`, [index]],
      ]),
    );
    const untilDone = async (work) => {
      for (let tries = 1; ; tries++) {
        try {
          return await work();
        } catch (error) {
          if (tries === 20 || !/UNAVAILABLE|COMMIT_/.test(error.code)) throw error;
        }
      }
    };
    const write = (definition, data) =>
      untilDone(() =>
        outbox.transaction((tx) => void tx.emit(definition, data), {
          idempotency: { key: JSON.stringify(data), request: data },
        }),
      );
    const deliver = async () => {
      await sweep().catch(() => {});
      counter.arrived = random.shuffle(counter.arrived.flatMap((body) => Array(random.between(0, 2)).fill(body)));
      await counter.consume().catch(() => {});
    };
    const settle = async () => {
      await Promise.all(state.late);
      state.calm = true;
      await expect
        .poll(async () => (await sweep()) && (await operations.status()).pending, { timeout: 30_000 })
        .toBe(0);
      await operations.audit({ until: new Date(), repair: true });
      await counter.consume();
      expect(await counter.rows()).toEqual(expected);
      state.calm = false;
    };

    await Promise.all(
      keys.map(async (key, index) => {
        for (const n of range(5)) await write(Counted, { key, n });
        await write(Loose, { n: index });
      }),
    );
    await Promise.all([deliver(), deliver()]);
    await settle();
    for (const key of keys) {
      const firstSends = new Set(
        broker.published.filter(({ partitionkey }) => partitionkey === key).map(({ data }) => data.n),
      );
      expect([...firstSends]).toEqual(range(5));
    }

    await operations.replay({ subscription: 'counter', empty: counter.empty }).catch(async () => {
      state.calm = true;
      await Promise.all(state.late);
      // The lease of a replay that could not say that it had stopped lasts a minute.
      await at(2 * MINUTE, () => operations.replay({ subscription: 'counter', empty: counter.empty }));
    });
    await deliver();
    await settle();
    expect(state.staleReads).toEqual([]);
    expect(Object.keys(seen).length).toBeGreaterThanOrEqual(4);
  },
  120_000,
);
