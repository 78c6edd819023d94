import { DeleteItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { expect, test } from 'vitest';
import { outbox } from '../cli/outbox.ts';
import { at, DAY } from '../consume/fixture.ts';
import { awsError, injectFaults } from '../support/faults.ts';
import { Counted, createStage, Loose, Other, range } from './stage.ts';

const aws = await injectFaults();
const counts = (key, numbers) => numbers.map((n) => ({ key, n }));
const soon = () => new Date(Date.now() + 1000);

/** Publishes what is pending, and has each subscription consume all but the deliveries that are lost to it. */
async function deliverAllBut(stage, lost) {
  await stage.sweep();
  for (const [name, isLost] of Object.entries(lost)) {
    stage[name].arrived = stage[name].arrived.filter((body) => !isLost(JSON.parse(body).data));
    await stage[name].consume();
  }
}

test.each([{}, { readLog: false }, { fifo: true }])(
  'it lists by key what was lost, and repairs it once, with %o',
  async (plan) => {
    const stage = await createStage({ counter: plan, bystander: {} });
    const { emit, operations, counter, bystander } = stage;
    const ids = await emit(Counted, [...counts('a', [1, 2, 3]), ...counts('b', [1])]);
    await emit(Other, counts('b', [9]));
    const [loose] = await emit(Loose, [{ n: 7 }, { n: 1 }]);
    await deliverAllBut(stage, { counter: ({ n }) => n > 1, bystander: () => false });
    await emit(Counted, counts('pending', [1]));

    expect(await operations.audit()).toMatchObject({ events: 0, findings: [] });
    const planned = await operations.audit({ until: soon(), repair: true, dryRun: true });
    expect(planned).toMatchObject({ dryRun: true, keys: 5, events: 3, queued: 3, truncated: false });
    expect(planned.findings.toSorted((a, b) => b.count - a.count)).toMatchObject([
      {
        subscription: 'counter',
        key: 'a',
        problem: 'unapplied',
        from: 2,
        to: 3,
        events: [{ id: ids[1] }, { id: ids[2] }],
      },
      { subscription: 'counter', key: undefined, events: [{ id: loose, type: 'test.loose' }] },
    ]);
    expect(await operations.audit({ until: soon(), subscription: 'Bystander' })).toMatchObject({ events: 0 });
    expect(await operations.audit({ since: soon(), until: soon() })).toMatchObject({ events: 0 });
    expect(await counter.consume()).toBe(0);

    for (const _ of [1, 2]) await operations.audit({ until: soon(), repair: true });
    await counter.consume();
    expect(await counter.rows()).toEqual({ a: [1, 2, 3], b: [1], 'loose/1': [1], 'loose/7': [7] });
    expect([(await operations.audit({ until: soon() })).events, await bystander.consume()]).toEqual([0, 0]);
  },
);

test('events that expired unapplied keep the status unhealthy until they are accepted; those of other types do not', async () => {
  const stage = await createStage({ counter: {} });
  const { place, emit, operations, counter } = stage;
  // The queue is older than the events.
  aws.on('GetQueueAttributes', async (call) => {
    const reply = await call.forward();
    return {
      ...reply,
      headers: { 'content-type': reply.headers['content-type'] },
      body: String(reply.body).replace(/(CreatedTimestamp": ?")\d+/, '$11'),
    };
  });
  await at(-40 * DAY, async () => {
    await emit(
      Counted,
      ['gap', 'tail', 'fine'].flatMap((key) => counts(key, [1])),
    );
    await emit(Counted, [...counts('gap', [2]), ...counts('tail', [2])]);
    await emit(Other, counts('fine', [2]));
    await deliverAllBut(stage, { counter: ({ n }) => n > 1 });
  });
  for (const key of ['gap', 'tail', 'fine']) {
    const Key = { pk: { S: `k#${key}` }, sk: { S: 'e#0000000000000002' } };
    await new DynamoDBClient({}).send(new DeleteItemCommand({ TableName: place.tableName, Key }));
  }
  await emit(Counted, [...counts('gap', [3]), ...counts('fine', [3])]);
  await deliverAllBut(stage, { counter: () => false });
  expect(await counter.rows()).toEqual({ gap: [1, 3], tail: [1], fine: [1, 3] });
  expect(await operations.status()).toMatchObject({
    problems: ['counter has missed 1 event. Run "outbox audit --subscription counter".'],
    subscriptions: [{ missed: 1 }],
  });

  const expired = (key) => ({ key, problem: 'expired', from: 2, to: 2 });
  for (const _ of [1, 2]) {
    const { findings } = await operations.audit({ repair: true });
    expect(findings.toSorted((a, b) => a.key.localeCompare(b.key))).toMatchObject([expired('gap'), expired('tail')]);
  }
  expect((await operations.status()).subscriptions[0].missed).toBe(2);
  expect(await operations.audit({ accept: 'made up by hand' })).toMatchObject({ accepted: 2 });
  expect([(await operations.audit()).events, (await operations.status()).healthy]).toEqual([0, true]);
});

test('an audit that stops half-way goes on from where it was, and queues nothing twice', async () => {
  const stage = await createStage({ counter: {} });
  const { emit, operations, counter } = stage;
  await emit(
    Counted,
    range(12).flatMap((key) => counts(`k/${key}`, [1])),
  );
  await deliverAllBut(stage, { counter: () => true });
  let scans = 0;
  const denied = awsError('AccessDeniedException', 'Not allowed');
  aws.on('Scan', (call) => (++scans === 3 ? denied(call) : call.forward({ ...call.input, Limit: 8 })));
  const progress = [];
  const onProgress = ({ keys }) => progress.push(keys);
  await expect(operations.audit({ until: soon(), repair: true, onProgress })).rejects.toThrow(
    /Not allowed.*audit --resume/,
  );
  await expect(operations.audit({ resume: true, since: soon() })).rejects.toThrow(/keeps its own/);

  expect(progress.at(-1)).toSatisfy((keys) => keys > 0 && keys < 12);
  expect(await operations.audit({ resume: true })).toMatchObject({ keys: 12, events: 12, queued: 12 });
  expect(await counter.consume()).toBe(12);
  await expect(operations.audit({ resume: true })).rejects.toThrow(/no audit to resume/);
  await expect(operations.audit({ repare: true })).rejects.toThrow(/no option "repare"/);
  await expect(operations.audit({ since: new Date() })).rejects.toThrow(/--until now/);
});

test('the command names what it finds as text, and exits with 1 until it is repaired', async () => {
  const stage = await createStage({ counter: {} });
  const [id] = await stage.emit(Counted, counts('a\u202eb', [1]));
  await deliverAllBut(stage, { counter: () => true });
  const audit = (...args) => outbox(['audit', '--until', 'now', ...args], { OUTBOX_STACK: stage.stack });
  const found = await audit();
  expect(found).toMatchObject({ code: 1, stdout: expect.stringContaining('"outbox audit --repair"') });
  expect(found.stdout).toMatch(new RegExp(String.raw`counter +a\\u202eb +1 +1 +unapplied +test.counted +${id}`));
  expect(JSON.parse((await audit('--repair', '--json')).stdout)).toMatchObject({ events: 1, queued: 1 });
  await stage.counter.consume();
  expect(await audit()).toMatchObject({ code: 0, stdout: expect.stringContaining('Nothing is missing in 1 key') });
});
