import { CreateEventBusCommand, EventBridgeClient } from '@aws-sdk/client-eventbridge';
import { createConsumer } from 'dynamodb-outbox';
import { eventBridgePublisher, snsPublisher } from 'dynamodb-outbox/relay';
import { describe, expect, test } from 'vitest';
import { awsError, hang, injectFaults, loseResponse, refuseEntries } from '../support/faults.ts';
import { bodies, createBucket, createBus, createQueue, createTopic, drain, uniqueName } from '../support/resources.ts';
import { DAY, deliveredTo, Noted, nameIn, namesIn, ofKey, output, ownPublisher, range, setUp } from './fixture.ts';

const aws = await injectFaults();

const topic = (fifo: boolean) => ({
  operation: 'PublishBatch',
  passing: { code: 'InternalError' },
  content: { code: 'InvalidParameter', message: 'Invalid parameter: Message contains invalid characters' },
  wholeCall: awsError('ParameterValueInvalid', 'The message attribute has an invalid value.'),
  outage: awsError('InternalError', 'Service unavailable', 500),
  async open() {
    const { arn, queue } = await createTopic({ fifo });
    return { publisher: snsPublisher({ topicArn: arn }), queue };
  },
});
const bus = {
  operation: 'PutEvents',
  passing: { code: 'ThrottlingException', message: 'Rate exceeded' },
  content: { code: 'MalformedDetail', message: 'Detail is malformed.' },
  wholeCall: awsError('ValidationException', '1 validation error detected'),
  outage: awsError('InternalException', 'Service unavailable', 500),
  async open() {
    const { arn, queue } = await createBus();
    return { publisher: eventBridgePublisher({ eventBus: arn }), queue };
  },
};
const FIVE = ['a1', 'a2', 'a3', 'a4', 'a5'];

