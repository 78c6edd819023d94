import { snsPublisher } from 'dynamodb-outbox/relay';
import { expect, test } from 'vitest';
import { Noted, nameIn, namesIn, range, setUp } from '../relay/fixture.ts';
import { awsError, injectFaults, refuseEntries } from '../support/faults.ts';
import { createTopic } from '../support/resources.ts';

const aws = await injectFaults();
const entries = () => aws.calls('PublishBatch').map((call) => call.entries);
const start = async (fifo: boolean, options = {}) => {
  const { arn, queue } = await createTopic({ fifo });
  return { ...(await setUp(snsPublisher({ topicArn: arn }), options)), queue, arn };
};

test.each([true, false])(
  'sends the stored text with its type, and FIFO ids only if the topic is FIFO (%s)',
  async (fifo) => {
    const { write, relay } = await start(fifo);
    const [record] = await write(['a1'], { text: '\uffff \ud800 \0 <&>' });
    expect(await relay([record])).toEqual([]);
    const body = record.dynamodb.NewImage.body.S;
    const [[{ fields, ...sent }]] = entries();
    expect(sent).toEqual({ body, attributes: { type: 'test.noted' } });
    expect([fields.MessageGroupId, fields.MessageDeduplicationId]).toEqual(
      fifo ? ['a', JSON.parse(body).id] : [undefined, undefined],
    );
  },
);

test('any key, or none, makes a group that FIFO takes, and a key keeps its group', async () => {
  const { outbox, newRecords, relay, queue } = await start(true);
  const keys = ['with space', 'é', '🎉', 'k'.repeat(200), `${'k'.repeat(199)}!`, 'with space', null];
  await outbox.transaction((tx) => keys.map((key, index) => tx.emit(Noted, { name: `n${index}` }, { key })));
  expect(await relay(await newRecords())).toEqual([]);
  expect(await namesIn(queue, keys.length)).toHaveLength(keys.length);
  const groups = Object.fromEntries(
    entries()
      .flat()
      .map((entry) => [nameIn(entry), entry.fields.MessageGroupId]),
  );
  expect(groups.n5).toBe(groups.n0);
  expect(new Set(Object.values(groups)).size).toBe(keys.length - 1);
});

test('packs ten to a call, and fewer by bytes with attributes counted', async () => {
  const attributes = { note: 'n'.repeat(10_000) };
  const { write, relay } = await start(false, { transform: (message) => ({ ...message, attributes }) });
  await relay(await write(range(25).map((key) => `k${key}-1`)));
  expect(
    entries()
      .map(({ length }) => length)
      .sort(),
  ).toEqual([10, 10, 5]);
  aws.reset();
  await relay(await write(['a1', 'b1', 'c1', 'd1'], { text: '€'.repeat(27_000) }));
  expect(entries().map(({ length }) => length)).toEqual([2, 2]);
});

test.each([
  ['Throttled', 'Rate exceeded', 429],
  ['InternalError', 'Try again', 500],
  ['NotFound', 'Topic does not exist', 404],
  ['AuthorizationError', 'Not authorized to perform SNS:Publish', 403],
  ['KMSAccessDenied', 'The key policy does not allow it', 400],
  ['InvalidParameter', 'Invalid parameter: TopicArn', 400],
  ['InvalidParameter', 'Invalid parameter: The MessageGroupId parameter is required for FIFO topics', 400],
])("%s (%s) is not the event's fault, for a call or for an entry", async (code, message, status) => {
  const outbox = await start(false, { retry: { baseDelayMs: 10_000 } });
  aws.on('PublishBatch', awsError(code, message, status), { times: 1 });
  aws.on(
    'PublishBatch',
    refuseEntries(() => ({ code, message })),
  );
  await outbox.relay(await outbox.write(['a1']));
  await outbox.sweep();
  expect(await outbox.status('a1')).toMatchObject({
    state: 'pending',
    attempts: 2,
    lastError: expect.stringContaining(message),
  });
  // The SDK made no attempts of its own.
  expect(entries()).toHaveLength(2);
});

test('a message that a transform makes undeliverable is dead, not silently discarded', async () => {
  const changes = {
    a: { attributes: Object.fromEntries(range(10).map((n) => [`user${n}`, 'value'])) },
    b: { body: JSON.stringify('x'.repeat(270_000)) },
    c: { attributes: { empty: '' } },
  };
  const { write, relay, states, queue } = await start(false, {
    transform: (message) => ({ ...message, ...changes[message.key] }),
  });
  await relay(await write(['a1', 'b1', 'c1']));
  expect([await states(['a1', 'b1', 'c1']), await namesIn(queue, 1)]).toEqual([['dead', 'dead', 'published'], ['c1']]);
});

test('an answer that leaves an entry out has not published it', async () => {
  const { write, relay } = await start(false);
  const body =
    '<PublishBatchResponse><PublishBatchResult><Successful/><Failed/></PublishBatchResult></PublishBatchResponse>';
  aws.on('PublishBatch', () => ({ status: 200, headers: {}, body }));
  expect(await relay(await write(['a1']))).toEqual(['a1']);
});

test("a topic's name in place of its ARN is refused", () => {
  expect(() => snsPublisher({ topicArn: 'orders' })).toThrow('"orders" is not a topic\'s ARN');
});
