import { defineEvent } from 'dynamodb-outbox';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import {
  Booked,
  car,
  data,
  drive,
  event,
  exchange,
  flight,
  id,
  room,
  STEPS,
  TIMEOUT,
  Trip,
  tripOf,
  visa,
} from './trip.ts';

describe('steps', () => {
  test('run in turn, carry the state along, and end with the outcome', async () => {
    const { kit, when, read } = drive();
    expect(await when(Booked)).toEqual(['room.do']);
    expect(await read()).toMatchObject({ status: 'running', step: 'room' });
    expect(await when(room.Done, { code: 'R7' })).toEqual(['car.do']);
    expect(await when(car.Done)).toEqual(['flight.do']);
    expect(await when(flight.Done)).toEqual(['visa.do']);
    const last = await kit.when(visa.Done, { id });
    expect(last.events().map((each) => each.data)).toEqual([{ id, outcome: 'completed' }]);
    expect(await read()).toMatchObject({ status: 'completed', state: { id, code: 'R7' }, toUndo: [] });
  });

  test('are undone in reverse, one at a time, and the outcome comes last with its reason', async () => {
    const { kit, given, when, read } = drive();
    await given(Booked, room.Done, car.Done);
    expect(await when(flight.Refused, { why: 'sold-out' })).toEqual(['car.undo']);
    expect(await read()).toMatchObject({ status: 'undoing', step: 'car', toUndo: ['car', 'room'] });
    expect(await when(car.Undone)).toEqual(['room.undo']);
    const [ended] = (await kit.when(room.Undone, { id })).events(Trip.Ended);
    expect(ended.data).toEqual({ id, outcome: 'failed', step: 'flight', reason: 'sold-out' });
  });

  test('each say where they stand, under their current names', async () => {
    const before = drive();
    const statuses = async ({ read }) => (await read()).steps.map(({ name, status }) => `${name} ${status}`).join(', ');
    await before.given(Booked, room.Done, car.Done);
    expect(await statuses(before)).toBe('room done, car done, flight running, visa not-begun');
    await before.given(flight.Refused, car.Undone);
    expect(await statuses(before)).toBe('room to-undo, car undone, flight failed, visa not-begun');
    const { car: van, ...others } = STEPS;
    const after = before.deploy(tripOf({ ...others, van: { ...van, formerly: ['car'] } }));
    await after.given(room.Undone);
    expect(await statuses(after)).toBe('room undone, van undone, flight failed, visa not-begun');

    const closed = drive();
    await closed.given(Booked, room.Done);
    await closed.kit.whenClosed(id, 'withdrawn');
    expect(await statuses(closed)).toBe('room done, car abandoned, flight not-begun, visa not-begun');
  });

  test('that do not apply are neither run nor undone', async () => {
    const { given, when } = drive(tripOf({ ...STEPS, car: { ...STEPS.car, when: ({ note }) => note === 'drives' } }));
    await given(Booked);
    expect(await when(room.Done)).toEqual(['flight.do']);
    expect(await when(car.Done)).toEqual([]);
    expect(await when(flight.Refused, { why: 'no' })).toEqual(['room.undo']);
  });

  test('that await nothing go on at once, and so do their undos', async () => {
    const { when } = drive(tripOf({ room: { send: room.Do, data, undo: { send: room.Undo, data } }, car: STEPS.car }));
    expect(await when(Booked)).toEqual(['room.do', 'car.do']);
    expect(await when(car.Refused, { why: 'no' })).toEqual(['room.undo', 'ended']);
  });

  test('of any number go through, though a transaction holds 100 actions', async () => {
    const schema = z.object({ id: z.string(), n: z.int() });
    const Public = defineEvent({ type: 'trip.told', schema, key: ({ n }) => `told/${n}` });
    const publicForm = { event: Public, map: (same) => same };
    const Sent = defineEvent({ type: 'trip.sent', schema, key: ({ n }) => `sent/${n}`, publicForm });
    const numbers = Array.from({ length: 100 }, (_, n) => n);
    const { kit } = drive(
      tripOf(Object.fromEntries(numbers.map((n) => [`s${n}`, { send: Sent, data: () => ({ id, n }) }]))),
    );
    const all = await kit.when(Booked, { id });
    expect(all.events(Sent).map((each) => each.data.n)).toEqual(numbers);
    expect(all.events(Trip.Ended)).toHaveLength(1);
  });

  test.each([
    [car.Done, flight.Done, visa.Done],
    [visa.Done, car.Done, flight.Done],
    [flight.Done, flight.Done, visa.Done, car.Done],
  ])('await several replies in any order (%#)', async (...replies) => {
    const { given, when } = drive(tripOf({ all: { ...STEPS.car, done: [car.Done, flight.Done, visa.Done] } }));
    await given(Booked);
    for (const reply of replies.slice(0, -1)) expect(await when(reply)).toEqual([]);
    expect(await when(replies.at(-1))).toEqual(['ended']);
  });

  test('that have had only some of their replies are undone too', async () => {
    const { given, after } = drive(tripOf({ room: STEPS.room, both: { ...STEPS.car, done: [car.Done, flight.Done] } }));
    await given(Booked, room.Done, flight.Done);
    expect(await after(TIMEOUT)).toEqual(['car.undo']);
  });

  test('can take one type for success and failure, and share it', async () => {
    const Answer = event('trip.answer', { error: z.string().optional() });
    const asking = ({ Do, Undo }) => ({
      ...{ send: Do, data, timeout: TIMEOUT, undo: { send: Undo, data } },
      ...{ done: Answer, failed: Answer, reason: ({ data }) => data.error },
    });
    const { given, when, read } = drive(tripOf({ room: asking(room), car: asking(car) }));
    await given(Booked);
    expect(await when(Answer)).toEqual(['car.do']);
    expect(await when(Answer, { error: 'none left' })).toEqual(['room.undo', 'ended']);
    expect(await read()).toMatchObject({ step: 'car', reason: 'none left' });
  });

  test('pass over an event for which their `id` gives nothing', async () => {
    const { kit } = drive(tripOf({ room: { ...exchange(room), id: ({ data }) => data.code } }));
    await kit.given(room.Done, { id });
    expect(await kit.read(id)).toBeUndefined();
  });

  test('keep a state that its schema transforms', async () => {
    const state = z.object({ id: z.string(), on: z.iso.date().transform((day) => new Date(day)) });
    const start = { on: Booked, state: ({ data }) => ({ id: data.id, on: '2030-05-01' }) };
    const { given, read } = drive(tripOf({ room: { ...STEPS.room, update: undefined } }, { state, start }));
    await given(Booked, room.Done);
    expect((await read()).state).toEqual({ id, on: new Date('2030-05-01') });
  });
});

