import { randomBytes } from 'node:crypto';
import { callOptions } from '../runtime/aws-calls.ts';
import { loadSqs } from '../runtime/sqs.ts';

const MAX_ENTRIES = 10;
const MAX_DELAY_SECONDS = 900;

/** The queue is made with its subscription, so its creation is the subscription's start. */
export async function createdAt(queueUrl: string): Promise<number> {
  const { sdk, client } = await loadSqs();
  const command = new sdk.GetQueueAttributesCommand({ QueueUrl: queueUrl, AttributeNames: ['CreatedTimestamp'] });
  const { Attributes } = await client.send(command, callOptions());
  const seconds = Number(Attributes?.CreatedTimestamp);
  if (!Number.isFinite(seconds)) throw new Error(`SQS gave no creation time for ${queueUrl}.`);
  return seconds * 1000;
}

/** Without this a message would come back only after the queue's whole visibility timeout. */
export async function redeliverAfter(
  queueUrl: string,
  receiptHandles: readonly string[],
  delayMs: number,
): Promise<void> {
  const { sdk, client } = await loadSqs();
  const VisibilityTimeout = Math.ceil(delayMs / 1000);
  for (let start = 0; start < receiptHandles.length; start += MAX_ENTRIES) {
    const Entries = receiptHandles
      .slice(start, start + MAX_ENTRIES)
      .map((ReceiptHandle, index) => ({ Id: String(index), ReceiptHandle, VisibilityTimeout }));
    await client.send(new sdk.ChangeMessageVisibilityBatchCommand({ QueueUrl: queueUrl, Entries }), callOptions());
  }
}

/** The one that the queue's redrive policy names. SQS has it in the same account and region. */
export async function deadLetterQueueOf(queueUrl: string): Promise<string> {
  const { sdk, client } = await loadSqs();
  const command = new sdk.GetQueueAttributesCommand({ QueueUrl: queueUrl, AttributeNames: ['RedrivePolicy'] });
  const { Attributes } = await client.send(command, callOptions());
  const arn: unknown = JSON.parse(Attributes?.RedrivePolicy || '{}').deadLetterTargetArn;
  if (typeof arn !== 'string') throw new Error(`${queueUrl} has no dead-letter queue.`);
  return queueUrl.replace(/[^/]+\/?$/, arn.slice(arn.lastIndexOf(':') + 1));
}

export interface OwnMessage {
  readonly body: string;
  /** For a FIFO queue, which cannot delay one message and so ignores `delayMs`. */
  readonly group: string;
  readonly delayMs?: number;
  readonly attributes?: Readonly<Record<string, string>>;
}

/** Sends to one of the subscription's own queues, and returns the message's id. */
export async function sendMessage(QueueUrl: string, message: OwnMessage, load = loadSqs): Promise<string> {
  const { body: MessageBody, group, delayMs = 0, attributes } = message;
  const { sdk, client } = await load();
  const hex = (bytes: number): string => randomBytes(bytes).toString('hex');
  const text = (StringValue: string): { DataType: string; StringValue: string } => ({
    DataType: 'String',
    StringValue,
  });
  const timing = QueueUrl.endsWith('.fifo')
    ? { MessageGroupId: group, MessageDeduplicationId: hex(16) }
    : { DelaySeconds: Math.min(MAX_DELAY_SECONDS, Math.max(0, Math.ceil(delayMs / 1000))) };
  // Lambda stops a function that feeds its own queue 16 times in one trace, so each message starts another.
  const trace = `Root=1-${Math.floor(Date.now() / 1000).toString(16)}-${hex(12)}`;
  const command = new sdk.SendMessageCommand({
    ...{ QueueUrl, MessageBody, ...timing, MessageSystemAttributes: { AWSTraceHeader: text(trace) } },
    MessageAttributes:
      attributes && Object.fromEntries(Object.entries(attributes).map(([name, value]) => [name, text(value)])),
  });
  return (await client.send(command, callOptions())).MessageId ?? '';
}
