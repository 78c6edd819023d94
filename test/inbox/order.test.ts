import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { PutCommand, ScanCommand } from '@aws-sdk/lib-dynamodb';
import { createOutbox } from 'dynamodb-outbox';
import { createRelay } from 'dynamodb-outbox/relay';
import { expect, test, vi } from 'vitest';
import { unmark } from '../../lib/operations/dead/unmark.ts';
import { systemClock } from '../../lib/runtime/clock.ts';
import { ENV } from '../../lib/runtime/environment.ts';
import { connector } from '../../lib/store/connect.ts';
import { dynamoMarks } from '../../lib/store/dynamo/inbox/marks.ts';
import { outbox } from '../cli/outbox.ts';
import { at, deliver, itemKeyOf, MINUTE, message } from '../consume/fixture.ts';
import { loadRelease } from '../support/release.ts';
import { createOutboxTable } from '../support/resources.ts';
import { newKey } from '../write/fixture.ts';
import { Billed, listening, onBus, Packed, Weighed } from './fixture.ts';

const inbox = await listening();
const { produce, give, applied, handler, listener, append, operations, aws, options, documents, handedBack } = inbox;
const old = await loadRelease();
const waitsOf = async (key) => (await operations.listWaits({ key })).waits;
const deadOf = async (key) => (await operations.listDead({ key })).events;
/** Well after the subscription's first delivery, so that every event is surely its own. */
const later = (work) => at(2 * MINUTE, work);

test('early events wait, and follow the missing one, with other types and doubles in between', async () => {
  const key = newKey();
  const [one, , three, , , six] = await produce(key, [Packed, Billed, Weighed, Billed, Billed, Packed]);
  expect(await give([onBus(six), three, six])).toBe(0);
  expect(await waitsOf(key)).toMatchObject([{ sequence: 3, events: 2, missing: [{ sequence: 1, type: Packed.type }] }]);
  expect(await applied(key)).toEqual([]);
  expect(await give([one, six, three, one])).toBe(0);
  expect({ applied: await applied(key), waits: await waitsOf(key) }).toEqual({ applied: [1, 3, 6], waits: [] });
});

test('invocations that race apply each event once, and leave none waiting', async () => {
  const key = newKey();
  const bodies = await produce(key, [Packed, Weighed, Packed, Weighed, Packed]);
  await Promise.all([...bodies, ...bodies].reverse().map((body) => give([body])));
  await give(await handedBack());
  expect({ applied: await applied(key), waits: await waitsOf(key) }).toEqual({ applied: [1, 2, 3, 4, 5], waits: [] });
});

test('an event in its turn costs one read and one transaction', async () => {
  const key = newKey();
  const bodies = await produce(key, [Packed, Billed, Weighed]);
  const count = () =>
    ['BatchGetItem', 'GetItem', 'Query', 'UpdateItem', 'TransactWriteItems'].map((name) => aws.calls(name).length);
  const before = count();
  await give([bodies[0], bodies[2]]);
  expect(count().map((calls, index) => calls - before[index])).toEqual([2, 0, 0, 0, 2]);
});

test('a waiting event whose handler fails becomes a message again, and holds up those behind it', async () => {
  const key = newKey();
  const [one, two, three] = await produce(key, [Packed, Weighed, Packed]);
  const failing = listener((event, tx) =>
    event.data.value === 2 ? Promise.reject(new Error('No.')) : append(event, tx),
  );
  expect(await give([two, three, one], failing)).toBe(0);
  expect(await handedBack()).toEqual([two]);
  await inbox.kill(two, failing);
  expect(await deadOf(key)).toMatchObject([{ sequence: 2, error: 'No.' }]);
  expect((await operations.timeline({ key })).subscriptions).toMatchObject([{ position: 1, outstanding: [2, 3] }]);

  await operations.skip({ key, reason: 'It is nonsense.' });
  expect(await give([...(await handedBack()), two], failing)).toBe(0);
  expect(await applied(key)).toEqual([1, 3]);
});

test('a long wait is measured and named, can be released, and the missing event is then a dead letter', async () => {
  const key = newKey();
  const [one, two, three] = await produce(key, [Packed, Weighed, Packed]);
  await give([one, three]);
  await at(16 * MINUTE, async () => {
    expect(await inbox.watch()).toMatchObject({
      waitingKeys: 1,
      longestWaitMs: expect.toSatisfy((ms) => ms > 15 * MINUTE),
    });
    const { healthy, problems } = await operations.status();
    expect({ healthy, problems }).toEqual({
      healthy: false,
      problems: [expect.stringContaining(`event 2 (order.weighed) of key "${key}"`)],
    });
  });
  await expect(operations.releaseWaits({ reason: 'Lost.' })).rejects.toThrow('a key, or --all');
  await operations.releaseWaits({ key, reason: 'Lost.', dryRun: true });
  expect(await handedBack()).toEqual([]);
  await operations.releaseWaits({ key, reason: 'Lost.' });
  await give(await handedBack());
  expect(await applied(key)).toEqual([1, 3]);
  expect((await operations.timeline({ key })).subscriptions[0].releases).toMatchObject([{ reason: 'Lost.' }]);

  expect(await inbox.kill(two)).toHaveLength(1);
  expect(await deadOf(key)).toMatchObject([{ sequence: 2, error: expect.stringContaining('went on without it') }]);
  await operations.skip({ key, reason: 'Entered by hand.' });
  expect({ failed: await give([two]), applied: await applied(key) }).toEqual({ failed: 0, applied: [1, 3] });
  expect((await operations.status()).healthy).toBe(true);
});