describe.each([
  ['an SNS FIFO topic', topic(true)],
  ['an SNS standard topic', topic(false)],
  ['an EventBridge bus', bus],
])('relaying to %s', (_, { operation, passing, content, wholeCall, outage, open }) => {
  const start = async (options = {}) => {
    const { publisher, queue } = await open();
    // Only a FIFO topic delivers in the order that it was given.
    const arrived = async (count: number) => {
      const names = await namesIn(queue, count);
      return queue.name.endsWith('.fifo') ? names : names.sort();
    };
    return { ...(await setUp(publisher, options)), queue, arrived };
  };
  const sent = () => aws.calls(operation).flatMap(({ entries }) => entries.map(nameIn));
  const refusing = (name: string, verdict: typeof passing) =>
    refuseEntries((entry) => (nameIn(entry) === name ? verdict : undefined));

  test("a commit's events that come as 2, 3, 1 in one invocation are sent as 1, 2, 3", async () => {
    const { write, relay, arrived } = await start();
    const [one, two, three] = await write(['a1', 'a2', 'a3']);
    expect(await relay([two, three, one])).toEqual([]);
    expect(sent()).toEqual(['a1', 'a2', 'a3']);
    expect(await arrived(3)).toEqual(['a1', 'a2', 'a3']);
  });

  test('and so they are in three invocations, once each', async () => {
    const { write, relay, arrived } = await start();
    const [one, two, three] = await write(['a1', 'a2', 'a3']);
    for (const record of [two, three, one]) expect(await relay([record])).toEqual([]);
    expect(sent()).toEqual(['a1', 'a2', 'a3']);
    expect(await arrived(3)).toEqual(['a1', 'a2', 'a3']);
  });

  test('an entry that is refused once is retried, and the later ones wait for it', async () => {
    const { write, relay, arrived, status } = await start();
    aws.on(operation, refusing('a2', passing), { times: 1 });
    expect(await relay(await write(FIVE))).toEqual([]);
    expect(sent()).toEqual(['a1', 'a2', 'a2', 'a3', 'a4', 'a5']);
    expect(await arrived(5)).toEqual(FIVE);
    expect(await status('a2')).toMatchObject({ attempts: 2, lastError: expect.stringContaining(passing.code) });
  });

  test('an entry that is refused for its content is dead, its key waits and other keys flow', async () => {
    const deadLetters = await createQueue();
    const { write, relay, sweep, arrived, states } = await start({ deadLetterQueueUrl: deadLetters.url });
    aws.on(operation, refusing('a2', content));
    const records = await write([...FIVE, 'b1', 'b2', 'b3']);
    expect(await relay(records)).toEqual([]);
    await sweep();

    expect((await arrived(4)).sort()).toEqual(['a1', 'b1', 'b2', 'b3']);
    expect(ofKey('a', sent())).toEqual(['a1', 'a2']);
    expect(await states(FIVE)).toEqual(['published', 'dead', 'pending', 'pending', 'pending']);
    expect(bodies(await drain(deadLetters))).toMatchObject([
      {
        event: { type: 'test.noted', key: 'a', sequence: 2 },
        reason: expect.stringContaining(content.message),
        body: records[1].dynamodb.NewImage.body.S,
      },
    ]);
  });

  test('an entry that makes the broker refuse the whole call does not take the others with it', async () => {
    const { write, relay, arrived, status } = await start();
    aws.on(operation, (call) => (call.entries.map(nameIn).includes('b1') ? wholeCall(call) : undefined));
    expect(await relay(await write(['a1', 'b1', 'c1']))).toEqual([]);
    expect(aws.calls(operation)[0].entries).toHaveLength(3);
    expect((await arrived(2)).sort()).toEqual(['a1', 'c1']);
    expect(await status('b1')).toMatchObject({ state: 'dead' });
  });

  test('a call that is never answered holds only its own keys, and the handler returns its result', async () => {
    const { write, relay, sweep, arrived, status } = await start({ retry: { sendTimeoutMs: DAY, maxAttempts: 1 } });
    const records = await write(['a1', 'a2', 'a3', 'a4', 'b1', 'b2']);
    const mend = aws.on(operation, (call) => (call.entries.map(nameIn).includes('a3') ? hang(call) : undefined));
    expect(await relay(records, 3000)).toEqual(['a3', 'a4']);
    expect((await arrived(4)).sort()).toEqual(['a1', 'a2', 'b1', 'b2']);
    // The function's own deadline ended the call, so even a limit of one attempt does not make it dead.
    expect(await status('a3')).toMatchObject({ state: 'pending', lastError: expect.stringContaining('No answer') });

    mend();
    await sweep();
    expect(await arrived(2)).toEqual(['a3', 'a4']);
  });

  test('a lost answer gives a second copy before the next event, never a gap', async () => {
    const { write, relay } = await start();
    aws.on(operation, loseResponse, { times: 1 });
    expect(await relay(await write(['a1', 'a2']))).toEqual([]);
    expect(sent()).toEqual(['a1', 'a1', 'a2']);
  });

  test('events of 100 kB in multi-byte text, of 380 kB, of 1.5 MB and of 5 MB all arrive whole', async () => {
    const bucketName = (await createBucket()).name;
    const { write, relay, queue, tableName } = await start({ bucketName });
    const texts = [...range(10).map(() => '€🎉é'.repeat(11_112)), ...[380e3, 1.5e6, 5e6].map((n) => 'é'.repeat(n / 2))];
    const records = [];
    for (const [index, text] of texts.entries()) records.push(...(await write([`k${index}-1`], { text })));
    aws.reset();
    expect(await relay(records)).toEqual([]);
    // No call was refused for its size and sent again in parts.
    expect(sent()).toHaveLength(texts.length);

    const received = new Map<string, string | undefined>();
    const handler = createConsumer({ tableName, subscription: 'reader' })
      .on(Noted, ({ data }) => received.set(data.name, data.text))
      .handler();
    const Records = (await deliveredTo(queue, texts.length)).map(({ MessageId, Body }) => ({
      messageId: MessageId,
      body: Body,
    }));
    expect(await handler({ Records } as never, {} as never)).toEqual({ batchItemFailures: [] });
    expect(texts.map((text, index) => received.get(`k${index}-1`) === text)).toEqual(texts.map(() => true));
  });

  test('an outage longer than the retention expires and kills nothing, and all arrive in order after it', async () => {
    const { write, relay, sweep, arrived, status } = await start({ retentionMs: DAY });
    const mend = aws.on(operation, outage);
    const names = ['a1', 'a2', 'a3', 'b1', 'b2'];
    expect(await relay(await write(names))).toEqual(names);
    for (const _ of range(3)) expect(await sweep({ afterMs: DAY })).toMatchObject({ published: 0, failed: 2, dead: 0 });
    for (const name of names) expect(await status(name)).toMatchObject({ state: 'pending', expiresAt: undefined });
    expect(new Set(sent())).toEqual(new Set(['a1', 'b1']));

    mend();
    expect(await sweep()).toMatchObject({ published: 5, finished: true });
    for (const order of [sent().slice(-5), await arrived(5)]) {
      expect([...ofKey('a', order), ...ofKey('b', order)]).toEqual(names);
    }
  });
});

