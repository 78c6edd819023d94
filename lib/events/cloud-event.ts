import { OutboxError } from './errors.ts';
import type { OutboxEvent } from './event.ts';

/** W3C trace context and baggage, as headers and events carry them. */
export interface TraceCarrier {
  readonly traceparent?: string;
  readonly tracestate?: string;
  readonly baggage?: string;
}

/** An event on the wire: CloudEvents 1.0 in structured JSON. */
export interface CloudEvent extends TraceCarrier {
  readonly specversion: '1.0';
  readonly id: string;
  readonly source: string;
  readonly type: string;
  readonly time?: string;
  readonly datacontenttype?: string;
  readonly partitionkey?: string;
  /** 16 digits, so that it sorts as text. */
  readonly sequence?: string;
  /** Names the log that the event was written to. A sequence means something only within one. */
  readonly origin?: string;
  /** The fingerprint of the event before it in its key. */
  readonly previous?: string;
  /** The last sequence of each type before it in its key. */
  readonly lasttypes?: string;
  /** When the events in `lasttypes` were committed. */
  readonly lasttimes?: string;
  /** The origin of the table that its own was restored from, and the last sequence of its key that the two share. */
  readonly restoredfrom?: string;
  readonly correlationid?: string;
  readonly causationid?: string;
  /** The user's entries, as the JSON text of an object. Attribute names could not hold theirs. */
  readonly context?: string;
  /** The version of the definition, when above 1. */
  readonly dataversion?: number;
  /** How many consumers lie between the first event and this one. */
  readonly hops?: number;
  readonly deliverat?: string;
  /** An `s3://` address, in place of data that is too large to travel. */
  readonly dataref?: string;
  /** The object at `dataref` holds an encoding's bytes, though the content type is JSON's. */
  readonly dataencoded?: boolean;
  readonly data?: unknown;
  readonly data_base64?: string;
}

export const JSON_CONTENT_TYPE = 'application/json';

export function formatSequence(sequence: number): string {
  return String(sequence).padStart(16, '0');
}

export function sequenceOf({ partitionkey, sequence }: CloudEvent): number | undefined {
  return partitionkey !== undefined && sequence !== undefined ? Number(sequence) : undefined;
}

/** Valid in JSON, but refused by SQS or in a CloudEvents attribute, and left alone by `JSON.stringify`. */
const NEEDS_ESCAPE = /[\x7f-\x9f\p{Noncharacter_Code_Point}]/gu;

/** JSON that every hop carries unchanged. */
export function toWireJson(value: unknown): string {
  return JSON.stringify(value).replace(NEEDS_ESCAPE, (found) =>
    found
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join(''),
  );
}

export function unreadable(problem: string): OutboxError {
  return new OutboxError('UNREADABLE_EVENT', `The event cannot be read: ${problem}.`);
}

/** The parser's own message quotes the text, which must not reach a log. */
export function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw unreadable(`${what} is not JSON`);
  }
}

export function asCloudEvent(value: unknown): CloudEvent {
  const event = value as Partial<CloudEvent> | null;
  if (event?.specversion !== '1.0') throw unreadable('it is not a CloudEvents 1.0 object');
  for (const name of ['id', 'source', 'type'] as const) {
    if (typeof event[name] !== 'string' || event[name] === '') throw unreadable(`it has no ${name}`);
  }
  if (event.partitionkey !== undefined && typeof event.partitionkey !== 'string') {
    throw unreadable('its partitionkey is not a string');
  }
  return event as CloudEvent;
}

export function parseCloudEvent(body: string): CloudEvent {
  return asCloudEvent(parseJson(body, 'its body'));
}

export function toEvent<Data>(wire: CloudEvent, data: Data): OutboxEvent<string, Data> {
  const sequence = sequenceOf(wire);
  return {
    id: wire.id,
    type: wire.type,
    source: wire.source,
    time: wire.time ?? '',
    ...(wire.partitionkey !== undefined && { key: wire.partitionkey }),
    ...(sequence !== undefined && { sequence }),
    data,
    correlationId: wire.correlationid ?? wire.id,
    ...(wire.causationid !== undefined && { causationId: wire.causationid }),
    context: wire.context === undefined ? {} : (parseJson(wire.context, 'its context') as Record<string, string>),
  };
}
