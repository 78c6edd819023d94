import { createConsumer } from 'dynamodb-outbox';
import { expect, test, vi } from 'vitest';
import { outbox as command } from '../cli/outbox.ts';
import { deliver, message } from '../consume/fixture.ts';
import { createStage } from '../operations/stage.ts';
import { output } from '../support/output.ts';
import { createOutboxTable } from '../support/resources.ts';
import { withClockAhead } from '../write/fixture.ts';
import { staged } from './stage.ts';
import { Booked, car, data, event, exchange, flight, id, room, STEPS, TIMEOUT, tripOf, visa } from './trip.ts';

test('the second of three undos fails, raises the metric, and after a retry the rest run once, in order', async () => {
  const stage = await staged(tripOf({ ...STEPS, car: exchange(car, { maxAttempts: 1 }) }));
  const { tell, sent, operations } = stage;
  const run = (...args) => command(['sagas', ...args, '--stack', stage.stack]);
  const metric = async () => {
    vi.stubEnv('POWERTOOLS_METRICS_DISABLED', 'false');
    await stage.sweep();
    return output.findLast((line) => 'SagasStuck' in line)?.SagasStuck;
  };
  expect(await metric()).toBe(0);
  await tell(Booked, room.Done, car.Done, flight.Done, visa.Refused, flight.Undone, car.Unable);

  expect(await metric()).toBe(1);
  expect((await operations.status()).problems).toEqual([expect.stringContaining('1 instance of a saga is stuck')]);
  expect((await run('list', '--stuck')).stdout).toMatch(/trip +t1 +stuck +car +\d+m? ?\d*s +locked/);
  expect((await run('show', 'trip', id)).stdout).toMatch(/To undo +car, room[\s\S]*undo-refused +car +locked/);
  expect(sent(/undo$/)).toEqual(['trip.flight.undo', 'trip.car.undo']);

  expect(await run('retry', 'trip', id)).toMatchObject({ code: 0, stdout: 'trip t1 goes on with the undo of car.\n' });
  await stage.settle();
  await tell(car.Undone, room.Undone);
  expect(sent(/undo$|ended/).slice(2)).toEqual(['trip.car.undo', 'trip.room.undo', 'trip.ended']);
  expect(await metric()).toBe(0);
  expect(await operations.listSagas({ status: 'ended' })).toMatchObject({ instances: [{ id, status: 'failed' }] });
  expect(await run('retry', 'trip', id)).toMatchObject({ code: 2, stderr: expect.stringContaining('and not stuck') });
});

test('two starts, and then two replies, at once make one instance and one transition after the other', async () => {
  const { emit, take, handler, sent, read, settle } = await staged(
    tripOf({ both: { ...STEPS.room, done: [room.Done, car.Done] }, flight: STEPS.flight }),
  );
  const race = async () => {
    const failed = await Promise.all((await take()).map((each) => deliver(handler, [each])));
    expect(failed).toEqual([[], []]);
  };
  await emit(Booked, [{ id }, { id }], { key: null });
  await race();
  await Promise.all([emit(room.Done, [{ id }]), emit(car.Done, [{ id }])]);
  await race();
  await settle();
  expect(sent(/do$/)).toEqual(['trip.room.do', 'trip.flight.do']);
  expect((await read()).history.map(({ what }) => what)).toEqual(['started', 'began', 'heard', 'done', 'began']);
});

test('a timer is cancelled when its step ends, and does nothing if it was already on its way', async () => {
  const { tell, take, handler, place, operations, sent, read } = await staged();
  await tell(Booked, room.Done);
  expect((await operations.listDelayed()).events).toHaveLength(1);
  const [timer, ...others] = await withClockAhead(place, 301_000, take);
  expect(others).toEqual([]);

  await tell(car.Done);
  const before = await read();
  expect(await deliver(handler, [timer])).toEqual([]);
  expect(await read()).toEqual(before);
  expect(sent(/timer|undo/)).toEqual(['trip.timer']);
});

