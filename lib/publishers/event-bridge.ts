import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { OutboxError } from '../events/errors.ts';
import { ACCEPTED, brokerClient, NO_RESULT, publishIsolating } from './broker-call.ts';
import { busFinder, busNameOf } from './find-bus.ts';
import { watchPresence } from './presence.ts';
import type { OutgoingMessage, Publisher, PublishResult } from './publisher.ts';

const MAX_ENTRIES = 10;
const MAX_BYTES = 1_000_000;

export interface EventBridgePublisherOptions {
  /** The bus's name or ARN. */
  readonly eventBus: string;
  /**
   * Checks that the bus exists, which needs `events:DescribeEventBus`. EventBridge answers a put to a missing bus
   * with success and drops the event, so without the check those events are lost.
   * @default true
   */
  readonly verify?: boolean;
  /** @default the bus's name */
  readonly name?: string;
  readonly client?: { send(command: never, options?: never): unknown };
}

const CONTENT_CODES = /^(MalformedDetail|InvalidArgument|Validation(Exception|Error)?)$/;

function isContentFault(code: string, message: string): boolean {
  return CONTENT_CODES.test(code) && !/event ?bus/i.test(message);
}

/** Puts each event with its source as `Source`, its type as `DetailType` and the CloudEvent as `Detail`. */
export function eventBridgePublisher(options: EventBridgePublisherOptions): Publisher {
  const { eventBus, verify = true } = options;
  if (typeof eventBus !== 'string' || eventBus === '') {
    throw new OutboxError('INVALID_CONFIG', "eventBus is missing. Give the bus's name or ARN.");
  }
  const client = brokerClient(options.client, EventBridgeClient, eventBus, [PutEventsCommand]);

  const send = async (messages: readonly OutgoingMessage[], abortSignal: AbortSignal): Promise<PublishResult[]> => {
    const entries = messages.map(({ source, type, body }) => ({
      EventBusName: eventBus,
      Source: source,
      DetailType: type,
      Detail: body,
    }));
    const { Entries = [] } = await client.send(new PutEventsCommand({ Entries: entries }), { abortSignal });
    return messages.map((_, index) => {
      const { EventId, ErrorCode, ErrorMessage = '' } = Entries[index] ?? {};
      if (!ErrorCode) return EventId ? ACCEPTED : NO_RESULT;
      return {
        status: isContentFault(ErrorCode, ErrorMessage) ? 'refused' : 'failed',
        reason: `${ErrorCode}: ${ErrorMessage}`,
      };
    });
  };

  return {
    name: options.name ?? busNameOf(eventBus),
    maxBatchSize: MAX_ENTRIES,
    maxBatchBytes: MAX_BYTES,
    sizeOf: ({ source, type, body }) => Buffer.byteLength(source) + Buffer.byteLength(type) + Buffer.byteLength(body),
    publish: (messages, { signal }) => publishIsolating(messages, (some) => send(some, signal), isContentFault),
    ...(verify && watchPresence(`The bus ${eventBus}`, busFinder(client, eventBus))),
  };
}
