import { createConsumer, createOutbox, defineEvent } from 'dynamodb-outbox';
import { defineAggregate } from 'dynamodb-outbox/event-sourcing';
import * as z from 'zod';
import { Trip, tripEvents } from './saga.ts';

const schema = z.object({ key: z.string(), fail: z.boolean().optional(), padding: z.string().optional() });
const keyed = (type) => defineEvent({ type, schema, key: ({ key }) => key });
const events = {
  noted: keyed('app.noted'),
  shared: keyed('shared.noted'),
  unrouted: keyed('unrouted'),
  timer: defineEvent({ type: 'app.timer', schema }),
  ...tripEvents,
};
const Echo = defineEvent({ type: 'echo', schema: z.object({ of: z.string(), size: z.int() }) });
const outbox = createOutbox({ source: 'app' });
const counters = defineAggregate(outbox, {
  name: 'counter',
  events: [events.noted],
  initial: () => 0,
  evolve: (count) => count + 1,
  snapshotEvery: 2,
});

/** The test's hands: it commits, cancels and reads, with nothing but `grantWrite` and `grantRead`. */
export async function writer({ emit = [], cancel, count, read }) {
  if (count) return (await counters.load(count)).state;
  if (read) return Array.fromAsync(outbox.read(read), ({ data }) => data);
  return outbox.transaction((tx) => {
    if (cancel) tx.cancel(cancel);
    return emit.map(({ name = 'noted', large, delay, ...data }) =>
      tx.emit(events[name], { ...data, padding: 'x'.repeat(large ? 300_000 : 0) }, { delay }),
    );
  });
}

/** Each event that a subscription applies leaves an echo under `<subscription>/<key>`. */
function echo({ id, data: { key, fail, padding } }, tx) {
  if (fail) throw new Error('Asked to fail');
  tx.emit(Echo, { of: id, size: padding.length }, { key: `${process.env.OUTBOX_SUBSCRIPTION}/${key}` });
}

const consuming = () => createConsumer({ outbox, retry: { baseDelayMs: 0 } });
export const projector = consuming().on(events.noted, echo).on(events.timer, echo).handler();
export const orchestrator = consuming().saga(Trip).handler();
export const listener = consuming().on(events.shared, echo).handler();
