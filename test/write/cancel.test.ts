import { createOutbox, defineEvent } from 'dynamodb-outbox';
import { createSweeper } from 'dynamodb-outbox/relay';
import { createUnitKit } from 'dynamodb-outbox/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { loadRelease } from '../support/release.ts';
import { errorOf, Noted, newKey, withClockAhead, writing } from './fixture.ts';

const { aws, options, outbox, TableName, log } = await writing();
const release = await loadRelease();
const schema = z.object({ name: z.string() });
const Reminder = defineEvent({ type: 'test.reminder', schema });
const Shown = defineEvent({ type: 'test.shown', schema, publicForm: { event: Reminder, map: (data) => data } });

const inAnHour = { delay: { hours: 1 } };
const remind = (name, definition = Reminder, writer = outbox) =>
  writer.transaction((tx) => tx.emit(definition, { name }, inAnHour));

/** Sweeps two hours from now, and gives the names of the delayed events that went. */
async function sweep(create = createSweeper, verdict = { status: 'accepted' }) {
  const names = [];
  const publish = async ([{ body }]) => names.push(JSON.parse(body).data.name) && [verdict];
  const sweeper = create({ routes: [{ types: ['*'], to: { name: 'broker', publish } }] });
  await withClockAhead(options, 7_200_000, () => sweeper({}, {}));
  return names.filter(Boolean).sort();
}

describe.each([
  ["today's sweeper", createSweeper],
  ['the sweeper of release 0.1.0', release.relay.createSweeper],
])('%s', (_, create) => {
  test('publishes neither a cancelled event nor its public form, and still publishes the others', async () => {
    const ids = [await remind('plain'), await remind('shown', Shown)];
    ids.push(await remind('older', Reminder, release.root.createOutbox(options)));
    await remind('kept', Shown);
    await outbox.transaction((tx) => ids.map((id) => tx.cancel(id)));
    expect(await sweep(create)).toEqual(['kept', 'kept']);
  });
});

test('a cancellation commits with the rest of its transaction, or not at all', async () => {
  const id = await remind('kept');
  const doomed = outbox.transaction((tx) => {
    tx.cancel(id);
    tx.check({ TableName, Key: { id: 'absent' }, ConditionExpression: 'attribute_exists(id)' });
  });
  expect(await errorOf(doomed)).toMatchObject({ code: 'CONDITION_FAILED' });
  expect(await sweep()).toEqual(['kept']);
});

test('an event that is published, cancelled, unknown or not delayed is left alone, and fails nothing', async () => {
  const ids = [await remind('published'), newKey()];
  await sweep();
  ids.push(await remind('cancelled'), await outbox.transaction((tx) => tx.emit(Reminder, { name: 'at once' })));
  await outbox.transaction((tx) => tx.cancel(ids[2]));
  aws.reset();
  await outbox.transaction((tx) => [...ids, ...ids].map((id) => tx.cancel(id)));
  expect(aws.calls('TransactWriteItems')).toEqual([]);
  expect(await sweep()).toEqual(['at once']);
});

test('an event that is published between the read and the commit does not fail the transaction', async () => {
  const [id, key] = [await remind('quick'), newKey()];
  let published = [];
  const publishFirst = async (call) => {
    published = await sweep();
    return call.forward();
  };
  aws.on('TransactWriteItems', publishFirst, { times: 1 });
  await outbox.transaction((tx) => [tx.cancel(id), tx.emit(Noted, { key })]);
  expect([published, (await log(key)).length, aws.calls('TransactWriteItems').length]).toEqual([['quick'], 1, 3]);
});

test('an event that its own transaction cancels is never written', async () => {
  await outbox.transaction((tx) => tx.cancel(tx.emit(Shown, { name: 'fleeting' }, inAnHour)));
  expect(aws.calls('TransactWriteItems')).toEqual([]);
});

test.each([undefined, '', 42, 'x'.repeat(257)])('what is no id is refused (%#)', async (id) => {
  expect(await errorOf(outbox.transaction((tx) => tx.cancel(id)))).toMatchObject({ code: 'INVALID_EVENT' });
});

test('the unit kit records the cancellations of transactions that commit', async () => {
  const own = createOutbox({ source: 'test' });
  const { cancelled } = await createUnitKit().run(async () => {
    await own.transaction((tx) => tx.cancel('timer-1'));
    await errorOf(own.transaction((tx) => [tx.cancel('timer-2'), tx.expectSequence('key', 1)]));
  });
  expect(cancelled()).toEqual(['timer-1']);
});
