import { createHash } from 'node:crypto';
import { PublishBatchCommand, type PublishBatchRequestEntry, SNSClient } from '@aws-sdk/client-sns';
import { OutboxError } from '../events/errors.ts';
import { ACCEPTED, brokerClient, NO_RESULT, publishIsolating } from './broker-call.ts';
import type { OutgoingMessage, Publisher, PublishResult } from './publisher.ts';

const MAX_ENTRIES = 10;
/** For one message and for a whole batch, attributes included. */
const MAX_BYTES = 262_144;
/** With more, SNS accepts the message and then discards it on raw delivery. One of them is `type`. */
const MAX_ATTRIBUTES = 10;

export interface SnsPublisherOptions {
  readonly topicArn: string;
  /** @default whether the ARN ends in `.fifo` */
  readonly fifo?: boolean;
  /** @default the topic's name */
  readonly name?: string;
  readonly client?: { send(command: never, options?: never): unknown };
}

const CONTENT_CODES =
  /^(InvalidParameter|InvalidParameterValue|ParameterValueInvalid|BatchRequestTooLong|Validation)(Exception)?$/;
/** SNS uses the same codes for a wrong topic, and for a FIFO setting that does not match it. */
const SETUP_FAULT = /topic|\barn\b|TargetArn|MessageGroupId|Deduplication/i;

function isContentFault(code: string, message: string): boolean {
  return CONTENT_CODES.test(code) && (/too long/i.test(message) || !SETUP_FAULT.test(message));
}

/** FIFO ids take 128 characters of ASCII with no spaces. Any other text is replaced by its hash. */
export function toFifoId(text: string): string {
  return /^[!-~]{1,128}$/.test(text) ? text : createHash('sha256').update(text).digest('hex');
}

function attributesOf({ attributes, type }: OutgoingMessage): [string, string][] {
  // SNS refuses an empty value.
  return Object.entries({ ...attributes, type }).filter(([, value]) => value !== '' && value !== undefined);
}

/** Publishes to a standard or a FIFO topic, with the event's type in the attribute `type`. */
export function snsPublisher(options: SnsPublisherOptions): Publisher {
  const { topicArn } = options;
  const topicName = /^arn:[^:]+:sns:[^:]+:\d+:([^:]+)$/.exec(topicArn)?.[1];
  if (!topicName) {
    throw new OutboxError(
      'INVALID_CONFIG',
      `${JSON.stringify(topicArn)} is not a topic's ARN, which looks like arn:aws:sns:<region>:<account>:<name>.`,
    );
  }
  const fifo = options.fifo ?? topicName.endsWith('.fifo');
  const client = brokerClient(options.client, SNSClient, topicArn);

  const toEntry = (message: OutgoingMessage, index: number): PublishBatchRequestEntry => ({
    Id: String(index),
    Message: message.body,
    MessageAttributes: Object.fromEntries(
      attributesOf(message).map(([name, StringValue]) => [name, { DataType: 'String', StringValue }]),
    ),
    ...(fifo && { MessageGroupId: toFifoId(message.key ?? message.id), MessageDeduplicationId: toFifoId(message.id) }),
  });

  const send = async (messages: readonly OutgoingMessage[], abortSignal: AbortSignal): Promise<PublishResult[]> => {
    const command = new PublishBatchCommand({ TopicArn: topicArn, PublishBatchRequestEntries: messages.map(toEntry) });
    const { Successful = [], Failed = [] } = await client.send(command, { abortSignal });
    const results = messages.map(() => NO_RESULT);
    for (const { Id } of Successful) results[Number(Id)] = ACCEPTED;
    for (const { Id, Code = '', Message = '' } of Failed) {
      results[Number(Id)] = {
        status: isContentFault(Code, Message) ? 'refused' : 'failed',
        reason: `${Code}: ${Message}`,
      };
    }
    return results;
  };

  return {
    name: options.name ?? topicName,
    maxBatchSize: MAX_ENTRIES,
    maxBatchBytes: MAX_BYTES,

    sizeOf: (message) =>
      attributesOf(message).reduce(
        (bytes, [name, value]) => bytes + Buffer.byteLength(`${name}String${value}`),
        Buffer.byteLength(message.body),
      ),

    async publish(messages, { signal }) {
      const fitting = messages.filter((message) => attributesOf(message).length <= MAX_ATTRIBUTES);
      const results =
        fitting.length === 0 ? [] : await publishIsolating(fitting, (some) => send(some, signal), isContentFault);
      const reason = `SNS delivers ${MAX_ATTRIBUTES} attributes at most, and one is "type". Make the transform add fewer.`;
      return messages.map((message) => results[fitting.indexOf(message)] ?? { status: 'refused', reason });
    },
  };
}