test('an instance whose timer never comes counts as stuck, and can be listed in pages and closed', async () => {
  const { emit, settle, place, operations, read, stack, sent } = await staged();
  await emit(Booked, [{ id }, { id: 't2' }, { id: 't#3' }]);
  await settle();
  expect(await withClockAhead(place, 19 * 60_000, read)).toMatchObject({ status: 'running' });
  expect(await withClockAhead(place, 21 * 60_000, read)).toMatchObject({
    status: 'stuck',
    problem: expect.stringContaining('trip.timer'),
  });

  const first = await operations.listSagas({ saga: 'trip', limit: 2 });
  const second = await operations.listSagas({ saga: 'trip', limit: 2, cursor: first.cursor });
  expect([...first.instances, ...second.instances].map((each) => each.id).sort()).toEqual(['t#3', 't1', 't2']);
  expect([second.cursor, (await operations.listSagas({ saga: 'other' })).instances]).toEqual([undefined, []]);

  const close = (...flags) =>
    command(['sagas', 'close', 'trip', id, '--reason', 'by hand', '--stack', stack, ...flags]);
  expect(await close()).toMatchObject({ code: 2, stderr: expect.stringContaining('--yes') });
  await operations.closeSaga({ saga: 'trip', id, reason: 'trying', dryRun: true });
  expect(await close('--yes')).toMatchObject({ code: 0 });
  await settle();
  expect(await read()).toMatchObject({ status: 'closed', reason: 'by hand' });
  expect([sent(/ended/).length, (await operations.listDelayed()).events.length]).toEqual([1, 2]);
  await expect(operations.showSaga({ saga: 'trip', id: 'none' })).rejects.toThrow('there is none, or it has expired');
});

test("a replay or rebuild of the saga's subscription is refused, until it runs none", async () => {
  const { tell, operations, trips, emit, take } = await staged();
  await tell(Booked);
  const empty = vi.fn();
  for (const more of [{}, { empty }, { key: 'booked/t1' }])
    await expect(operations.replay({ subscription: 'trips', ...more })).rejects.toThrow('trips runs the saga trip');
  expect(empty).not.toHaveBeenCalled();

  await emit(room.Done, [{ id }]);
  trips.arrived.push(...(await take()).map(({ body }) => body));
  await trips.consume();
  await expect(operations.replay({ subscription: 'trips', dryRun: true })).resolves.toMatchObject({ dryRun: true });
});

test('a long saga stays within maxHops, and sagas that start each other without end do not', async () => {
  const [Ask, Answer] = [event('trip.ask'), event('trip.answer')];
  const steps = Array.from({ length: 4 }, (_, n) => [`s${n}`, { send: Ask, data, done: Answer, timeout: TIMEOUT }]);
  const saga = tripOf(Object.fromEntries(steps));
  const { place, emit, relay, trips, sent, read } = await staged();
  const errors = [];
  const options = { ...place, subscription: 'all', maxHops: 4, maxAttempts: 1 };
  const handler = createConsumer({ ...options, onFinalFailure: ({ error }) => errors.push(error.code) })
    .saga(saga)
    .on(Ask, ({ data }, tx) => tx.emit(Answer, data))
    .on(saga.Ended, ({ data }, tx) => tx.emit(Booked, { id: `${data.id}+` }))
    .handler();
  await emit(Booked, [{ id }]);
  for (await relay(); trips.arrived.length > 0; await relay())
    await deliver(
      handler,
      trips.arrived.splice(0).map((body) => message(body)),
    );
  expect(await read()).toMatchObject({ status: 'completed' });
  expect([sent(/ended/).length, errors]).toEqual([2, ['HOP_LIMIT']]);
});

test("a saga hears another service's replies through an inbox, in their order, and sends through its own outbox", async () => {
  const saga = tripOf({ room: STEPS.room, car: STEPS.car });
  const { tell, place, relay, sent, read } = await staged(saga);
  await tell(Booked);

  const theirs = await createStage();
  for (const reply of [room.Done, car.Refused]) await theirs.emit(reply, [{ id, why: 'full' }], { key: 'replies' });
  await theirs.sweep();
  vi.stubEnv('OUTBOX_INBOX_TABLE', (await createOutboxTable()).name);
  vi.stubEnv('OUTBOX_EVENT_TYPES', 'trip.room.*,trip.car.*');
  const handler = createConsumer({ ...place, source: 'trips', subscription: 'replies' })
    .saga(saga)
    .handler();
  for (const wire of theirs.broker.published.toReversed())
    expect(await deliver(handler, [message(JSON.stringify(wire))])).toEqual([]);

  await relay();
  expect(sent(/do$/).sort()).toEqual(['trip.car.do', 'trip.room.do', 'trip.room.undo']);
  expect(await read()).toMatchObject({ status: 'undoing', reason: 'full', earlyReplies: [] });
});
