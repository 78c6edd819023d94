import { defineEvent } from 'dynamodb-outbox';
import { defineSaga } from 'dynamodb-outbox/sagas';
import { createSagaKit } from 'dynamodb-outbox/testing';
import * as z from 'zod';

const Of = z.object({ id: z.string() });
export const event = (type, more = {}) =>
  defineEvent({ type, schema: Of.extend(more), key: ({ id }) => `${type.split('.')[1]}/${id}` });

/** The six events of a step, such as `trip.room.do`. */
export const participant = (name) => ({
  Do: event(`trip.${name}.do`),
  Done: event(`trip.${name}.done`, { code: z.string().optional() }),
  Refused: event(`trip.${name}.refused`, { why: z.string() }),
  Undo: event(`trip.${name}.undo`, { code: z.string().optional() }),
  Undone: event(`trip.${name}.undone`),
  Unable: event(`trip.${name}.unable`, { why: z.string() }),
});

export const Booked = event('trip.booked', { note: z.string().optional() });
export const [room, car, flight, visa] = ['room', 'car', 'flight', 'visa'].map(participant);
export const State = Of.extend({ note: z.string().optional(), code: z.string().optional() });

export const data = ({ id }) => ({ id });
export const TIMEOUT = { minutes: 5 };

export const exchange = ({ Do, Done, Refused, Undo, Undone, Unable }, undo = {}) => ({
  ...{ send: Do, data, done: Done, failed: Refused, reason: ({ data }) => data.why, timeout: TIMEOUT },
  update: (state, { data }) => ({ ...state, code: data.code ?? state.code }),
  undo: {
    ...{ send: Undo, data: ({ id, code }) => ({ id, code }), done: Undone, failed: Unable },
    ...{ reason: ({ data }) => data.why, maxAttempts: 2, ...undo },
  },
});

export const tripOf = (steps, more = {}) =>
  defineSaga({
    ...{ name: 'trip', state: State, correlateBy: 'id', start: { on: Booked, state: ({ data }) => data } },
    steps: (step) => Object.entries(steps).map(([name, options]) => step(name, options)),
    ...more,
  });

export const STEPS = { room: exchange(room), car: exchange(car), flight: exchange(flight), visa: exchange(visa) };
export const Trip = tripOf(STEPS);

export const id = 't1';
export const typesIn = (recording) => recording.events().map(({ type }) => type.replace('trip.', ''));

/** A kit whose verbs are about the instance `t1`, and give the short types that the saga emitted. */
export function drive(saga = Trip, kit = createSagaKit(saga)) {
  return {
    kit,
    when: async (definition, more = {}) => typesIn(await kit.when(definition, { id, ...more })),
    after: async (delay) => typesIn(await kit.whenTimePasses(delay)),
    async given(...definitions) {
      for (const definition of definitions) await kit.given(definition, { id, why: 'full' });
    },
    read: () => kit.read(id),
    deploy: (next) => drive(next, kit.deploy(next)),
  };
}
