import { DeleteCommand } from '@aws-sdk/lib-dynamodb';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { createQueue, uniqueName } from '../support/resources.ts';
import { Noted, newKey } from '../write/fixture.ts';
import { at, consuming, DAY, deliver, itemKeyOf, MINUTE } from './fixture.ts';

const { aws, options, documents, consumer, appender, append, applied, messages, publish } = await consuming();
const [Added, Other] = ['test.added', 'test.other'].map((type) => ({ ...Noted, type }));

afterEach(() => vi.unstubAllEnvs());

const one = async (handler, list) => {
  const failed = [];
  for (const each of list) failed.push(...(await deliver(handler, [each])));
  return failed;
};
const expire = async (list) => {
  for (const each of list)
    await documents.send(new DeleteCommand({ TableName: options.tableName, Key: itemKeyOf(each) }));
};
/** Gives the reason why a message is not acknowledged. */
async function refusalOf(make, record) {
  const onFinalFailure = vi.fn();
  expect(await deliver(make({ maxAttempts: 1, onFinalFailure }), [record])).toEqual([record]);
  return onFinalFailure.mock.calls[0][0].error.message;
}

describe('a new subscription', () => {
  const fresh = async () => ({ subscription: uniqueName('new'), queueUrl: (await createQueue()).url });

  test("takes an event whose writer's clock was slow", async () => {
    const [key, settings] = [newKey(), await fresh()];
    const [first] = await publish(await at(-5000, () => messages(key, [1])));
    const [second] = await publish(await messages(key, [2]));
    expect([await one(appender(settings), [second, first]), await applied(key)]).toEqual([[], [1, 2]]);
  });

  test.each([
    ['still pending', async (list) => list],
    ['published, but delivered all the same', publish],
  ])('takes an event that was %s when it was created, though its handler fails once', async (_, before) => {
    const key = newKey();
    const [first] = await at(-MINUTE, async () => before(await messages(key, [1])));
    const settings = await fresh();
    const [second] = await messages(key, [2]);
    const failing = consumer(settings).on(Noted, () => Promise.reject(new Error('Once')));
    expect(await deliver(failing.handler(), [first])).toEqual([first]);
    expect([await one(appender(settings), [second, first]), await applied(key)]).toEqual([[], [1, 2]]);
  });

  test('does not take an older event for a duplicate, nor let it hold up its key', async () => {
    const key = newKey();
    const [old] = await at(-MINUTE, async () => publish(await messages(key, ['old'])));
    const settings = await fresh();
    const [first, second] = await messages(key, [1, 2]);
    await deliver(appender(settings), [first]);
    expect(await refusalOf((more) => appender({ ...settings, ...more }), old)).toMatch(/before the subscription began/);
    expect([await deliver(appender(settings), [old, second]), await applied(key)]).toEqual([[old], [1, 2]]);
  });
});

test.each([
  [false, true],
  [true, false],
])('each event is applied once when readLog goes from %s to %s, and while both run', async (from, to) => {
  const [key, subscription] = [newKey(), uniqueName('switch')];
  const [before, after] = [from, to].map((readLog) => appender({ subscription, readLog }));
  const all = await messages(key, [1, 2, 3, 4, 5, 6]);
  await deliver(before, all.slice(0, 3));
  expect(await one(after, [all[3], all[1], all[0]])).toEqual([]);
  for (const each of all.slice(3)) await Promise.all([deliver(before, [each]), deliver(after, [each])]);
  expect(await applied(key)).toEqual([1, 2, 3, 4, 5, 6]);
});

