import type { PublishFailure } from 'dynamodb-outbox/relay';
import { expect, test } from 'vitest';
import { redriveEvent, skipEvent } from '../../lib/operations/dead/release-event.ts';
import { awsError, hang, injectFaults, json } from '../support/faults.ts';
import { bodies, createQueue, drain } from '../support/resources.ts';
import { DAY, eventOfType, MINUTE, moody, output, ownPublisher, range, setUp } from './fixture.ts';

const aws = await injectFaults();

test('the wait doubles up to its cap, with jitter, and nothing sends the event meanwhile', async () => {
  const names = range(8).map((key) => `k${key}-1`);
  const to = moody(Object.fromEntries(names.map((name) => [name, 'failed'])));
  const { write, relay, sweep, status } = await setUp(to, { retry: { baseDelayMs: DAY, maxDelayMs: 3 * DAY } });
  const records = await write(names);
  await relay(records);

  for (const [index, ceilingMs] of [DAY, 2 * DAY, 3 * DAY].entries()) {
    const events = await Promise.all(names.map(status));
    const waits = events.map(({ dueAt = 0 }) => dueAt - Date.now());
    for (const event of events) expect(event).toMatchObject({ attempts: index + 1, lastError: 'own: Not today' });
    expect(Math.min(...waits)).toBeGreaterThan(ceilingMs / 2 - MINUTE);
    expect(Math.max(...waits)).toBeLessThanOrEqual(ceilingMs);
    expect(Math.max(...waits) - Math.min(...waits)).toBeGreaterThan(MINUTE);

    await relay(records);
    await sweep();
    expect(to.tried).toHaveLength(names.length * (index + 1));
    await sweep({ afterMs: ceilingMs });
  }
});

test('a limit on attempts, and the lack of one, go by type', async () => {
  const failures: PublishFailure[] = [];
  const { write, relay, sweep, status } = await setUp(moody({ a1: 'failed', b1: 'failed', c1: 'failed' }), {
    retry: { maxAttempts: 4 },
    overrides: [
      { types: ['mail.*'], retry: { maxAttempts: 2 } },
      { types: ['money.moved'], retry: { maxAttempts: Number.POSITIVE_INFINITY } },
    ],
    onFailure: (failure) => failures.push(failure),
  });
  await relay([
    ...(await write(['a1'])),
    ...(await write(['b1'], { event: eventOfType('mail.queued') })),
    ...(await write(['c1'], { event: eventOfType('money.moved') })),
  ]);
  for (const _ of range(2)) await sweep();

  expect(await Promise.all(['a1', 'b1', 'c1'].map(status))).toMatchObject([
    { state: 'dead', attempts: 4 },
    { state: 'dead', attempts: 2 },
    { state: 'pending', attempts: 5 },
  ]);
  const event = { id: expect.any(String), type: 'mail.queued', key: 'b', sequence: 1 };
  expect(failures.filter((failure) => failure.event.key === 'b')).toEqual([
    { event, destinations: ['own'], reason: 'own: Not today', attempts: 1, dead: false },
    { event, destinations: ['own'], reason: 'own: Not today', attempts: 2, dead: true },
  ]);
});

test("a type's send timeout aborts the call", async () => {
  const signals: AbortSignal[] = [];
  const to = ownPublisher({ publish: (_, { signal }) => new Promise(() => signals.push(signal)) });
  const { write, relay, status } = await setUp(to, {
    overrides: [{ types: ['test.*'], retry: { sendTimeoutMs: 20 } }],
  });
  expect(await relay(await write(['a1']))).toEqual(['a1']);
  expect(await status('a1')).toMatchObject({ state: 'pending', lastError: 'own: No answer within 20 ms' });
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, true, true]);
});

test('a retry goes only to the destinations that have not accepted, in later invocations and after a redrive', async () => {
  const [steady, flaky] = [moody({}, 'steady'), moody({ a1: 'failed' }, 'flaky')];
  const { write, relay, sweep, status, connection } = await setUp([steady, flaky]);
  await relay(await write(['a1', 'a2']));
  expect(await status('a1')).toMatchObject({ state: 'pending', acceptedBy: ['steady'] });
  flaky.verdicts.a1 = 'refused';
  await sweep();
  expect(steady.tried).toEqual(['a1']);

  delete flaky.verdicts.a1;
  expect(await redriveEvent(connection, await status('a1'))).toBe(true);
  await sweep();
  expect([steady.tried, flaky.accepted]).toEqual(range(2).map(() => ['a1', 'a2']));
});

test.each([
  ['a redrive', redriveEvent, ['a1', 'a2', 'a3', 'a4']],
  [
    'a skip',
    (connection, event) => skipEvent(connection, event, { reason: 'junk', retentionMs: DAY }),
    ['a1', 'a3', 'a4'],
  ],
])('%s releases the waiting events in order, though they were pushed back', async (_, release, expected) => {
  const to = moody({ a2: 'refused' });
  const { write, relay, sweep, status, connection } = await setUp(to);
  await relay(await write(['a1', 'a2', 'a3', 'a4']));
  await sweep();
  expect((await status('a4')).dueAt).toBeGreaterThan(Date.now() + MINUTE);
  delete to.verdicts.a2;
  await release(connection, await status('a2'));
  await sweep({ afterMs: 1 });
  expect(to.accepted).toEqual(expected);
});

