import { defineEvent } from '../../../lib/index.ts';
import { defineSaga } from '../../../lib/sagas/index.ts';

const schema = { '~standard': { version: 1, vendor: 'simulation', validate: (value) => ({ value }) } } as const;

/** Each type is `<verb>.<subject>`. Commands have no key, so an undo can overtake its command. */
const event = (type: string, key?: (data: { id: string }) => string) => defineEvent({ type, schema, key });
/** Instances share keys, so that a reply can be held up by another instance's. */
const reply = (type: string) => event(type, ({ id }) => `${type.split('.')[1]}/${id.length % 2}`);

export const EVENTS = Object.fromEntries(
  [
    event('start.trip'),
    ...['room', 'pay', 'fee', 'ship', 'news'].map((subject) => event(`do.${subject}`)),
    ...['room', 'pay', 'ship', 'visa'].map((subject) => event(`undo.${subject}`)),
    ...['room', 'pay', 'fee', 'ship', 'visa'].map((subject) => reply(`done.${subject}`)),
    ...['room', 'pay', 'ship'].flatMap((subject) =>
      ['refused', 'undone', 'unable'].map((verb) => reply(`${verb}.${subject}`)),
    ),
  ].map((definition) => [definition.type, definition]),
);

export const TIMEOUT_MS = 40_000;

const data = ({ id }) => ({ id });
const timeout = { seconds: TIMEOUT_MS / 1000 };
const exchange = (subject: string, undo = {}) => ({
  ...{ send: EVENTS[`do.${subject}`], data, timeout },
  ...{ done: EVENTS[`done.${subject}`], failed: EVENTS[`refused.${subject}`] },
  undo: {
    ...{ send: EVENTS[`undo.${subject}`], data, maxAttempts: 2 },
    ...{ done: EVENTS[`undone.${subject}`], failed: EVENTS[`unable.${subject}`], ...undo },
  },
});

/** The second definition renames the first step and puts another before it, so every position in the list changes. */
export const DEFINITIONS = [false, true].map((isSecond) =>
  defineSaga({
    name: 'trip',
    state: schema,
    correlateBy: 'id',
    start: { on: EVENTS['start.trip'], state: (start) => start.data },
    steps: (step) => [
      ...(isSecond ? [step('news', { send: EVENTS['do.news'], data })] : []),
      isSecond ? step('lodge', { ...exchange('room'), formerly: ['room'] }) : step('room', exchange('room')),
      step('pay', { ...exchange('pay'), when: ({ pays }) => pays, done: [EVENTS['done.pay'], EVENTS['done.fee']] }),
      step('ship', exchange('ship', { onTimeout: true })),
      step('visa', { done: EVENTS['done.visa'], timeout, undo: { send: EVENTS['undo.visa'], data } }),
    ],
  }),
);
