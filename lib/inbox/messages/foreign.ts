import { asCloudEvent, type CloudEvent, unreadable } from '../../events/cloud-event.ts';
import { describeError } from '../../events/errors.ts';
import { type IncomingMessage, jsonOrText } from './envelope.ts';

/** What a decoder makes of a message. */
export interface DecodedEvent {
  /** The same on every delivery of the event. With the source, it is how a duplicate is known. */
  readonly id: string;
  readonly type: string;
  readonly data: unknown;
  /** @default the source of a bus's event, or the topic's ARN */
  readonly source?: string;
  /** @default the envelope's time */
  readonly time?: string;
}

/** Returns undefined to leave a message to the built-in decoders. What it throws makes the message a dead letter. */
export type Decoder = (message: IncomingMessage) => DecodedEvent | undefined;

/** The prefixes that CloudEvents' bindings give to attributes: HTTP's, Kafka's and AMQP's. */
const BINARY_PREFIX = /^(ce[-_]|cloudevents[:_])/;
/** An outbox gives these names a meaning, which another sender need not share. */
const OUTBOX_ATTRIBUTES = ['sequence', 'origin', 'context', 'dataversion', 'deliverat', 'hops'];

/** The event in a message that no outbox need have sent. */
export function decodeForeign(message: IncomingMessage, decode?: Decoder): CloudEvent {
  const decoded = decode && runDecoder(decode, message);
  const event = decoded ? fromDecoded(decoded, message) : builtIn(message);
  if (!event) {
    throw unreadable('it is neither a CloudEvent nor an event of a bus. Give createConsumer a `decode` that reads it');
  }
  return asCloudEvent(event);
}

function runDecoder(decode: Decoder, message: IncomingMessage): DecodedEvent | undefined {
  let decoded: DecodedEvent | undefined;
  try {
    decoded = decode(message);
  } catch (error) {
    throw unreadable(`\`decode\` threw (${describeError(error)})`);
  }
  if (!(decoded instanceof Promise)) return decoded;
  decoded.catch(() => {});
  throw unreadable('`decode` returned a promise. Make it a plain function, and do slow work in the handler');
}

function fromDecoded({ id, type, data, source, time }: DecodedEvent, { bus, topic }: IncomingMessage): unknown {
  const from = { source: source ?? bus?.source ?? topic?.arn, time: time ?? bus?.time ?? topic?.time };
  return { specversion: '1.0', id, type, data, ...from };
}

function builtIn(message: IncomingMessage): unknown {
  const { content, bus, topic } = message;
  if ((content as Partial<CloudEvent> | null)?.specversion !== undefined) return asOthers(content as CloudEvent);
  const attributes = Object.entries(topic?.attributes ?? {})
    .filter(([name]) => BINARY_PREFIX.test(name))
    .map(([name, value]) => [name.replace(BINARY_PREFIX, ''), value]);
  if (attributes.length > 0) {
    const datacontenttype = topic?.attributes['content-type'];
    return asOthers({ datacontenttype, ...Object.fromEntries(attributes), data: content });
  }
  return bus && fromDecoded({ id: bus.id, type: typeOnBus(bus.source, bus['detail-type']), data: content }, message);
}

/** `Object Created` from `aws.s3` is `aws.s3.ObjectCreated`. Any other sender's name that can be a type is kept. */
function typeOnBus(source: string, detailType: string): string {
  const name = detailType.replace(/[^\w.:/-]/g, '');
  return name === detailType && !source.startsWith('aws.') ? name : `${source.replace(/[^\w.:/-]/g, '')}.${name}`;
}

function asOthers(event: CloudEvent): unknown {
  const { data_base64: bytes, datacontenttype = '' } = event;
  const isOutboxes = event.origin !== undefined && event.correlationid !== undefined;
  const dropped = isOutboxes ? ['sequence'] : OUTBOX_ATTRIBUTES;
  const kept = Object.entries(event).filter(([name, value]) => value !== null && !dropped.includes(name));
  const isJsonBytes = !isOutboxes && typeof bytes === 'string' && /[/+]json\s*(;|$)/i.test(datacontenttype);
  const data = isJsonBytes ? { data_base64: undefined, data: jsonOrText(Buffer.from(bytes, 'base64').toString()) } : {};
  return { ...Object.fromEntries(kept), ...data };
}
