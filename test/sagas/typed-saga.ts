// Compiled, and never run. Were a type to decay to `any`, an expected error would go missing.
import { createConsumer, createOutbox, defineEvent } from 'dynamodb-outbox';
import { defineSaga } from 'dynamodb-outbox/sagas';
import { z } from 'zod';

const Of = z.object({ id: z.string() });
const Start = defineEvent({ type: 'start', schema: Of });
const Ask = defineEvent({ type: 'ask', schema: Of.extend({ cents: z.number() }) });
const Priced = defineEvent({ type: 'priced', schema: Of.extend({ cents: z.number() }) });
const Noted = defineEvent({ type: 'noted', schema: Of.extend({ note: z.string() }) });
const Foreign = defineEvent({ type: 'foreign', schema: z.object({ reference: z.string() }) });
const timeout = { minutes: 1 };

const Typed = defineSaga({
  name: 'typed',
  state: Of.extend({ cents: z.number() }),
  correlateBy: 'id',
  start: { on: Start, state: ({ data }) => ({ id: data.id, cents: 0 }) },
  steps: (step) => [
    step('several', {
      done: [Priced, Noted],
      update: (state, event) => (event.type === 'priced' ? { ...state, cents: event.data.cents } : state),
      timeout: ({ cents }) => ({ seconds: cents }),
    }),
    step('foreign', { done: Foreign, id: ({ data }) => data.reference, timeout }),
    step('waits', { wait: { days: 1 }, failed: Noted, reason: ({ data }) => data.note }),
    // @ts-expect-error: the command lacks a field
    step('a', { send: Ask, data: ({ id }) => ({ id }) }),
    // @ts-expect-error: the command has no data
    step('b', { send: Ask }),
    // @ts-expect-error: it awaits with no timeout
    step('c', { done: Priced }),
    // @ts-expect-error: the reply lacks the correlating field
    step('d', { done: Foreign, timeout }),
    // @ts-expect-error: only one of the replies has this field
    step('e', { done: [Priced, Noted], timeout, update: (state, { data }) => ({ ...state, cents: data.cents }) }),
    // @ts-expect-error: that is not a state
    step('f', { done: Noted, timeout, update: (state, { data }) => ({ ...state, cents: data.note }) }),
    // @ts-expect-error: the undo's command lacks a field
    step('g', { done: Noted, timeout, undo: { send: Ask, data: ({ id }) => ({ id }) } }),
    // @ts-expect-error: the state has no such field
    step('h', { wait: timeout, when: ({ euros }) => euros > 0 }),
  ],
});

defineSaga({
  name: 'other',
  state: Ask.schema,
  correlateBy: 'id',
  // @ts-expect-error: the start does not give a whole state
  start: { on: Start, state: ({ data }) => data },
  steps: () => [],
});

export const type: 'typed.ended' = Typed.Ended.type;
const instance = await Typed.read(createOutbox({ source: 'test' }), 'id');
export const cents: number | undefined = instance?.state?.cents;
// @ts-expect-error: it is a number
export const text: string | undefined = instance?.state?.cents;

createConsumer()
  .saga(Typed)
  .on(Typed.Ended, ({ data }) => data.outcome satisfies 'completed' | 'failed' | 'closed')
  // @ts-expect-error: a fallback's event is typed as its handler's
  .on(Ask, () => {}, { fallback: ({ data }) => data.euros });