describe('a type that is added', () => {
  /** Delivers to one deploy of a subscription: what it lists, and what it has handlers for. */
  const deployed = (subscription, listed, definitions) => (list) => {
    vi.stubEnv('OUTBOX_EVENT_TYPES', listed);
    const built = consumer({ subscription });
    for (const definition of definitions) built.on(definition, append);
    return one(built.handler(), list);
  };

  test.each([
    ['the function knows nothing of it', 'test.noted'],
    ['the function lists it', 'test.noted,test.added'],
    ['the function lists a new prefix', 'test.noted,test.add*'],
    ['the function lists a wider prefix', 'test.*'],
  ])('waits for its code, with the later events of its key, when %s', async (_, listed) => {
    const [key, subscription] = [newKey(), uniqueName('types')];
    await deployed(subscription, 'test.noted', [Noted])(await messages(key, [1]));
    const list = await publish([...(await messages(key, [2], Added)), ...(await messages(key, [3]))]);
    expect(await deployed(subscription, listed, [Noted])(list)).toEqual(list);
    expect(await deployed(subscription, 'test.noted,test.added', [Noted, Added])(list.toReversed())).toEqual([]);
    expect(await applied(key)).toEqual([1, 2, 3]);
  });

  test('counts from then on, wherever a key happens to stand', async () => {
    const [passed, ahead, subscription] = [newKey(), newKey(), uniqueName('types')];
    await at(-MINUTE, async () => {
      await publish(await messages(passed, ['old'], Added));
      const list = await publish([...(await messages(passed, [1])), ...(await messages(ahead, [1]))]);
      await publish(await messages(ahead, ['old'], Added));
      await deployed(subscription, 'test.noted', [Noted])(list);
    });
    const both = deployed(subscription, 'test.noted,test.added', [Noted, Added]);
    for (const key of [passed, ahead]) await both((await messages(key, [2, 3], Added)).slice(1));
    expect([await applied(passed), await applied(ahead)]).toEqual([
      [1, 2, 3],
      [1, 2, 3],
    ]);
  });

  test('is refused, not dropped, if its key went past it under the old code', async () => {
    const [key, subscription] = [newKey(), uniqueName('types')];
    const list = await messages(key, [1], Added);
    await deployed(subscription, 'test.noted', [Noted])(await messages(key, [2]));
    expect(await deployed(subscription, 'test.noted,test.added', [Noted, Added])(list)).toEqual(list);
  });

  test('is passed over once it has been removed again', async () => {
    const [key, subscription] = [newKey(), uniqueName('types')];
    await deployed(subscription, 'test.noted,test.added', [Noted, Added])(await messages(key, [1]));
    const list = [...(await messages(key, ['late'], Added)), ...(await messages(key, [2]))];
    expect([await deployed(subscription, 'test.noted', [Noted])(list), await applied(key)]).toEqual([[], [1, 2]]);
  });

  test.each([
    ['its type was removed long ago', 'test.noted,test.added', 'test.noted', 40 * DAY],
    ['its prefix never got a handler for it', 'test.*', 'test.*', DAY],
  ])('does not hold up its key after it has failed once, if %s', async (_, listed, listedLater, agoMs) => {
    const [key, subscription] = [newKey(), uniqueName('types')];
    const waiting = await at(-agoMs, async () => {
      await deployed(subscription, 'test.noted', [Noted])(await messages(key, [1]));
      const list = await publish(await messages(key, ['unwanted'], Added));
      expect(await deployed(subscription, listed, [Noted])(list)).toEqual(list);
      return list;
    });
    const later = deployed(subscription, listedLater, [Noted]);
    expect(await at(20 * MINUTE - agoMs, () => later(waiting))).toEqual([]);
    expect([await later(await messages(key, [2])), await applied(key)]).toEqual([[], [1, 2]]);
  });

  test('waits for its code again when it is added a second time', async () => {
    const [key, subscription] = [newKey(), uniqueName('types')];
    const [both, old] = [
      deployed(subscription, 'test.noted,test.added', [Noted, Added]),
      deployed(subscription, 'test.noted', [Noted]),
    ];
    await at(-2 * DAY, async () => both(await messages(key, [1])));
    await at(-DAY, async () => old(await messages(key, [2])));
    const list = await publish([...(await messages(key, [3], Added)), ...(await messages(key, [4]))]);
    expect(await old(list)).toEqual(list);
    expect([await both(list.toReversed()), await applied(key)]).toEqual([[], [1, 2, 3, 4]]);
  });
});

