import { createOutbox } from 'dynamodb-outbox';
import { expect, test } from 'vitest';
import { connector } from '../../lib/store/connect.ts';
import { injectFaults, json } from '../support/faults.ts';
import { Counted, createStage, Loose, range } from './stage.ts';

const aws = await injectFaults();

test('status is not healthy while a deleted bus is in doubt, until that is dismissed', async () => {
  const { place, operations } = await createStage();
  const since = '2030-01-31T09:00:00.000Z';
  await connector(place)().store.updateDestination({ name: 'company', doubtSince: Date.parse(since) });
  await operations.flush();
  expect(await operations.status()).toMatchObject({
    healthy: false,
    inDoubt: [{ destination: 'company', since }],
    problems: [expect.stringContaining('--dismiss-doubts')],
  });
  await operations.flush({ dismissDoubts: true });
  expect(await operations.status()).toMatchObject({ healthy: true, inDoubt: [] });
});

test('status counts events in shards that no sweep reads, and a flush sends them', async () => {
  const { place, operations, broker } = await createStage();
  await createOutbox({ ...place, source: 'test', indexShards: 64 }).transaction((tx) => {
    for (const n of range(20)) tx.emit(Loose, { n });
  });
  const { pending, problems } = await operations.status();
  expect([pending, problems]).toEqual([20, expect.arrayContaining([expect.stringContaining('more indexShards')])]);
  await operations.flush();
  expect([broker.published.length, (await operations.status()).healthy]).toEqual([20, true]);
});

test('an empty poll is not taken for an empty queue', async () => {
  const { emit, sweep, operations, counter } = await createStage({ counter: {} });
  counter.fails = () => true;
  const [id] = await emit(Counted, [{ key: 'a', n: 1 }]);
  await sweep();
  await counter.consume();
  const isOfLetters = ({ input }) => input.QueueUrl === counter.manifest.deadLetterQueue.url;
  aws.on('ReceiveMessage', (call) => (isOfLetters(call) ? json({}) : undefined), { times: 1 });
  expect(JSON.stringify(await operations.listDead({ subscription: 'counter' }))).toContain(id);
});
