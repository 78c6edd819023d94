import { DeleteItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { createConsumer } from 'dynamodb-outbox';
import { expect, test } from 'vitest';
import { at, DAY } from '../consume/fixture.ts';
import { Counted, createStage, Loose } from './stage.ts';

const subscription = 'counter';
const counts = (key, numbers) => numbers.map((n) => ({ key, n }));
const remove = ({ tableName: TableName }, pk, sk) =>
  new DynamoDBClient({}).send(new DeleteItemCommand({ TableName, Key: { pk: { S: pk }, sk: { S: sk } } }));

test('an event that is dead during a rebuild is applied when it is redriven', async () => {
  const { broker, emit, sweep, operations, counter } = await createStage({ counter: {} });
  // The broker takes it, and says that it did not.
  broker.verdictOf = (event) => counter.arrived.push(JSON.stringify(event)) && { status: 'refused', reason: 'No' };
  await emit(Counted, counts('a', [1, 2]));
  await sweep();
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: [1] });

  await operations.replay({ subscription, empty: counter.empty });
  broker.verdictOf = () => undefined;
  await operations.redrive({ all: true });
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: [1, 2] });
});

test.each([
  ["a key's second event", Counted, counts('a', [1, 2]), { a: [1, 2] }],
  ["a key's first event", Counted, counts('a', [1]), { a: [1] }],
  ['an event with no key', Loose, [{ n: 1 }], { 'loose/1': [1] }],
])('a handler of %s that timed out, and wakes during a rebuild, commits nothing', async (_, definition, list, rows) => {
  const { place, emit, sweep, operations, counter } = await createStage({ counter: {} });
  await emit(definition, list);
  await sweep();
  const body = counter.arrived.pop();
  await counter.consume();
  const [started, thawed] = [Promise.withResolvers(), Promise.withResolvers()];
  const frozen = createConsumer({ ...place, subscription }).on('test.*', (event, tx) => {
    counter.project(event, tx);
    started.resolve();
    return thawed.promise;
  });
  const invocation = frozen.handler()({ Records: [{ messageId: '1', body }] }, {});
  await started.promise;

  const empty = async () => {
    await counter.empty();
    thawed.resolve();
    await invocation;
  };
  await operations.replay({ subscription, empty });
  await counter.consume();
  expect(await counter.rows()).toEqual(rows);
});

test('a cancelled rebuild does not send an event again whose id has been forgotten', async () => {
  const { place, emit, sweep, operations, counter } = await createStage({ counter: {} });
  const [id] = await at(-60 * DAY, async () => {
    const ids = await emit(Loose, [{ n: 1 }]);
    await sweep();
    await counter.consume();
    return ids;
  });
  await remove(place, `s#counter#u#${id}`, 'position');
  await expect(operations.replay({ subscription, empty: () => Promise.reject(new Error('No')) })).rejects.toThrow();
  await operations.cancelReplay({ subscription });
  expect([await counter.consume(), await counter.rows()]).toEqual([0, { 'loose/1': [1] }]);

  // A rebuild that is carried out does.
  await operations.replay({ subscription, empty: counter.empty });
  await counter.consume();
  expect(await counter.rows()).toEqual({ 'loose/1': [1] });
});

test('a rebuild gives a handler that has not run yet the whole log, and says which keys it cannot give whole', async () => {
  const { place, emit, sweep, operations, counter } = await createStage({ counter: {} });
  await at(-40 * DAY, () => emit(Counted, counts('old', [1, 2])));
  await emit(Counted, counts('a', [1, 2]));
  await emit(Loose, [{ n: 1 }]);
  await sweep();
  const Records = counter.arrived.splice(0).map((body, index) => ({ messageId: String(index), body }));
  await createConsumer({ ...place, subscription })
    .on(Loose, counter.project)
    .handler()({ Records }, {});
  await remove(place, 'k#old', 'e#0000000000000001');

  expect(await operations.replay({ subscription, empty: counter.empty })).toMatchObject({ events: 4, partialKeys: 1 });
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: [1, 2], old: [2], 'loose/1': [1] });
  expect((await operations.status()).problems).toEqual([]);
});
