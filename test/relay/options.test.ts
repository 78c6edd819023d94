import { createRelay, createSweeper, type OutgoingMessage, optionsFromEnvironment } from 'dynamodb-outbox/relay';
import { afterEach, expect, test, vi } from 'vitest';
import { injectFaults } from '../support/faults.ts';
import { createBus, createTopic } from '../support/resources.ts';
import { eventOfType, namesIn, output, ownPublisher, range, setUp } from './fixture.ts';

const aws = await injectFaults();
afterEach(() => vi.unstubAllEnvs());
const never = () => new Promise<never>(() => {});

test('an event goes once to the destinations of every route that matches, and is dead with none', async () => {
  const [orders, audit] = ['orders', 'audit'].map((name) => ownPublisher({ name }));
  const routes = [
    { types: ['order.*'], to: [orders, audit] },
    { types: ['order.paid', 'user.joined'], to: audit },
  ];
  const { write, relay, status } = await setUp([], { routes });
  const types = { a1: 'order.paid', a2: 'user.joined', b1: 'orders.misspelt' };
  for (const [name, type] of Object.entries(types)) await relay(await write([name], { event: eventOfType(type) }));
  expect([orders.accepted, audit.accepted]).toEqual([['a1'], ['a1', 'a2']]);
  expect(await status('b1')).toMatchObject({ state: 'dead', lastError: expect.stringContaining('No route matches') });
});

test("the construct's settings become publishers, routes and policies", async () => {
  const [topic, bus] = [await createTopic({ fifo: true }), await createBus()];
  const destinations = [
    { kind: 'topic', arn: topic.arn, fifo: true },
    { kind: 'bus', arn: bus.arn },
  ];
  const routes = [
    { types: ['*'], to: [0] },
    { types: ['public.*'], to: [1] },
  ];
  vi.stubEnv('OUTBOX_RELAY', JSON.stringify({ destinations, routes, retentionMs: 'forever' }));
  const { write, relay, status } = await setUp([], optionsFromEnvironment());
  await relay([...(await write(['a1'])), ...(await write(['a2'], { event: eventOfType('public.news') }))]);
  expect([await namesIn(topic.queue, 2), await namesIn(bus.queue, 1)]).toEqual([['a1', 'a2'], ['a2']]);
  expect(await status('a1')).toMatchObject({ state: 'published', expiresAt: undefined });
});

test("a publisher of one's own gets the stored event, in calls that never hold a key twice", async () => {
  const calls: (readonly OutgoingMessage[])[] = [];
  const to = ownPublisher({
    maxBatchSize: 5,
    maxBatchBytes: 3,
    sizeOf: () => 1,
    publish: async (messages) => calls.push(messages) && messages.map(() => ({ status: 'accepted' })),
  });
  const { write, relay } = await setUp(to);
  const records = await write(['a', 'b', 'c', 'd', 'e', 'f'].flatMap((key) => [`${key}1`, `${key}2`]));
  expect(await relay(records)).toEqual([]);

  const body = records[0].dynamodb.NewImage.body.S;
  const message = { id: JSON.parse(body).id, type: 'test.noted', source: 'test/relay', key: 'a', sequence: 1 };
  expect(calls[0][0]).toEqual({ ...message, body, attributes: {} });
  expect(calls.map((messages) => new Set(messages.map(({ key }) => key)).size)).toEqual([3, 3, 3, 3]);
});

test('a batch costs one read for each 100 events and one write for each 25', async () => {
  const { write, relay } = await setUp(ownPublisher());
  const records = await write(range(200).map((key) => `k${key}-1`));
  aws.reset();
  expect(await relay(records)).toEqual([]);
  expect([aws.calls('BatchGetItem').length, aws.calls('BatchExecuteStatement').length, aws.calls().length]).toEqual([
    2, 8, 10,
  ]);
});

test.each([
  ['throws', () => Promise.reject(new Error('Broken pipe')), 'Broken pipe'],
  ['returns nothing', async () => undefined, 'gave no result'],
  ['returns too few results', async () => [], 'gave no result'],
  ['returns a status of its own', async () => [{ status: 'ok' }], 'gave no result'],
])('a publisher that %s has not published', async (_, publish, reason) => {
  const { write, relay, status } = await setUp({ name: 'own', publish: publish as never });
  expect(await relay(await write(['a1', 'a2']))).toEqual(['a1', 'a2']);
  expect(await status('a1')).toMatchObject({ state: 'pending', lastError: expect.stringContaining(reason) });
});

test('a transform changes what one destination gets, and not what is stored', async () => {
  const [inside, outside] = ['inside', 'outside'].map((name) => ownPublisher({ name }));
  const { write, relay, outbox } = await setUp([inside, outside], {
    transform: async (message, destination) =>
      destination === 'outside' ? { ...message, body: '{"data":{"name":"redacted"}}' } : message,
  });
  await relay(await write(['a1']));
  expect([inside.accepted, outside.accepted]).toEqual([['a1'], ['redacted']]);
  expect(await Array.fromAsync(outbox.read('a'), ({ data }) => data)).toEqual([{ name: 'a1' }]);
});

test.each([
  ['throws', () => Promise.reject(new Error('Oops')), 'The transform failed. Oops'],
  ['hangs', never, 'The transform failed. No answer'],
  ['returns nothing', () => undefined, 'The transform must return the message'],
])('a transform that %s fails that event alone, and says so', async (_, broken, reason) => {
  const to = ownPublisher();
  const { write, relay, status } = await setUp(to, {
    retry: { sendTimeoutMs: 100 },
    transform: (message) => (message.key === 'a' ? (broken() as never) : message),
  });
  expect([await relay(await write(['a1', 'b1'])), to.accepted]).toEqual([['a1'], ['b1']]);
  expect(await status('a1')).toMatchObject({ state: 'pending', lastError: expect.stringContaining(reason) });
});

test.each([
  ['throws', () => Promise.reject(new Error('Oops'))],
  ['hangs', never],
])('an onFailure that %s changes nothing, and the log holds no data', async (_, onFailure) => {
  let calls = 0;
  const to = ownPublisher({
    publish: async () => [calls++ === 0 ? { status: 'failed', reason: 'Busy' } : { status: 'accepted' }],
  });
  const { write, relay } = await setUp(to, { onFailure });
  expect([await relay(await write(['a1'], { text: 'a secret' })), to.accepted]).toEqual([[], ['a1']]);
  expect(output).toContainEqual(expect.objectContaining({ level: 'WARN', key: 'a', reason: 'own: Busy' }));
  expect(JSON.stringify(output)).not.toContain('a secret');
});

const routes = [{ types: ['*'], to: ownPublisher() }];

test.each([
  [{ routes: [] }, 'no routes'],
  [{ routes: [{ types: [], to: ownPublisher() }] }, 'no types'],
  [{ routes: [{ types: ['*'], to: [] }] }, 'needs publishers'],
  [{ routes: [{ types: ['*'], to: [ownPublisher(), ownPublisher()] }] }, 'Two publishers are named "own"'],
  [{ routes, retry: { maxAttempts: 0 } }, 'retry.maxAttempts is 0'],
  [{ routes, overrides: [{ types: ['a'], retry: { maxAttempt: 3 } }] }, 'retry.maxAttempt is not a setting'],
  [{ routes, retentionMs: 1000 }, 'at least 86400000'],
])('bad options are refused when the handler is made: %#', (options, message) => {
  for (const create of [createRelay, createSweeper]) expect(() => create(options as never)).toThrow(message);
});
