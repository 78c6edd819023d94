import { parseJson } from '../../events/cloud-event.ts';

/** An event as EventBridge delivers it. */
export interface BusEvent {
  readonly id: string;
  readonly source: string;
  readonly 'detail-type': string;
  readonly account?: string;
  readonly region?: string;
  readonly time?: string;
  readonly resources?: readonly string[];
  readonly detail: unknown;
}

/** A message, out of the envelope that it travelled in. */
export interface IncomingMessage {
  /** What the sender sent: an EventBridge event's `detail`, or an SNS message. It is parsed if it is JSON. */
  readonly content: unknown;
  /** Present when it came over a bus. */
  readonly bus?: BusEvent;
  /** Present when it came from a topic in SNS's envelope. */
  readonly topic?: {
    readonly arn: string;
    readonly messageId: string;
    readonly time?: string;
    /** By their names in lower case. */
    readonly attributes: Readonly<Record<string, string>>;
  };
}

interface Notification {
  readonly Type?: unknown;
  readonly Message?: unknown;
  readonly MessageId?: string;
  readonly TopicArn?: string;
  readonly Timestamp?: string;
  readonly MessageAttributes?: Readonly<Record<string, { readonly Value?: unknown } | null>>;
}

export function openEnvelope(body: unknown): IncomingMessage {
  const outer = typeof body === 'string' ? parseJson(withoutBom(body), "the message's body") : body;
  const { Type, Message, MessageId = '', TopicArn = '', Timestamp, MessageAttributes } = (outer ?? {}) as Notification;
  if (Type !== 'Notification' || Message === undefined) return offTheBus(outer);
  const attributes = Object.entries(MessageAttributes ?? {}).map(([name, attribute]) => [
    name.toLowerCase(),
    String(attribute?.Value ?? ''),
  ]);
  const topic = { arn: TopicArn, messageId: MessageId, time: Timestamp, attributes: Object.fromEntries(attributes) };
  return { ...offTheBus(jsonOrText(Message)), topic };
}

function offTheBus(content: unknown): IncomingMessage {
  const event = content as (Partial<BusEvent> & { specversion?: unknown }) | null;
  const isBusEvent =
    typeof event?.['detail-type'] === 'string' && typeof event.source === 'string' && event.specversion === undefined;
  return isBusEvent ? { content: event.detail, bus: event as BusEvent } : { content };
}

export function jsonOrText(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(withoutBom(value)) : value;
  } catch {
    return value;
  }
}

function withoutBom(text: string): string {
  return text.replace(/^\uFEFF/, '');
}
