import { sendMessage } from '../consume/queue.ts';
import { shortHash } from '../events/identity.ts';
import { loadSqs } from '../runtime/sqs.ts';
import type { SendBack } from './waiting/room.ts';

/** Sends to the queues of an inbox's subscriptions. */
export function sendingTo(queueUrlOf: (subscription: string) => string, load = loadSqs): SendBack {
  return async ({ subscription, log, body, delayMs = 0 }) => {
    const queueUrl = queueUrlOf(subscription);
    // A FIFO queue cannot delay one message.
    if (queueUrl.endsWith('.fifo') && delayMs > 0) return;
    await sendMessage(queueUrl, { body, group: shortHash(log), delayMs }, load);
  };
}
