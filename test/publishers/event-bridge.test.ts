import { eventBridgePublisher } from 'dynamodb-outbox/relay';
import { expect, test } from 'vitest';
import { MINUTE, namesIn, range, setUp, travel } from '../relay/fixture.ts';
import { awsError, injectFaults, json, refuseEntries } from '../support/faults.ts';
import { createBus } from '../support/resources.ts';

const aws = await injectFaults();
const sizes = () => aws.calls('PutEvents').map(({ entries }) => entries.length);
const start = async (publisherOptions = {}, options = {}) => {
  const bus = await createBus();
  const to = eventBridgePublisher({ eventBus: bus.name, ...publisherOptions });
  return { ...(await setUp(to, { retry: { baseDelayMs: 10_000 }, ...options })), bus };
};

test('puts the source, the type and the stored text', async () => {
  const { write, relay, bus } = await start();
  const [record] = await write(['a1']);
  await relay([record]);
  expect(aws.calls('PutEvents')[0].input.Entries).toEqual([
    { EventBusName: bus.name, Source: 'test/relay', DetailType: 'test.noted', Detail: record.dynamodb.NewImage.body.S },
  ]);
  expect(await namesIn(bus.queue, 1)).toEqual(['a1']);
});

test('packs ten to a call and fewer by bytes, and checks the bus once for all', async () => {
  const { write, relay } = await start();
  await relay(await write(range(25).map((key) => `k${key}-1`)));
  expect([sizes().sort(), aws.calls('DescribeEventBus').length]).toEqual([[10, 10, 5], 1]);
  aws.reset();
  await relay(await write(['a1', 'b1', 'c1', 'd1', 'e1'], { text: '€'.repeat(70_000) }));
  expect(sizes().sort()).toEqual([1, 4]);
});

test.each(['InternalFailure', 'ThrottlingException', 'AccessDeniedException', 'NotAuthorizedForSourceException'])(
  "%s is not the event's fault, for a call or for an entry",
  async (code) => {
    const { write, relay, sweep, status } = await start();
    aws.on('PutEvents', awsError(code), { times: 1 });
    aws.on(
      'PutEvents',
      refuseEntries(() => ({ code })),
    );
    await relay(await write(['a1']));
    await sweep();
    expect(await status('a1')).toMatchObject({
      state: 'pending',
      attempts: 2,
      lastError: expect.stringContaining(code),
    });
    expect(sizes()).toEqual([1, 1]);
  },
);

test('a body that a transform makes into something other than a JSON object is dead', async () => {
  const { write, relay, status } = await start({}, { transform: (message) => ({ ...message, body: '[]' }) });
  await relay(await write(['a1']));
  expect(await status('a1')).toMatchObject({ state: 'dead', lastError: expect.stringContaining('MalformedDetail') });
});

test('an answer that leaves an entry out has not published it', async () => {
  const { write, relay } = await start();
  aws.on('PutEvents', () => json({ FailedEntryCount: 0, Entries: [{ EventId: 'first' }] }));
  expect(await relay(await write(['a1', 'b1']))).toEqual(['b1']);
});

test('a bus that is deleted between two invocations is noticed', async () => {
  const { write, relay } = await start();
  expect(await relay(await write(['a1']))).toEqual([]);
  travel(10_000);
  aws.on('DescribeEventBus', awsError('ResourceNotFoundException'));
  expect([await relay(await write(['a2'])), sizes()]).toEqual([['a2'], [1]]);
});

test('a bus in another account is not vouched for by one of the same name in this', async () => {
  const eventBus = (await createBus()).arn.replace(/:\d{12}:/, ':111122223333:');
  const { write, relay, status } = await start({ eventBus });
  await relay(await write(['a1']));
  expect(await status('a1')).toMatchObject({ state: 'pending', lastError: expect.stringContaining('does not exist') });
});

test('while the check is throttled, a bus seen in the last minute is trusted', async () => {
  const { write, relay } = await start();
  await relay(await write(['a1']));
  aws.on('DescribeEventBus', awsError('ThrottlingException', 'Rate exceeded'));
  travel(10_000);
  expect(await relay(await write(['a2']))).toEqual([]);
  travel(MINUTE);
  expect(await relay(await write(['a3']))).toEqual(['a3']);
});

test('a check that is not permitted holds events back, unless it is turned off', async () => {
  aws.on('DescribeEventBus', awsError('AccessDeniedException'));
  const [checked, unchecked] = [await start(), await start({ verify: false })];
  expect(await checked.relay(await checked.write(['a1']))).toEqual(['a1']);
  expect(await unchecked.relay(await unchecked.write(['a1']))).toEqual([]);
});