test('a release frees only the event that waited, and those before it keep their order', async () => {
  const key = newKey();
  const [one, two, three] = await later(() => produce(key, [Packed, Packed, Packed]));
  await give([three]);
  await operations.releaseWaits({ key, reason: 'Lost.' });
  expect(await give([two, one, ...(await handedBack())])).toBe(0);
  expect(await applied(key)).toEqual([1, 2, 3]);
});

test('a key from before the subscription begins after the grace period, and a late first event is waited for', async () => {
  const [key, raced] = [newKey(), newKey()];
  const [[, second], [late, next]] = await at(-60 * MINUTE, async () => [
    await produce(key, [Packed, Packed]),
    await produce(raced, [Packed, Packed]),
  ]);
  await give([second, next, late]);
  expect(await waitsOf(key)).toMatchObject([{ goesOnAt: expect.any(String) }]);
  await later(async () => {
    await inbox.watch();
    await give(await handedBack());
  });
  expect([await applied(key), await applied(raced)]).toEqual([[2], [1, 2]]);
});

test("a young key's first event is waited for without end", async () => {
  const key = newKey();
  const [one, two] = await later(() => produce(key, [Packed, Packed]));
  await give([two]);
  await at(600 * MINUTE, inbox.watch);
  expect(await waitsOf(key)).toMatchObject([{ sequence: 2, goesOnAt: undefined }]);
  await give([one]);
});

test('past the bound a message stays in the queue, and is applied when it comes back', async () => {
  const key = newKey();
  const [one, ...rest] = await later(() => produce(key, Array(7).fill(Packed)));
  expect(
    await deliver(
      handler,
      rest.map((body) => message(body)),
    ),
  ).toMatchObject([{ body: rest[5] }]);
  expect(await inbox.watch()).toMatchObject({ fullKeys: 1, waitingEvents: 5 });
  expect((await operations.status()).problems).toEqual([expect.stringContaining('no more of its events may wait')]);
  await give([one, rest[5]]);
  expect(await applied(key)).toEqual([1, 2, 3, 4, 5, 6, 7]);
});

test('the relay names only the types that go to a destination', async () => {
  const key = newKey();
  const bodies = await later(() => produce(key, [Packed, Weighed, Packed]));
  const sent = { bus: [], topic: [] };
  const [bus, topic] = Object.entries(sent).map(([name, list]) => ({
    name,
    publish: async (messages) => messages.map(({ body }) => list.push(body) && { status: 'accepted' }),
  }));
  const routes = [
    { types: ['*'], to: topic },
    { types: [Packed.type], to: bus },
  ];
  const { pk, sk } = itemKeyOf({ body: bodies[2] });
  const Records = [{ eventName: 'INSERT', dynamodb: { Keys: { pk: { S: pk }, sk: { S: sk } } } }];
  await createRelay({ tableName: options.tableName, routes })({ Records }, {});
  expect(sent.topic).toEqual(bodies);
  await give(sent.bus.reverse());
  expect(await applied(key)).toEqual([1, 3]);
});

test('nobody waits for an event that its producer skips, but for the one of its type before it', async () => {
  const key = newKey();
  const [one, two] = await later(() => produce(key, [Weighed, Weighed, Packed]));
  const connection = connector(options)();
  const log = `k#${key}`;
  const [skipped] = await connection.store.readEvents([{ log, sequence: 2 }]);
  const client = new DynamoDBClient({});
  await unmark(connection, dynamoMarks({ client, ...options, shards: 4, clock: systemClock }), skipped);
  const [{ body: three }] = await connection.store.readEvents([{ log, sequence: 3 }]);
  const [four] = await produce(key, [Packed], undefined, 4);
  expect(await give([four, three, one, two])).toBe(1);
  expect(await applied(key)).toEqual([1, 3, 4]);
});

test('writers of both releases and of two sources share one order, and a gap of unknown type is waited out', async () => {
  const key = newKey();
  const release = old.root.createOutbox({ ...options, source: 'test/old' });
  const [one] = await produce(key, [Packed]);
  const [two, , four] = await produce(key, [Weighed, Billed, Packed], release, 2);
  const [five] = await produce(key, [Packed], undefined, 5);
  await give([two, five, four, one]);
  expect(await applied(key)).toEqual([1, 2]);
  await later(() => give([four]));
  expect(await applied(key)).toEqual([1, 2, 4, 5]);
});

