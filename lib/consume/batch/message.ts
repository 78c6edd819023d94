import type { SQSRecord } from 'aws-lambda';
import { asCloudEvent, type CloudEvent, parseJson } from '../../events/cloud-event.ts';
import { OutboxError } from '../../events/errors.ts';

/** Marks a message with the redrive that sent it. */
export const REDRIVE_ATTRIBUTE = 'outboxRedrive';

export type QueueRecord = Pick<SQSRecord, 'messageId' | 'receiptHandle'> & {
  /** Text, unless a middleware such as middy's event normalizer has parsed it. */
  readonly body: unknown;
  readonly attributes?: Partial<SQSRecord['attributes']>;
  readonly messageAttributes?: SQSRecord['messageAttributes'];
};

/** How often the queue has delivered a message, from 1. */
export function deliveriesOf({ attributes }: QueueRecord): number {
  return Number(attributes?.ApproximateReceiveCount) || 1;
}

/** Whatever else invokes the function would take a success for its event having been handled. */
export function recordsOf(input: unknown): QueueRecord[] {
  const { Records } = (input ?? {}) as { Records?: unknown };
  const isMessage = (record: Partial<SQSRecord> | null): boolean =>
    typeof record?.messageId === 'string' && (record.eventSource ?? 'aws:sqs') === 'aws:sqs';
  if (Array.isArray(Records) && Records.every(isMessage)) return Records;
  throw new OutboxError(
    'INVALID_CONFIG',
    "The consumer was invoked with something other than SQS messages, and handled nothing. Have the rule, pipe or topic send to the subscription's queue, and give the function that queue as its event source.",
  );
}

/** The event in an SQS message's body: from SNS, raw or wrapped, from EventBridge, or from a replay. */
export function unwrap(body: unknown): CloudEvent {
  let value = parsed(body, "the message's body");
  if (value?.Type === 'Notification' && value.Message !== undefined) value = parsed(value.Message, 'the SNS message');
  return asCloudEvent(value?.specversion === undefined && value?.['detail-type'] !== undefined ? value.detail : value);
}

function parsed(value: unknown, what: string): Record<string, unknown> | null {
  return (typeof value === 'string' ? parseJson(value, what) : value) as Record<string, unknown> | null;
}
