import eventNormalizer from '@middy/event-normalizer';
import { createOutbox } from 'dynamodb-outbox';
import { createRelay, createWorker, type PublishFailure } from 'dynamodb-outbox/relay';
import { expect, test } from 'vitest';
import { Noted, nameIn, ownPublisher, range, setUp } from './fixture.ts';

const options = { tableName: 'outbox', routes: [{ types: ['*'], to: ownPublisher() }] };
const Keys = { pk: { S: 'k#a' }, sk: { S: 'e#0000000000000001' } };
const record = { eventName: 'INSERT', dynamodb: { Keys } };
const OTHERS_STREAM = 'arn:aws:dynamodb:eu-west-1:111122223333:table/orders/stream/2030-01-01T00:00:00.000';

test.each([
  ['a schedule', { source: 'aws.events', 'detail-type': 'Scheduled Event' }],
  ['a pipe', [record]],
  ['a queue', { Records: [{ messageId: 'm', eventSource: 'aws:sqs', body: '{}' }] }],
  ['a topic', { Records: [{ EventSource: 'aws:sns', Sns: {} }] }],
  ['Kinesis', { Records: [{ eventName: 'aws:kinesis:record', kinesis: {} }] }],
  ["another table's stream", { Records: [{ ...record, eventSourceARN: OTHERS_STREAM }] }],
  ['nothing', null],
])('the relay refuses to be invoked by %s', async (_, event) => {
  await expect(createRelay(options)(event as never, {} as never)).rejects.toMatchObject({
    code: 'INVALID_CONFIG',
    message: expect.stringContaining("event source mapping on the outbox table's stream"),
  });
});

test("the relay works behind middy's event normalizer", async () => {
  const to = ownPublisher();
  const { write, options, states } = await setUp(to);
  const Records = (await write(['a1', 'a2'])).map((record) => ({ ...record, eventSource: 'aws:dynamodb' }));
  await createRelay(options).use(eventNormalizer())({ Records } as never, {} as never);
  expect(Records[0].dynamodb.NewImage.pk).toBe('k#a');
  expect([to.accepted, await states(['a2'])]).toEqual([['a1', 'a2'], ['published']]);
});

test('a worker refuses what is not from a queue, and reports a message that is no task', async () => {
  const worker = createWorker(options);
  await expect(worker({ Records: [record] } as never, {} as never)).rejects.toThrow("the workers' queue");
  const bodies = [
    '',
    'null',
    '{"v":2}',
    '{"v":1,"hops":0,"kind":"wake","events":[{}]}',
    '{"v":1,"hops":0,"kind":"part"}',
  ];
  const Records = bodies.map((body) => ({ messageId: `id ${body}`, body }));
  expect(await worker({ Records } as never, {} as never)).toEqual({
    batchItemFailures: Records.map(({ messageId }) => ({ itemIdentifier: messageId })),
  });
});

const revoked = Proxy.revocable({}, {});
revoked.revoke();
const ODD = [
  Object.create(null),
  Object.assign(new Error(), { message: ['a', 'list'] }),
  Object.assign(new Error(), { message: undefined }),
  revoked.proxy,
  Symbol('odd'),
  null,
];
const oddFor = (message) => (message.key === 'good' ? undefined : { value: ODD[Number(message.key.slice(3, -1)) - 1] });
const throwOdd = (message) => {
  const odd = oddFor(message);
  if (odd) throw odd.value;
};
const accepted = { status: 'accepted' } as const;

test.each([
  ['a publisher throws', { maxBatchSize: 1, publish: async ([one]) => throwOdd(one) ?? [accepted] }, {}],
  ['sizeOf throws', { sizeOf: (one) => throwOdd(one) ?? 1 }, {}],
  ['a transform throws', {}, { transform: (one) => throwOdd(one) ?? one }],
  [
    'a publisher gives as a reason',
    {
      publish: async (all) => all.map(oddFor).map((odd) => (odd ? { status: 'failed', reason: odd.value } : accepted)),
    },
    {},
  ],
  [
    'a publisher gives as a result',
    { publish: async (all) => all.map(oddFor).map((odd) => (odd ? odd.value : accepted)) },
    {},
  ],
])('an odd value that %s fails that event alone, and a hook that throws it hears', async (_, publisher, more) => {
  const sent: string[] = [];
  const heard: PublishFailure[] = [];
  const publish = publisher.publish ?? (async (all) => all.map(() => accepted));
  const to = {
    name: 'own',
    maxBatchSize: 10,
    ...publisher,
    publish: (all) => sent.push(...all.map(nameIn)) && publish(all),
  };
  const onFailure = (failure: PublishFailure) => heard.push(failure) && throwOdd(failure.event);
  const { write, relay, states } = await setUp(to as never, { retry: { maxAttempts: 1 }, onFailure, ...more });
  const odd = range(ODD.length).map((n) => `odd${n}-1`);
  expect(await relay(await write([...odd, 'good1']))).toEqual([]);
  expect(await states([...odd, 'good1'])).toEqual([...odd.map(() => 'dead'), 'published']);
  expect([heard.length, sent.filter((name) => name === 'good1').length]).toEqual([ODD.length, 1]);
});

test('delayed events of a writer with more shards than the sweeper are swept', async () => {
  const to = ownPublisher();
  const { tableName, newRecords, relay, sweep } = await setUp(to);
  await createOutbox({ source: 'test', tableName, indexShards: 16 }).transaction((tx) => {
    for (const n of range(20)) tx.emit(Noted, { name: `k${n}` }, { delay: { seconds: 30 } });
  });
  await relay(await newRecords());
  expect(await sweep()).toMatchObject({ published: 20 });
});
