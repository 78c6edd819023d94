import { describe, expect, test } from 'vitest';
import {
  Booked,
  car,
  data,
  drive,
  exchange,
  flight,
  id,
  room,
  STEPS,
  TIMEOUT,
  Trip,
  tripOf,
  typesIn,
  visa,
} from './trip.ts';

describe('a reply before the start', () => {
  test('waits, and is handled after it, as are those of later steps', async () => {
    const { when, read } = drive();
    expect(await when(flight.Done)).toEqual([]);
    expect(await when(room.Done, { code: 'R7' })).toEqual([]);
    expect(await read()).toMatchObject({ status: 'waiting', state: undefined, earlyReplies: { length: 2 } });
    expect(await when(Booked)).toEqual(['room.do', 'car.do']);
    expect(await when(car.Done)).toEqual(['flight.do', 'visa.do']);
    expect(await read()).toMatchObject({ step: 'visa', state: { code: 'R7' }, earlyReplies: [] });
  });

  test('fails its step in turn, if it is a refusal', async () => {
    const { given, when } = drive();
    await given(car.Refused, Booked);
    expect(await when(room.Done)).toEqual(['car.do', 'room.undo']);
  });

  test('is undone if the saga fails before its step', async () => {
    const { given, when } = drive();
    await given(flight.Done, Booked);
    expect(await when(room.Refused, { why: 'full' })).toEqual(['flight.undo']);
  });

  test('makes the instance stuck if no start comes, and never expires', async () => {
    const { kit, given, after, when, read } = drive();
    await given(room.Done);
    await after({ minutes: 59 });
    expect(await read()).toMatchObject({ status: 'waiting' });
    await after({ days: 400 });
    expect(await read()).toMatchObject({ status: 'stuck', problem: expect.stringContaining('no start') });
    await expect(kit.whenRetried(id)).rejects.toThrow('it has never started');
    expect(await when(Booked)).toEqual(['room.do', 'car.do']);
  });

  test('still counts if the instance is closed and then starts after all', async () => {
    const { kit, given, when } = drive();
    await given(room.Done);
    expect(typesIn(await kit.whenClosed(id, 'stray'))).toEqual([]);
    expect(await when(Booked)).toEqual(['room.do', 'car.do']);
  });
});

describe('a repeated start', () => {
  test('is ignored while the instance runs and after its end, and begins anew after its expiry', async () => {
    const { given, when, after, read } = drive(tripOf(STEPS, { retention: { days: 7 } }));
    await given(Booked);
    expect(await when(Booked, { note: 'other' })).toEqual([]);
    await given(room.Refused);
    await after({ days: 6 });
    expect(await when(Booked)).toEqual([]);
    expect(await read()).toMatchObject({ status: 'failed', state: { id } });
    await after({ days: 1 });
    expect(await read()).toBeUndefined();
    expect(await when(Booked)).toEqual(['room.do']);
  });
});

describe("a step's success after its timeout", () => {
  test('is undone though the saga has ended, with what the success said, and the outcome is not told twice', async () => {
    const { kit, given, when, after, read } = drive();
    await given(Booked);
    expect(await after(TIMEOUT)).toEqual(['ended']);
    const late = await kit.when(room.Done, { id, code: 'R7' });
    expect(late.events().map((each) => [each.type, each.data])).toEqual([[room.Undo.type, { id, code: 'R7' }]]);
    expect(await read()).toMatchObject({ status: 'undoing', endedAt: expect.any(String) });
    expect(await when(room.Undone)).toEqual([]);
    expect(await read()).toMatchObject({ status: 'failed', reason: 'timed-out' });
    expect(await when(room.Done)).toEqual([]);
  });

  test('takes its turn among the undos that are under way', async () => {
    const { given, when, after } = drive();
    await given(Booked, room.Done, car.Done);
    expect(await after(TIMEOUT)).toEqual(['car.undo']);
    expect(await when(flight.Done)).toEqual([]);
    expect(await when(car.Undone)).toEqual(['flight.undo']);
    expect(await when(flight.Undone)).toEqual(['room.undo']);
  });

  test('is undone again if an undo went before it, which may have overtaken the command', async () => {
    const { given, when, after } = drive(tripOf({ room: exchange(room, { onTimeout: true }) }));
    await given(Booked);
    expect(await after(TIMEOUT)).toEqual(['room.undo']);
    expect(await when(room.Undone)).toEqual(['ended']);
    expect(await when(room.Done)).toEqual(['room.undo']);
  });

  test('raises the alarm once the instance has expired', async () => {
    const { given, when, after, read } = drive();
    await given(Booked);
    await after({ days: 31 });
    expect(await when(room.Done)).toEqual([]);
    await after({ hours: 1 });
    expect(await read()).toMatchObject({ status: 'stuck', earlyReplies: [{ type: room.Done.type }] });
  });

  test('is left to the operator once the instance was closed', async () => {
    const { kit, given, when, read } = drive();
    await given(Booked);
    await kit.whenClosed(id, 'booked by phone');
    expect(await when(room.Done)).toEqual([]);
    expect(await read()).toMatchObject({
      status: 'stuck',
      problem: expect.stringContaining('after the instance was closed'),
    });
    expect(typesIn(await kit.whenRetried(id))).toEqual(['room.undo']);
    expect(await when(room.Undone)).toEqual([]);
    expect(await read()).toMatchObject({ status: 'closed' });
  });

  test('is not confused with a late refusal, which needs no undo', async () => {
    const { given, when, after, read } = drive();
    await given(Booked);
    await after(TIMEOUT);
    expect(await when(room.Refused, { why: 'full' })).toEqual([]);
    expect(await read()).toMatchObject({ status: 'failed', reason: 'timed-out' });
  });
});