test('a new event far behind a dead one does not hold up the stream', async () => {
  const { write, relay } = await setUp(moody({ a1: 'refused' }));
  const records = await write(range(110).map((sequence) => `a${sequence}`));
  await relay(records.slice(0, 1));
  expect(await relay(records.slice(-1))).toEqual([]);
});

test('an event is not dead until the dead-letter queue has its copy', async () => {
  const queue = await createQueue();
  const deadLetterQueueUrl = aws.endpoint + new URL(queue.url).pathname;
  const { write, relay, sweep, status } = await setUp(moody({ a1: 'refused' }), { deadLetterQueueUrl });
  const mend = aws.on('SendMessage', awsError('AccessDenied', 'Not allowed', 403));
  await relay(await write(['a1'], { text: '\uffff' }));
  expect(await status('a1')).toMatchObject({ state: 'pending', lastError: expect.stringContaining('took no copy') });

  mend();
  expect(await sweep()).toMatchObject({ dead: 1 });
  const [letter, ...more] = bodies(await drain(queue));
  expect([letter, more]).toMatchObject([{ v: 1, reason: 'own: Not today', destinations: ['own'] }, []]);
  expect(JSON.parse(letter.body).data.text).toBe('\uffff');
});

test('a key that DynamoDB left unread is read again, and never taken for absent', async () => {
  const to = ownPublisher();
  const { write, relay } = await setUp(to);
  const [, second] = await write(['a1', 'a2']);
  const unprocessed = ({ input }) => json({ Responses: {}, UnprocessedKeys: input.RequestItems });
  const mend = aws.on('BatchGetItem', unprocessed);
  expect([await relay([second]), to.accepted]).toEqual([['a2'], []]);
  mend();
  aws.on('BatchGetItem', unprocessed, { times: 2 });
  expect([await relay([second]), to.accepted]).toEqual([[], ['a1', 'a2']]);
});

test('a mark that DynamoDB refuses is retried, and if it stays refused, is logged and reported', async () => {
  const to = ownPublisher();
  const { write, relay, states } = await setUp(to);
  const refusal =
    (Code: string) =>
    ({ input }) =>
      json({ Responses: input.Statements.map(() => ({ Error: { Code } })) });
  aws.on('BatchExecuteStatement', refusal('ThrottlingError'), { times: 2 });
  expect([await relay(await write(['a1'])), await states(['a1'])]).toEqual([[], ['published']]);

  aws.on('BatchExecuteStatement', refusal('AccessDenied'));
  expect([await relay(await write(['a2'])), await states(['a2'])]).toEqual([['a2'], ['pending']]);
  expect(output).toContainEqual(expect.objectContaining({ reason: expect.stringContaining('AccessDenied') }));
});

test('a table that never answers leaves the whole batch to be retried', async () => {
  const to = ownPublisher();
  const { write, relay } = await setUp(to);
  const records = await write(['a1', 'b1']);
  aws.on('BatchGetItem', hang);
  expect([await relay(records, 300), to.accepted]).toEqual([['a1', 'b1'], []]);
});

test('a failure is recorded though the write meets a transaction, with a bounded number of calls in flight', async () => {
  const names = range(20).map((key) => `k${key}-1`);
  const to = moody(Object.fromEntries(names.map((name) => [name, 'failed'])));
  const { write, relay, status } = await setUp(to, { maxConcurrentCalls: 3, retry: { baseDelayMs: MINUTE } });
  let [inFlight, most] = [0, 0];
  aws.on('UpdateItem', awsError('TransactionConflictException'), { times: 2 });
  aws.on('UpdateItem', (call) => {
    most = Math.max(most, ++inFlight);
    return call.forward().finally(() => inFlight--);
  });
  await relay(await write(names));
  expect((await Promise.all(names.map(status))).map(({ attempts }) => attempts)).toEqual(names.map(() => 1));
  expect(most).toBeLessThanOrEqual(3);
});

test.each(['BatchGetItem', 'BatchExecuteStatement'])(
  'each of several %s calls at once is retried if it is throttled',
  async (operation) => {
    const publisher = ownPublisher({ maxBatchSize: 200 });
    const { write, relay, states } = await setUp(publisher);
    const names = range(150).map((key) => `key${key}-1`);
    const records = await write(names);
    aws.reset();
    const throttled = new Set();
    aws.on(operation, (call) => {
      const request = JSON.stringify(call.input);
      if (!throttled.has(request)) return throttled.add(request) && awsError('ThrottlingException')(call);
    });
    expect(await relay(records)).toEqual([]);
    expect(throttled.size).toBeGreaterThan(1);
    expect(aws.calls(operation)).toHaveLength(2 * throttled.size);
    expect(publisher.accepted.toSorted()).toEqual(names.toSorted());
    expect(new Set(await states(names))).toEqual(new Set(['published']));
  },
);
