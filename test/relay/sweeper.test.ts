import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { createOutbox } from 'dynamodb-outbox';
import { createSweeper } from 'dynamodb-outbox/relay';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SWEEPER_METRICS } from '../../lib/telemetry/metric-names.ts';
import { awsError, hang, injectFaults, json } from '../support/faults.ts';
import { createQueue, drain } from '../support/resources.ts';
import { MINUTE, Noted, nameIn, namesOf, ofKey, output, ownPublisher, range, setUp, travel } from './fixture.ts';

const aws = await injectFaults();
const accept = (messages: readonly unknown[]) => messages.map(() => ({ status: 'accepted' as const }));
const metric = (name: string) => output.findLast((line) => name in line)?.[name];

test('publishes in order what the stream dropped, and reports the backlog', async () => {
  const to = ownPublisher();
  const { write, sweep } = await setUp(to);
  const names = [...namesOf('a', 30), ...namesOf('b', 3)];
  await write(names);
  expect(await sweep()).toEqual({ published: 33, failed: 0, dead: 0, finished: true });
  expect([...ofKey('a', to.accepted), ...ofKey('b', to.accepted)]).toEqual(names);
  expect([metric(SWEEPER_METRICS.swept), metric(SWEEPER_METRICS.backlog)]).toEqual([33, 0]);
  expect(await sweep()).toMatchObject({ published: 0 });
});

test('stops before its deadline, records what it sent, and carries on next time', async () => {
  const to = ownPublisher({
    async publish(messages) {
      travel(4000);
      return accept(messages);
    },
  });
  const { write, sweep } = await setUp(to);
  await write(namesOf('a', 20));
  const first = await sweep();
  expect(first).toMatchObject({ published: to.accepted.length, finished: false });
  expect(first.published).toBeLessThan(20);
  expect(await sweep()).toMatchObject({ published: 20 - first.published, finished: true });
  expect(to.accepted).toEqual(namesOf('a', 20));
});

test('works on no more keys at once than it is allowed, and reads the index and the log in pages', async () => {
  const open = new Set<string>();
  let most = 0;
  const to = ownPublisher({
    async publish(messages) {
      for (const { key = '', sequence } of messages) sequence === 1 ? open.add(key) : open.delete(key);
      most = Math.max(most, open.size);
      return accept(messages);
    },
  });
  const { write, sweep } = await setUp(to, { sweepConcurrency: 4 });
  await write(range(20).flatMap((key) => namesOf(`k${key}-`, 2)));
  aws.reset();
  expect(await sweep()).toMatchObject({ published: 40, finished: true });
  expect(most).toBeLessThanOrEqual(4);
  expect(aws.calls('Query').filter(({ input }) => !input.Limit)).toEqual([]);
  expect(aws.calls('Scan')).toEqual([]);
});

test('one key with a long backlog does not keep other keys waiting', async () => {
  const { promise: othersSent, resolve } = Promise.withResolvers<void>();
  const to = ownPublisher({
    maxBatchSize: 1,
    async publish(messages) {
      if (messages[0].key === 'a') await othersSent;
      else resolve();
      return accept(messages);
    },
  });
  const { write, sweep } = await setUp(to, { sweepConcurrency: 2, retry: { maxAttempts: 1 } });
  await write(namesOf('a', 10));
  await write(['b1']);
  expect(await sweep()).toMatchObject({ published: 11, failed: 0 });
});

test('events behind a dead one leave the due part of the index, and still count as waiting', async () => {
  const to = ownPublisher({ publish: async (messages) => messages.map(() => ({ status: 'refused', reason: 'no' })) });
  const { write, sweep } = await setUp(to);
  await write(namesOf('a', 30));
  expect(await sweep()).toMatchObject({ dead: 1 });
  aws.reset();
  await sweep();
  expect(aws.calls('BatchGetItem')).toEqual([]);
  expect([metric(SWEEPER_METRICS.backlog), metric(SWEEPER_METRICS.deadBacklog)]).toEqual([29, 1]);
  expect(metric(SWEEPER_METRICS.oldestPendingAge)).toBeGreaterThanOrEqual(120);
});

test('a shard of the index that cannot be read does not stop the others', async () => {
  const to = ownPublisher();
  const { write, sweep } = await setUp(to);
  await write(range(20).map((key) => `k${key}-1`));
  const mend = aws.on('Query', (call) =>
    call.input.ExpressionAttributeValues[':list']?.S === 'pending#0'
      ? awsError('AccessDeniedException')(call)
      : undefined,
  );
  const first = await sweep();
  expect(first.finished).toBe(false);
  expect(first.published).toBeGreaterThan(0);
  expect(metric(SWEEPER_METRICS.sweeps)).toBeUndefined();
  mend();
  expect(await sweep()).toMatchObject({ published: 20 - first.published, finished: true });
});

test('sends a key that it is told to wake, though the index does not show it yet', async () => {
  const to = ownPublisher();
  const { write, relay, sweep, refOf } = await setUp(to);
  const [first] = await write(namesOf('a', 3));
  await relay([first]);
  aws.on('Query', ({ input }) => (input.IndexName ? json({ Items: [] }) : undefined));
  await sweep({ request: { wake: [refOf('a1')] } });
  expect(to.accepted).toEqual(namesOf('a', 3));
});

