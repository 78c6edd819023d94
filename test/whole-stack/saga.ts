import { defineEvent } from 'dynamodb-outbox';
import { defineSaga } from 'dynamodb-outbox/sagas';
import * as z from 'zod';

const schema = z.object({ key: z.string() });
const NAMES = ['booked', 'reserve', 'reserved', 'release', 'released', 'unable', 'pay', 'paid'];
export const tripEvents = Object.fromEntries(
  NAMES.map((name) => [name, defineEvent({ type: `trip.${name}`, schema, key: ({ key }) => `trip/${key}` })]),
);

const { booked, reserve, reserved, release, released, unable, pay, paid } = tripEvents;
const data = (state) => state;

/** Nobody answers its second step. */
export const Trip = defineSaga({
  name: 'trip',
  state: schema,
  correlateBy: 'key',
  start: { on: booked, state: (event) => event.data },
  steps: (step) => [
    step('room', {
      ...{ send: reserve, data, done: reserved, timeout: { hours: 1 } },
      undo: { send: release, data, done: released, failed: unable, maxAttempts: 1 },
    }),
    step('payment', { send: pay, data, done: paid, timeout: { seconds: 1 } }),
  ],
});
