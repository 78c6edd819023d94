import type { CloudEvent } from '../../events/cloud-event.ts';
import type { Json } from '../source/place.ts';

const text = (description: string, more: Record<string, Json> = {}): Json => ({ type: 'string', ...more, description });

/** Typed by the wire form, so that a new attribute does not compile until the contract describes it. */
const ATTRIBUTES: Record<Exclude<keyof CloudEvent, 'data'>, Json> = {
  specversion: text('The version of CloudEvents.', { const: '1.0' }),
  id: text('Unique, and the same on every delivery. Use it to drop duplicates.'),
  source: text('The service or module that emitted the event.'),
  type: text('The kind of event.'),
  time: text("When it was emitted, by the writer's clock.", { format: 'date-time' }),
  datacontenttype: text('The media type of the data.'),
  partitionkey: text('The key. Events of one key are numbered in commit order.'),
  sequence: text(
    "Its place among all of the key's events, from 1. A channel that carries only some of them sees gaps.",
    {
      pattern: '^[0-9]{16}$',
    },
  ),
  origin: text('Names the log that holds the event. A sequence means something only within one.'),
  previous: text("A hash of the source and id of the key's event before this one."),
  lasttypes: text("The last sequence of each of the key's types before this event, as in a=7,b=5. * is any type."),
  lasttimes: text('When the events in lasttypes were committed, by sequence, in seconds since 1970 in base 36.'),
  restoredfrom: text('After a restore: the origin before it, and the last sequence of the key that both logs share.'),
  correlationid: text('Shared by everything that one request led to.'),
  causationid: text('The id of the event that led to this one.'),
  context: text("The emitter's context entries, as the JSON text of an object of strings."),
  dataversion: { type: 'integer', minimum: 2, description: 'The version of the data. Absent at version 1.' },
  hops: { type: 'integer', minimum: 0, description: 'How many consumers lie between the first event and this one.' },
  deliverat: text('When a delayed event fell due.', { format: 'date-time' }),
  dataref: text('The s3:// address of data that was too large to travel. The data itself is then absent.'),
  dataencoded: {
    type: 'boolean',
    description: "The object at dataref holds an encoding's bytes, whatever its media type.",
  },
  data_base64: text('The data, when it is not JSON.', { contentEncoding: 'base64' }),
  traceparent: text('W3C Trace Context.'),
  tracestate: text('W3C Trace Context.'),
  baggage: text('W3C Baggage.'),
};

/** What every message shares. */
export const ENVELOPE: Json = {
  type: 'object',
  description: 'A CloudEvent 1.0 in structured JSON.',
  required: ['specversion', 'id', 'source', 'type', 'time', 'datacontenttype', 'correlationid'],
  properties: ATTRIBUTES,
};
