import { randomBytes } from 'node:crypto';
import { shortHash } from '../events/identity.ts';
import { callOptions } from '../runtime/aws-calls.ts';
import { loadSqs } from '../runtime/sqs.ts';
import type { SendBack } from './waiting/room.ts';

const MAX_DELAY_SECONDS = 900;

/** Sends to the queues of an inbox's subscriptions. */
export function sendingTo(queueUrlOf: (subscription: string) => string, load = loadSqs): SendBack {
  return async ({ subscription, log, body, delayMs = 0 }) => {
    const QueueUrl = queueUrlOf(subscription);
    const isFifo = QueueUrl.endsWith('.fifo');
    // A FIFO queue cannot delay one message.
    if (isFifo && delayMs > 0) return;
    const { sdk, client } = await load();
    const timing = isFifo
      ? { MessageGroupId: shortHash(log), MessageDeduplicationId: hex(16) }
      : { DelaySeconds: Math.min(MAX_DELAY_SECONDS, Math.max(0, Math.ceil(delayMs / 1000))) };
    // Lambda stops a function that feeds its own queue 16 times in one trace, so each message starts another.
    const trace = `Root=1-${Math.floor(Date.now() / 1000).toString(16)}-${hex(12)}`;
    const MessageSystemAttributes = { AWSTraceHeader: { DataType: 'String', StringValue: trace } };
    const command = new sdk.SendMessageCommand({ QueueUrl, MessageBody: body, MessageSystemAttributes, ...timing });
    await client.send(command, callOptions());
  };
}

function hex(bytes: number): string {
  return randomBytes(bytes).toString('hex');
}