describe('timers', () => {
  test.each([
    [{ seconds: 1 }, 1],
    [{ days: 365 }, 365 * 86_400],
  ])('of %o fire on time and never early', async (timeout, seconds) => {
    const { given, after, read } = drive(tripOf({ room: { ...STEPS.room, timeout } }));
    await given(Booked);
    expect(await after({ seconds: seconds - 0.001 })).toEqual([]);
    expect(await read()).toMatchObject({ status: 'running' });
    expect(await after({ seconds: 0.002 })).toEqual(['ended']);
    expect(await read()).toMatchObject({ status: 'failed', step: 'room', reason: 'timed-out' });
  });

  test('let a step wait, unless an event cuts it short', async () => {
    const saga = tripOf({
      room: STEPS.room,
      cool: { wait: () => ({ days: 3 }), failed: car.Refused },
      car: { send: car.Do, data },
    });
    const [patient, sorry] = [drive(saga), drive(saga)];
    for (const { given } of [patient, sorry]) await given(Booked, room.Done);
    expect(await patient.after({ days: 2 })).toEqual([]);
    expect(await patient.after({ days: 1 })).toEqual(['car.do', 'ended']);
    expect(await sorry.when(car.Refused, { why: 'sorry' })).toEqual(['room.undo']);
    expect(await sorry.read()).toMatchObject({ reason: 'trip.car.refused' });
  });
});

describe('limits', () => {
  const large = 'x'.repeat(100_001);

  test('a state past its size, or one that fails its schema, leaves the instance as it was', async () => {
    const update = (state, { data }) => ({ ...state, code: data.code === 'bad' ? 5 : data.code });
    const { given, when, read } = drive(tripOf({ ...STEPS, room: { ...STEPS.room, update } }));
    await given(Booked);
    const before = await read();
    await expect(when(room.Done, { code: large })).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringMatching(
        /^Saga trip, instance "t1": its state would take \d+ bytes, and the limit is 100000/,
      ),
    });
    await expect(when(room.Done, { code: 'bad' })).rejects.toThrow('instance "t1": state.code fails its schema');
    expect(await read()).toEqual(before);
    expect(await when(room.Done)).toEqual(['car.do']);
  });

  test('so do early replies past theirs', async () => {
    const { given, when, read } = drive();
    await given(Booked);
    await expect(when(car.Done, { code: large })).rejects.toThrow(/its early replies would take/);
    expect((await read()).earlyReplies).toEqual([]);
  });

  test('a full history refuses more, and the instance can still be closed', async () => {
    const { kit, given, when, after, read } = drive(tripOf({ ...STEPS, room: exchange(room, { maxAttempts: 1 }) }));
    await given(Booked, room.Done, car.Refused);
    const round = async () => {
      await when(room.Unable, { why: '€'.repeat(300) });
      await kit.whenRetried(id);
    };
    let error: unknown;
    for (let count = 0; count < 100 && !error; count++) error = await round().catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining('its history would take') });
    await after({ minutes: 1 });
    await kit.whenClosed(id, 'by hand');
    expect(await read()).toMatchObject({ status: 'closed' });
  });
});
