import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { awsError, injectFaults } from '../support/faults.ts';
import { Counted, createStage, Loose, Other, range } from './stage.ts';

const aws = await injectFaults();
const subscription = 'counter';
const denied = awsError('AccessDenied', 'Not allowed', 403);
const counts = (key, numbers) => numbers.map((n) => ({ key, n }));

async function applied(plans, emitAll) {
  const stage = await createStage(plans);
  await emitAll(stage.emit);
  await stage.sweep();
  for (const name of Object.keys(plans)) await stage[name].consume();
  return stage;
}

test.each([{ fifo: true }, { readLog: false }])('one key, since a time, or everything, with %o', async (plan) => {
  let since: Date;
  const { operations, counter, bystander } = await applied({ counter: plan, bystander: {} }, async (emit) => {
    await emit(Counted, [...counts('a', [1]), ...counts('b', [1])]);
    await emit(Other, counts('a', [99]));
    await emit(Loose, [{ n: 1 }]);
    await sleep(5);
    since = new Date();
    await emit(Counted, counts('a', [2, 3]));
    await emit(Loose, [{ n: 2 }]);
    await emit(Loose, [{ n: 3 }], { deliverAt: new Date(Date.now() + 3_600_000) });
  });
  const replayed = async (request) => {
    await counter.empty();
    await operations.replay({ subscription, ...request });
    await counter.consume();
    return counter.rows();
  };
  const all = { a: [1, 2, 3], b: [1], 'loose/1': [1], 'loose/2': [2] };

  expect(await operations.replay({ subscription, dryRun: true })).toMatchObject({ events: 6 });
  expect(await counter.consume()).toBe(0);
  expect(await replayed({ key: 'b' })).toEqual({ b: [1] });
  expect(await replayed({ since })).toEqual({ a: [2, 3], 'loose/2': [2] });
  expect(await replayed({})).toEqual(all);
  expect([await bystander.consume(), await bystander.rows()]).toEqual([0, all]);
});

test('it passes over no event that is still owed, and sends none that is dead or waits behind one', async () => {
  const { broker, emit, sweep, operations, counter } = await createStage({ counter: {} });
  broker.verdictOf = ({ data }) => (data.n === 4 ? { status: 'refused', reason: 'No' } : undefined);
  await emit(Counted, counts('a', [1, 2]));
  await sleep(5);
  const since = new Date();
  await emit(Counted, counts('a', [3, 4, 5]));
  await sweep();
  counter.arrived.length = 0;

  expect(await operations.replay({ subscription, since })).toMatchObject({ events: 1 });
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: [1, 2, 3] });
});

test('a projection is rebuilt from empty while events keep coming', async () => {
  const { emit, sweep, operations, counter } = await applied({ counter: {} }, (emit) =>
    emit(Counted, [...counts('long', range(120)), ...range(30).flatMap((key) => counts(`k/${key}`, [1]))]),
  );
  let last = 120;
  const addOne = async () => {
    last++;
    await emit(Counted, [...counts('long', [last]), ...counts(`new/${last}`, [1])]);
    await sweep({ wake: [] });
    await counter.consume();
  };
  // One lands as the pause begins, one while the projection is emptied, one before the positions go back, and one as soon as the pause ends.
  aws.on('Scan', async (call) => void (call.input.FilterExpression && (await addOne())));
  const empty = async () => {
    expect((await operations.status()).subscriptions[0].replay).toMatchObject({ running: true, paused: true });
    await expect(operations.replay({ subscription, key: 'long' })).rejects.toThrow(/is running/);
    await counter.empty();
    await addOne();
    expect(await counter.rows()).toEqual({});
  };
  await operations.replay({ subscription, empty });
  await counter.consume();

  expect(last).toBe(124);
  expect(await counter.rows()).toEqual({
    long: range(124),
    ...Object.fromEntries([
      ...range(30).map((key) => [`k/${key}`, [1]]),
      ...range(4, 121).map((n) => [`new/${n}`, [1]]),
    ]),
  });
  expect(await operations.status()).toMatchObject({ healthy: true, subscriptions: [{ replay: undefined }] });
});

test('a replay that stops half-way is reported, and resuming it applies nothing a third time', async () => {
  const keys = range(40).map((key) => `k/${key}`);
  const { operations, counter } = await applied({ counter: {} }, (emit) =>
    emit(
      Counted,
      keys.flatMap((key) => counts(key, [1])),
    ),
  );
  let sends = 0;
  const restore = aws.on('SendMessageBatch', (call) => (++sends > 30 ? denied(call) : undefined));
  await expect(operations.replay({ subscription })).rejects.toThrow(/Not allowed.*"outbox replay counter --resume"/);
  restore();
  expect(await counter.consume()).toBeGreaterThanOrEqual(25);
  expect((await operations.status()).problems).toEqual([expect.stringContaining('stopped half-way')]);
  await expect(operations.replay({ subscription })).rejects.toThrow(/--resume, or --cancel/);

  expect(await operations.replay({ subscription, resume: true })).toMatchObject({ events: 15 });
  await counter.consume();
  expect(await counter.rows()).toEqual(Object.fromEntries(keys.map((key) => [key, [1, 1]])));
  expect((await operations.status()).healthy).toBe(true);
});

test('a rebuild that stops while paused fails new messages, and can be cancelled or resumed with none lost', async () => {
  const { emit, sweep, operations, counter } = await applied({ counter: {} }, (emit) =>
    emit(Counted, counts('a', [1])),
  );
  const dropOne = async (n) => {
    await emit(Counted, counts('a', [n]));
    await sweep();
    await counter.consume();
  };

  const giveUp = () => dropOne(2).then(() => Promise.reject(new Error('No access to the table')));
  await expect(operations.replay({ subscription, empty: giveUp })).rejects.toThrow(/No access to the table.*paused/);
  await expect(dropOne(3)).rejects.toThrow(/paused by a rebuild that stopped/);
  await expect(operations.replay({ subscription, resume: true })).rejects.toThrow(/before its projection was empty/);
  await operations.cancelReplay({ subscription });
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: [1, 2, 3] });

  const interruption = new AbortController();
  const empty = () =>
    counter
      .empty()
      .then(() => dropOne(4))
      .then(() => interruption.abort());
  await expect(operations.replay({ subscription, empty, signal: interruption.signal })).rejects.toThrow(/Interrupted/);
  expect(await operations.status()).toMatchObject({ healthy: false, subscriptions: [{ replay: { paused: true } }] });
  await expect(operations.cancelReplay({ subscription })).rejects.toThrow(/--resume/);
  await operations.replay({ subscription, resume: true });
  await counter.consume();
  expect(await counter.rows()).toEqual({ a: [1, 2, 3, 4] });
});

test('a request that makes no sense is refused before anything is paused', async () => {
  const { operations } = await createStage({ counter: {} });
  const refusal = (request) => expect(operations.replay({ subscription, ...request })).rejects;
  await refusal({ since: new Date(Date.now() + 60_000) }).toThrow(/in the future/);
  await refusal({ key: 'a', empty() {} }).toThrow(/whole log/);
  await refusal({ key: '' }).toThrow(/key is empty/);
  await refusal({ resume: true }).toThrow(/no replay to resume/);
  expect((await operations.status()).healthy).toBe(true);
});