describe('an undo', () => {
  const failing = async (saga = Trip) => {
    const driver = drive(saga);
    await driver.given(Booked, room.Done, car.Done, flight.Refused);
    return driver;
  };

  test('that is refused is sent again after a pause, and then the instance is stuck until it is retried', async () => {
    const { kit, when, after, read } = await failing();
    expect(await when(car.Unable, { why: 'locked' })).toEqual([]);
    expect(await after({ seconds: 9 })).toEqual([]);
    expect(await after({ seconds: 1 })).toEqual(['car.undo']);
    await when(car.Unable, { why: 'locked' });
    expect(await after({ days: 400 })).toEqual([]);
    expect(await read()).toMatchObject({
      ...{ status: 'stuck', step: 'car', reason: 'full', toUndo: ['car', 'room'] },
      problem: 'Attempt 2 to undo car was refused: locked',
    });
    expect(typesIn(await kit.whenRetried(id))).toEqual(['car.undo']);
    await expect(kit.whenRetried(id)).rejects.toThrow('it is undoing, and not stuck');
    expect(await when(car.Undone)).toEqual(['room.undo']);
  });

  test('that has no answer is sent again, and an answer frees even a stuck instance', async () => {
    const { when, after, read } = await failing();
    expect(await after({ hours: 1 })).toEqual(['car.undo']);
    expect(await read()).toMatchObject({ status: 'stuck', problem: 'Attempt 2 to undo car had no answer' });
    expect(await when(car.Undone)).toEqual(['room.undo']);
    expect(await when(car.Undone)).toEqual([]);
    expect(await read()).toMatchObject({ status: 'undoing', toUndo: ['room'] });
  });

  test('is given up by closing the instance, which tells the outcome', async () => {
    const { kit, after } = await failing();
    const [ended] = (await kit.whenClosed(id, 'by hand')).events(Trip.Ended);
    expect(ended.data).toEqual({ id, outcome: 'closed', step: 'flight', reason: 'by hand' });
    expect(await after({ days: 1 })).toEqual([]);
    await expect(kit.whenClosed(id, 'again')).rejects.toThrow('already ended');
  });
});

describe('an instance that began under an older definition', () => {
  const inFlight = async () => {
    const driver = drive(tripOf({ room: STEPS.room, car: STEPS.car, flight: STEPS.flight }));
    await driver.given(Booked, room.Done);
    return driver;
  };

  test('finishes by the steps that it began with, in their order', async () => {
    const { when, kit } = (await inFlight()).deploy(tripOf({ visa: STEPS.visa, flight: STEPS.flight, ...STEPS }));
    expect(await when(car.Done)).toEqual(['flight.do']);
    expect(await when(flight.Done)).toEqual(['ended']);
    expect(typesIn(await kit.when(Booked, { id: 'new' }))).toEqual(['visa.do']);
  });

  test('is migrated to the new names of its steps', async () => {
    const renamed = { hotel: { ...STEPS.room, formerly: ['room'] }, van: { ...STEPS.car, formerly: ['car'] } };
    const { when, read } = (await inFlight()).deploy(tripOf({ ...renamed, flight: STEPS.flight }));
    expect(await when(car.Refused, { why: 'full' })).toEqual(['room.undo']);
    expect(await read()).toMatchObject({ step: 'hotel' });
  });

  test('still runs a retired step, which later instances leave out', async () => {
    const { when, kit } = (await inFlight()).deploy(tripOf({ ...STEPS, flight: { ...STEPS.flight, retired: true } }));
    expect(await when(car.Done)).toEqual(['flight.do']);
    await kit.given(Booked, { id: 'new' });
    await kit.given(room.Done, { id: 'new' });
    expect(typesIn(await kit.when(car.Done, { id: 'new' }))).toEqual(['visa.do']);
  });

  test.each([
    ['renamed', { room: STEPS.room, van: STEPS.car, flight: STEPS.flight }, ({ when }) => when(car.Done)],
    ['removed', { room: STEPS.room, flight: STEPS.flight }, ({ after }) => after(TIMEOUT)],
  ])('gives an error that names it and a step that was %s, and stays as it was', async (_, steps, act) => {
    const old = await inFlight();
    const before = await old.read();
    await expect(act(old.deploy(tripOf(steps)))).rejects.toThrow(/instance "t1": it needs step car, .* formerly/);
    expect(await old.read()).toEqual(before);
  });

  test('does not ignore the late success of a step that has lost its name', async () => {
    const old = await inFlight();
    await old.after(TIMEOUT);
    await old.given(room.Undone);
    const { when } = old.deploy(tripOf({ room: STEPS.room, van: STEPS.car, flight: STEPS.flight }));
    await expect(when(car.Done)).rejects.toThrow('it needs step car');
  });

  test('has its state upcast, and is refused by older code afterwards', async () => {
    const old = await inFlight();
    const upcasters = { 1: (state) => ({ ...state, note: 'upcast' }) };
    const { given, read } = old.deploy(tripOf({ ...STEPS, visa: { send: visa.Do, data } }, { version: 2, upcasters }));
    await given(car.Done);
    expect((await read()).state).toEqual({ id, note: 'upcast' });
    await expect(old.when(flight.Done)).rejects.toThrow(/instance "t1": its state cannot be read: it is version 2/);
  });
});
