import { randomUUID } from 'node:crypto';
import { SendMessageBatchCommand, type SendMessageBatchRequestEntry, type SQSClient } from '@aws-sdk/client-sqs';
import { OutboxError } from '../../events/errors.ts';
import { toFifoId } from '../../publishers/sns.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import { backoffMs, sleep, systemClock } from '../../runtime/clock.ts';

const MAX_ENTRIES = 10;
/** Well within SQS's limit on a batch, which leaves room for attributes. A larger message goes alone. */
const MAX_BATCH_BYTES = 250_000;
const MAX_TRIES = 4;

export interface QueueMessage {
  readonly body: string;
  /** The event's key, or its id. */
  readonly group: string;
  readonly attributes?: SendMessageBatchRequestEntry['MessageAttributes'];
}

/** Puts messages straight in one subscription's queue, in order, so that no other subscription sees them. */
export async function enqueue(sqs: SQSClient, queueUrl: string, messages: readonly QueueMessage[]): Promise<void> {
  let batch: SendMessageBatchRequestEntry[] = [];
  let bytes = 0;
  for (const { body, group, attributes } of messages) {
    const size = Buffer.byteLength(body);
    if (batch.length === MAX_ENTRIES || bytes + size > MAX_BATCH_BYTES) {
      await sendBatch(sqs, queueUrl, batch);
      [batch, bytes] = [[], 0];
    }
    bytes += size;
    batch.push({
      Id: String(batch.length),
      MessageBody: body,
      MessageAttributes: attributes,
      // Under the event's id, a FIFO queue would take a resend within five minutes for a duplicate, and drop it.
      ...(queueUrl.endsWith('.fifo') && { MessageGroupId: toFifoId(group), MessageDeduplicationId: randomUUID() }),
    });
  }
  await sendBatch(sqs, queueUrl, batch);
}

async function sendBatch(sqs: SQSClient, QueueUrl: string, batch: SendMessageBatchRequestEntry[]): Promise<void> {
  for (let tries = 1, Entries = batch; Entries.length > 0; tries++) {
    const answer = await sqs.send(new SendMessageBatchCommand({ QueueUrl, Entries }), callOptions());
    Entries = Entries.filter((entry) => !answer.Successful?.some(({ Id }) => Id === entry.Id));
    if (Entries.length === 0) return;
    if (tries === MAX_TRIES) {
      const { Code, Message } = answer.Failed?.[0] ?? {};
      throw new OutboxError('UNAVAILABLE', `${QueueUrl} refused a message (${Code}: ${Message}). Try again.`);
    }
    await sleep(systemClock, backoffMs(systemClock, tries, 100, 1000));
  }
}
