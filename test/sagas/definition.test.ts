import { createConsumer } from 'dynamodb-outbox';
import { expect, test } from 'vitest';
import { Booked, car, data, drive, exchange, room, STEPS, Trip, tripOf } from './trip.ts';

const withRoom = (change) => () => tripOf({ room: { ...STEPS.room, ...change } });
const withUndo = (change) => () => tripOf({ room: exchange(room, change) });

test.each([
  [() => tripOf(STEPS, { name: 'a#b' }), "not a saga's name"],
  [() => tripOf(STEPS, { state: {} }), '`state` is not a Standard Schema'],
  [() => tripOf(STEPS, { retension: { days: 1 } }), 'no option "retension"'],
  [() => tripOf(STEPS, { retention: 30 }), '`retention` must be'],
  [() => tripOf(STEPS, { correlateBy: undefined }), 'give it `id`, or give the saga `correlateBy`'],
  [() => tripOf(STEPS, { steps: [{ name: 'room' }] }), '`steps` must be a function such as'],
  [() => tripOf({}), 'it needs from 1 to 100 steps'],
  [() => tripOf({ 'a b': STEPS.room }), "not a step's name"],
  [() => tripOf({ room: {} }), 'step room: it does nothing'],
  [
    () => tripOf({ room: STEPS.room, car: { ...STEPS.car, formerly: ['room'] } }),
    'two steps have or had the name room',
  ],
  [() => tripOf({ room: STEPS.room, car: exchange(car, { done: room.Undone }) }), 'await the same type'],
  [() => tripOf({ room: { send: room.Do, data, failed: room.Refused } }), '`failed` has no use without `done`'],
  [withRoom({ timeout: undefined }), 'needs a `timeout`'],
  [withRoom({ timeout: { seconds: 0.5 } }), 'from a second to a year'],
  [withRoom({ timeout: { days: 367 } }), 'from a second to a year'],
  [withRoom({ timeout: { minute: 5 } }), 'from a second to a year'],
  [withRoom({ done: undefined }), 'circular import'],
  [withRoom({ data: undefined }), '`send` and `data` go together'],
  [withRoom({ wait: { days: 1 } }), 'only lets time pass'],
  [withRoom({ failed: room.Done, reason: undefined }), 'Give `reason` to tell which'],
  [withRoom({ compensate: {} }), 'no option "compensate"'],
  [withUndo({ maxAttempts: 0 }), '`maxAttempts` must be'],
  [() => createConsumer().saga({ name: 'trip' }), 'Pass what defineSaga returned'],
  [() => createConsumer().saga(Trip, { fallback() {} }), 'no option "fallback"'],
  [() => createConsumer().saga(Trip).on(Booked, data), 'already handles trip.booked'],
])('a mistake is refused at once, with its remedy (%#)', (define, message) => {
  expect(define).toThrow(message);
});

test('an event that lacks the correlating field is an error, and is not passed over', async () => {
  const { when } = drive(tripOf(STEPS, { correlateBy: 'tripId' }));
  await expect(when(Booked)).rejects.toThrow('for event trip.booked, data.tripId must be a string');
});

test('a saga lists what its subscription must take and what its outbox must route', () => {
  const { listensTo, publishes } = tripOf({ room: STEPS.room });
  const short = (events) => events.map(({ type }) => type.replace('trip.', '')).join(' ');
  expect(short(listensTo)).toBe('booked room.done room.refused room.undone room.unable timer');
  expect(short(publishes)).toBe('room.do room.undo ended timer');
});