test.each([
  ['a body that is not JSON', 'body', { S: '{"specversion' }],
  ['a body that is not a CloudEvent', 'body', { S: 'null' }],
  ['a body that is not text', 'body', { N: '1' }],
  ['a body too large to copy', 'body', { S: '\u0001'.repeat(300_000) }],
  ['a format from the future', 'v', { N: '2' }],
])('an item with %s, between two good ones, is dead and the others are published', async (_, attribute, value) => {
  const [to, deadLetters] = [ownPublisher(), await createQueue()];
  const { write, relay, damage, states } = await setUp(to, { deadLetterQueueUrl: deadLetters.url });
  const records = await write(['a1', 'b1', 'c1']);
  await damage(records[1], attribute, value);
  expect(await relay(records)).toEqual([]);
  expect(to.accepted).toEqual(['a1', 'c1']);
  expect(await states(['a1', 'b1', 'c1'])).toEqual(['published', 'dead', 'published']);
  expect(bodies(await drain(deadLetters))).toMatchObject([
    { event: { key: 'b', sequence: 1 }, reason: expect.stringContaining('UNREADABLE_EVENT') },
  ]);
});

test('an event with nine attributes of the user and a trace arrives', async () => {
  const { arn, queue } = await createTopic();
  const attributes = Object.fromEntries(range(9).map((n) => [`user${n}`, 'value']));
  const { write, relay, damage } = await setUp(snsPublisher({ topicArn: arn }), {
    transform: (message) => ({ ...message, attributes }),
  });
  const trace = { traceparent: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`, tracestate: 'a=1', baggage: 'b=2' };
  const [record] = await write(['a1'], { context: attributes });
  await damage(record, 'body', { S: JSON.stringify({ ...JSON.parse(record.dynamodb.NewImage.body.S), ...trace }) });
  await relay([record]);

  const messages = await deliveredTo(queue, 1);
  expect(bodies(messages)).toMatchObject([trace]);
  expect(Object.keys(messages[0].MessageAttributes ?? {}).sort()).toEqual(['type', ...Object.keys(attributes)]);
});

test('changes, removals, TTL deletes, heads and positions publish nothing and call nothing', async () => {
  const to = ownPublisher();
  const { outbox, connection, newRecords, relay, refOf } = await setUp(to);
  await outbox.transaction((tx) => tx.emit(Noted, { name: 'a1' }, { key: 'a' }), {
    idempotency: { key: 'once', request: null },
  });
  const position = { subscription: 'reader', log: refOf('a1').log, from: undefined, to: 1 };
  await connection.store.commit({ token: 't', now: 0, writes: [], events: [], heads: [], claims: [], position });
  const records = await newRecords();
  const [event] = records.filter(({ name }) => name);
  const removal = { ...event, eventName: 'REMOVE', dynamodb: { ...event.dynamodb, NewImage: undefined } };
  const others = records.filter(({ name }) => !name);
  expect(others.map(({ dynamodb }) => dynamodb.Keys.sk.S).sort()).toEqual(['head', 'position', 'result']);

  aws.reset();
  const expiry = { ...removal, userIdentity: { type: 'Service', principalId: 'dynamodb.amazonaws.com' } };
  expect(await relay([...others, { ...event, eventName: 'MODIFY' }, removal, expiry] as never)).toEqual([]);
  expect([to.accepted, aws.calls()]).toEqual([[], []]);
});

test('a bus that does not exist is an error that is seen, and the event waits for the bus', async () => {
  const eventBus = uniqueName('missing');
  const { write, relay, sweep, status } = await setUp(eventBridgePublisher({ eventBus }));
  expect(await relay(await write(['a1']))).toEqual(['a1']);
  const reason = expect.stringContaining(`The bus ${eventBus} does not exist`);
  expect(await status('a1')).toMatchObject({ state: 'pending', lastError: reason });
  expect(output).toContainEqual(expect.objectContaining({ level: 'WARN', reason }));
  expect(aws.calls('PutEvents')).toEqual([]);

  await new EventBridgeClient({}).send(new CreateEventBusCommand({ Name: eventBus }));
  expect(await sweep()).toMatchObject({ published: 1 });
});

test("with nothing pending, the sweeper's reads do not grow with the table", async () => {
  const { write, relay, sweep } = await setUp(ownPublisher());
  const reads = async () => {
    aws.reset();
    let items = 0;
    aws.on('Query', async (call) => {
      const reply = await call.forward();
      items += JSON.parse(String(reply.body)).ScannedCount;
      return reply;
    });
    await sweep();
    return { items, calls: aws.calls().map(({ operation, input }) => `${operation} ${input.IndexName}`) };
  };
  const empty = await reads();
  await relay(await write(range(200).map((n) => `k${n}-1`)));
  expect(await reads()).toEqual(empty);
  expect(empty.items).toBe(0);
  expect(new Set(empty.calls)).toEqual(new Set(['GetItem undefined', 'UpdateItem undefined', 'Query work']));
});