test.each([
  ['today', createOutbox, options.source],
  ['release 0.1.0', old.root.createOutbox, 'test/other'],
])('another outbox of %s has its own order for the same key', async (_, create, source) => {
  const key = newKey();
  const ours = await produce(key, [Packed, Packed]);
  const theirs = await produce(key, [Packed, Packed], await inbox.otherOutbox(create, source), 11);
  expect(await give([ours[0], theirs[0], theirs[1], ours[1], theirs[0]])).toBe(0);
  expect(await applied(key)).toEqual([1, 11, 12, 2]);
});

test('a restored producer goes on from where the histories part, and what it lost is a dead letter', async () => {
  const key = newKey();
  const [one] = await produce(key, [Packed]);
  const { name: tableName } = await createOutboxTable();
  const { Items } = await documents.send(new ScanCommand({ TableName: options.tableName }));
  for (const Item of Items.filter(({ pk }) => pk === `k#${key}`))
    await documents.send(new PutCommand({ TableName: tableName, Item }));
  const [two, three] = await produce(key, [Packed, Packed], undefined, 2);
  const restored = await produce(key, [Weighed, Weighed], createOutbox({ ...options, tableName }), 12);
  expect(await give([one, two, restored[1], restored[0], one])).toBe(0);
  expect(await give([three])).toBe(1);
  expect(await applied(key)).toEqual([1, 2, 12, 13]);
});

test("a handler emits through its service's outbox in the same transaction, or is told of grantWrite", async () => {
  const [key, own] = [newKey(), newKey()];
  const [body] = await produce(key, [Packed]);
  const emit = (_event, tx) => tx.emit(Billed, { key: own });
  await inbox.kill(body, listener(emit));
  expect(await deadOf(key)).toMatchObject([{ error: expect.stringContaining('grantWrite') }]);

  vi.stubEnv(ENV.table, options.tableName);
  await operations.redrive({ key });
  await give([...(await handedBack()).filter((each) => each === body), body], listener(emit));
  expect(await inbox.log(own)).toMatchObject([{ type: Billed.type, causationId: JSON.parse(body).id }]);
  const tables = aws
    .calls('TransactWriteItems')
    .at(-1)
    .input.TransactItems.map((item) => Object.values(item)[0].TableName);
  expect(new Set(tables)).toEqual(new Set([options.tableName, inbox.tableName]));
});

test("a large event is read from its producer's bucket, and without the grant its dead letter names it", async () => {
  const key = newKey();
  await inbox.outbox.transaction((tx) => tx.emit(Packed, { key, value: 'x'.repeat(300_000) }));
  const body = inbox.bodies().at(-1);
  const refusal = Object.assign(new Error('Access Denied'), { $metadata: { httpStatusCode: 403 } });
  await inbox.kill(body, listener(append, { s3Client: { send: () => Promise.reject(refusal) } }));
  expect(await deadOf(key)).toMatchObject([{ error: expect.stringMatching(/payloadBucket.*grantReadPayloads/) }]);
  await give([body]);
  expect((await applied(key))[0]).toHaveLength(300_000);
  expect(await deadOf(key)).toMatchObject([{ resolved: true }]);
  await operations.skip({ key, reason: 'Applied since.' });
});

test.each([
  [ENV.trustedSources, '["test/*"]', (body) => JSON.stringify({ ...JSON.parse(body), source: 'rogue' }), 'source'],
  [ENV.trustedSources, '["test/*"]', (body) => onBus(body, { source: 'rogue' }), 'source'],
  [ENV.trustedAccounts, '["111111111111"]', (body) => onBus(body, { account: '222222222222' }), 'account'],
])(
  'with %s, a stranger is a dead letter, and its skip leaves the real event alone',
  async (name, list, forge, what) => {
    vi.stubEnv(name, list);
    const key = newKey();
    const [body] = await produce(key, [Packed]);
    await inbox.kill(forge(body));
    expect(await deadOf(key)).toMatchObject([{ error: expect.stringContaining(`trusts only its \`${what}s\``) }]);
    await operations.skip({ key, reason: 'Not ours.' });
    await give([onBus(body)]);
    expect(await applied(key)).toEqual([1]);
  },
);

test('what needs a log is refused on a stack with only an inbox', async () => {
  await expect(operations.flush()).rejects.toThrow('This needs an outbox');
  expect(await operations.topology()).toMatchObject({ routes: [], subscriptions: [{ name: 'test' }] });
});

test('the command lists a wait, shows its key, and releases it', async () => {
  const key = newKey();
  const [, two] = await later(() => produce(key, [Packed, Weighed]));
  await give([two]);
  const run = (...args) => outbox([...args, '--stack', inbox.stack]);
  expect((await run('waits', 'list')).stdout).toMatch(new RegExp(`test +${key} +test/writer +2 +1 \\(order.packed\\)`));
  expect((await run('events', key)).stdout).toContain('test waits for event 1 (order.packed)');
  expect((await run('status')).stdout).toContain('early events on 1 key');
  const release = ['waits', 'release', '--key', key, '--reason', 'Lost.'];
  expect((await run(...release)).stderr).toContain('Add --yes');
  expect((await run(...release, '--yes')).stdout).toContain('Released 1 key.');
  expect(await handedBack()).toContain(two);
});
