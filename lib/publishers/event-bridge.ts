import { DescribeEventBusCommand, EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { describeError, OutboxError } from '../events/errors.ts';
import { ACCEPTED, brokerClientConfig, NO_RESULT, onFirstUse, publishIsolating } from './broker-call.ts';
import type { OutgoingMessage, Publisher, PublishResult } from './publisher.ts';

const MAX_ENTRIES = 10;
const MAX_BYTES = 1_000_000;
/** `DescribeEventBus` has a low quota. While it throttles, a bus that was seen this recently still counts as there. */
const TRUST_MS = 60_000;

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
  const client = onFirstUse(options.client, () => new EventBridgeClient(brokerClientConfig(eventBus)));
  const busName = eventBus.replace(/^arn:.*?:event-bus\//, '');
  let describeAs = eventBus;
  let seenAt = -Infinity;

  const send = async (messages: readonly OutgoingMessage[], abortSignal: AbortSignal): Promise<PublishResult[]> => {
    const entries = messages.map(({ source, type, body }) => ({
      EventBusName: eventBus,
      Source: source,
      DetailType: type,
      Detail: body,
    }));
    const { Entries = [] } = await client().send(new PutEventsCommand({ Entries: entries }), { abortSignal });
    return messages.map((_, index) => {
      const { EventId, ErrorCode, ErrorMessage = '' } = Entries[index] ?? {};
      if (!ErrorCode) return EventId ? ACCEPTED : NO_RESULT;
      return {
        status: isContentFault(ErrorCode, ErrorMessage) ? 'refused' : 'failed',
        reason: `${ErrorCode}: ${ErrorMessage}`,
      };
    });
  };

  /** Where the ARN is not found, the name is tried. It counts only if it leads to the same ARN. */
  const describe = async (abortSignal: AbortSignal): Promise<void> => {
    const arnOf = async (Name: string): Promise<string | undefined> =>
      (await client().send(new DescribeEventBusCommand({ Name }), { abortSignal })).Arn;
    if (describeAs !== eventBus && (await arnOf(describeAs)) === eventBus) return;
    describeAs = eventBus;
    await arnOf(eventBus).catch(async (error: Error) => {
      const worthAsking = error.name === 'ResourceNotFoundException' && busName !== eventBus;
      if (!worthAsking || (await arnOf(busName).catch(() => undefined)) !== eventBus) throw error;
      describeAs = busName;
    });
  };

  const check: Publisher['check'] = async ({ signal }) => {
    try {
      await describe(signal);
      seenAt = Date.now();
    } catch (cause) {
      const { name } = cause as Error;
      if (name === 'ThrottlingException' && Date.now() - seenAt < TRUST_MS) return;
      const missing = name === 'ResourceNotFoundException';
      if (missing) seenAt = -Infinity;
      const problem = missing
        ? 'does not exist. Create it, or correct the route.'
        : `could not be checked. ${describeError(cause)}`;
      throw new Error(`The bus ${eventBus} ${problem}`, { cause });
    }
  };

  return {
    name: options.name ?? busName,
    maxBatchSize: MAX_ENTRIES,
    maxBatchBytes: MAX_BYTES,
    sizeOf: ({ source, type, body }) => Buffer.byteLength(source) + Buffer.byteLength(type) + Buffer.byteLength(body),
    publish: (messages, { signal }) => publishIsolating(messages, (some) => send(some, signal), isContentFault),
    ...(verify && { check }),
  };
}