test('lowering the number of shards strands nothing', async () => {
  const to = ownPublisher();
  const { tableName, sweep } = await setUp(to, { indexShards: 16 });
  await sweep();
  await createOutbox({ source: 'test', tableName, indexShards: 16 }).transaction((tx) => {
    for (const key of range(20)) tx.emit(Noted, { name: `k${key}` }, { key: `k${key}` });
  });
  travel(MINUTE);
  const narrower = createSweeper({ tableName, routes: [{ types: ['*'], to }], indexShards: 4 });
  expect(await narrower({}, {} as never)).toMatchObject({ published: 20 });
});

test("empties the stream's on-failure queue, counts the pointers and publishes their events", async () => {
  const [to, queue] = [ownPublisher(), await createQueue()];
  const { write, sweep } = await setUp(to);
  await write(['a1']);
  const MessageBody = JSON.stringify({
    requestContext: { condition: 'RetryAttemptsExhausted' },
    DDBStreamBatchInfo: {},
  });
  const sqs = new SQSClient({ useQueueUrlAsEndpoint: false });
  for (const _ of range(12)) await sqs.send(new SendMessageCommand({ QueueUrl: queue.url, MessageBody }));
  vi.stubEnv('OUTBOX_STREAM_FAILURE_QUEUE_URL', queue.url);
  onTestFinished(() => void vi.unstubAllEnvs());
  aws.on('ReceiveMessage', ({ input }) => (input.WaitTimeSeconds > 0 ? undefined : json({})), { times: 1 });

  await sweep();
  expect([metric(SWEEPER_METRICS.abandonedBatches), await drain(queue), to.accepted]).toEqual([12, [], ['a1']]);
});

test('a delayed event is sent by the first sweep after its time, and by nothing before', async () => {
  const to = ownPublisher();
  const { write, relay, sweep } = await setUp(to);
  const records = [
    ...(await write(['soon'], { key: null, delay: { minutes: 10 } })),
    ...(await write(['late'], { key: null, deliverAt: new Date(Date.now() + 20 * MINUTE) })),
  ];
  expect(await relay(records)).toEqual([]);
  await sweep({ afterMs: 9 * MINUTE });
  expect([to.accepted, metric(SWEEPER_METRICS.backlog)]).toEqual([[], 0]);
  await sweep({ afterMs: 1.5 * MINUTE });
  expect(to.accepted).toEqual(['soon']);
  await sweep({ afterMs: 10 * MINUTE });
  expect(to.accepted).toEqual(['soon', 'late']);
});

test('the relay leaves a key that is far behind to the sweeper, without holding up the stream', async () => {
  const to = ownPublisher();
  const { write, relay, sweep } = await setUp(to);
  const records = await write([...namesOf('a', 110), 'b1']);
  expect(await relay(records.slice(-2))).toEqual([]);
  expect(to.accepted).toEqual(['b1']);
  await sweep();
  expect(ofKey('a', to.accepted)).toEqual(namesOf('a', 110));
});

test('an event that makes a publisher throw for its whole call does not keep its neighbours failing', async () => {
  const to = ownPublisher({
    async publish(messages) {
      if (messages.map(nameIn).includes('bad1')) throw new Error('Something in this batch is wrong');
      return accept(messages);
    },
  });
  const { write, sweep, connection, status } = await setUp(to);
  await write(['a1', 'bad1', 'c1']);
  // They have used up their quick attempts together, and fall due together.
  for (const name of ['a1', 'bad1', 'c1']) {
    await connection.store.markFailed(await status(name), { attempts: 3, acceptedBy: [] }, Date.now());
  }
  for (let sweeps = 0; sweeps < 20 && to.accepted.length < 2; sweeps++) await sweep({ afterMs: 10 * MINUTE });
  expect(to.accepted.sort()).toEqual(['a1', 'c1']);
});

test.each([
  ['one read of its log fails', ['Query'], []],
  ['the table then takes no write either', ['Query', 'UpdateItem'], ['a1']],
])('after an outage, a key goes on with the next sweep though %s', async (_, broken, doubled) => {
  let isDown = true;
  const to = ownPublisher({ publish: async (messages) => (isDown ? [] : accept(messages)) });
  const { write, sweep } = await setUp(to);
  await write(namesOf('a', 4));
  await sweep();
  isDown = false;
  const ofEvents = ({ input }) => !input.IndexName && input.Key?.sk.S !== 'sweeper';
  for (const operation of broken)
    aws.on(operation, (call) => (ofEvents(call) ? awsError('AccessDeniedException')(call) : undefined));
  expect(await sweep()).toMatchObject({ published: 1, finished: false });
  aws.reset();
  await sweep();
  expect(to.accepted).toEqual([...doubled, ...namesOf('a', 4)]);
});

test('a function that dies while it frees a key leaves the rest to the next sweep', async () => {
  let state = 'down';
  const to = ownPublisher({ publish: async (messages) => (state === 'down' ? [] : accept(messages)) });
  const { write, sweep } = await setUp(to);
  await write(namesOf('a', 3));
  await sweep();
  state = 'up';
  aws.on('Query', (call) => (call.input.IndexName ? undefined : hang(call)));
  await sweep({ remainingMs: 1500 });
  aws.reset();
  await sweep();
  expect([...new Set(to.accepted)]).toEqual(namesOf('a', 3));
});