describe('a gap in the log', () => {
  test('is passed over if it has expired, and a message from it is then refused', async () => {
    const key = newKey();
    const [first, second] = await at(-40 * DAY, () => messages(key, [1, 2]));
    await deliver(appender(), [first]);
    await expire([first, second]);
    await deliver(appender(), await messages(key, [3]));
    expect(await applied(key)).toEqual([1, 3]);
    expect(await refusalOf(appender, second)).toMatch(/had expired/);
    expect(await deliver(appender(), [first])).toEqual([]);
  });

  test('is waited for while it may only be invisible', async () => {
    const key = newKey();
    const [, , third] = await messages(key, [1, 2, 3]);
    const from = (sequence) => (call) =>
      call.forward({
        ...call.input,
        ExpressionAttributeValues: { ...call.input.ExpressionAttributeValues, ':from': { S: sequence } },
      });
    aws.on('Query', from('e#0000000000000002'), { times: 2 });
    expect([await deliver(appender(), [third]), await applied(key)]).toEqual([[], [1, 2, 3]]);
  });

  test('that takes several invocations to read is never read twice, and each failure says so', async () => {
    const key = newKey();
    for (let left = 12; left > 0; left--) await messages(key, Array(3).fill('x'.repeat(100_000)), Other);
    const [wanted] = await messages(key, [1]);
    // Each page takes all the time that there is.
    const now = Date.now;
    let spentMs = 0;
    const spy = vi.spyOn(Date, 'now').mockImplementation(() => now() + spentMs);
    aws.on('Query', (call) => {
      spentMs += 26_500;
      return call.forward({ ...call.input, Limit: 10 });
    });
    const onFinalFailure = vi.fn();
    const handler = appender({ maxAttempts: 1, onFinalFailure });
    for (let tries = 0; tries < 5 && (await deliver(handler, [wanted])).length > 0; ) tries++;
    spy.mockRestore();
    expect([await applied(key), aws.calls('Query').length]).toEqual([[1], 4]);
    expect(onFinalFailure.mock.calls.map(([{ error }]) => /at event (\d+) of 37/.exec(error.message)?.[1])).toEqual([
      '10',
      '20',
      '30',
    ]);
  });
});

test('an id is remembered for as long as a copy of its message can come, and after that the event is refused', async () => {
  const key = newKey();
  const [record] = await messages(key, [1], Noted, { key: null });
  await deliver(appender(), [record]);
  const { Key, ExpressionAttributeValues } = aws.calls('TransactWriteItems').at(-1).input.TransactItems.at(-1).Update;
  expect(Number(ExpressionAttributeValues[':new_ttl'].N) * 1000).toBeGreaterThan(Date.now() + 57 * DAY);

  await documents.send(new DeleteCommand({ TableName: options.tableName, Key: { pk: Key.pk.S, sk: Key.sk.S } }));
  expect(await at(60 * DAY, () => refusalOf(appender, record))).toMatch(/58 days/);
  expect(await applied(key)).toEqual([1]);
});

test('a batch of messages that are next in line takes one read, and a commit for each', async () => {
  const settings = { subscription: uniqueName('calls') };
  const [a, b] = [await messages(newKey(), [1, 2, 3]), await messages(newKey(), [1], Noted, { key: null })];
  await deliver(appender(settings), [a[0]]);
  aws.reset();
  expect(await deliver(appender(settings), [...a, ...b])).toEqual([]);
  expect(aws.calls().map(({ operation }) => operation)).toEqual([
    'BatchGetItem',
    ...Array(3).fill('TransactWriteItems'),
  ]);
});
