import { createConsumer, createOutbox, defineEvent, PermanentError } from 'dynamodb-outbox';
import * as z from 'zod';
import { Trip } from '../../whole-stack/saga.ts';

const schema = z.object({ key: z.string().optional(), fail: z.boolean().optional(), padding: z.string().optional() });
const key = (data) => data.key;
const events = {
  keyed: defineEvent({ type: 'app.keyed', schema, key }),
  loose: defineEvent({ type: 'app.loose', schema }),
  unwanted: defineEvent({ type: 'extra.unwanted', schema, key }),
  unrouted: defineEvent({ type: 'unrouted', schema, key }),
  echo: defineEvent({ type: 'extra.echo', schema, key }),
};
const outbox = createOutbox({ source: 'app' });

/** Commits the events that it is asked to. Returns their ids, or the code of the error. */
const commit = ({ emit = [], expectSequence, options }) =>
  outbox
    .transaction((tx) => {
      if (expectSequence) tx.expectSequence(...expectSequence);
      return emit.map(({ name, large, ...data }) =>
        tx.emit(events[name], { ...data, padding: 'x'.repeat(large ? 300_000 : 0) }),
      );
    }, options)
    .catch(({ code }) => code);

export async function reader({ key, trip }) {
  if (trip) return (await Trip.read(outbox, trip))?.status ?? 'none';
  const sizes = [];
  for await (const { data } of outbox.read(key)) sizes.push(data.padding.length);
  return sizes;
}

export const writer = (request) => (request.key ? reader(request) : commit(request));

async function handle({ data: { key = 'loose', fail, padding } }, tx) {
  await Trip.read(outbox, 'unknown');
  if (fail) throw new (key === 'hopeless' ? PermanentError : Error)('Asked to fail');
  tx.expectSequence(`unwritten/${process.env.OUTBOX_SUBSCRIPTION}/${key}`, 0);
  tx.emit(events.echo, { key: `echo/${process.env.OUTBOX_SUBSCRIPTION}/${key}`, padding });
}

export const consumer = createConsumer({ outbox, retry: { baseDelayMs: 0 } })
  .on(events.keyed, handle)
  .on(events.loose, handle)
  .handler();
