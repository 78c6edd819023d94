import type { GroupFailure } from '../consume/batch/consume-batch.ts';
import { redeliverAfter } from '../consume/queue.ts';
import { bounded } from '../consume/rule/by-id.ts';
import type { SubscriptionSettings } from '../consume/settings.ts';
import { describeError } from '../events/errors.ts';
import { backoffMs } from '../runtime/clock.ts';
import { idLog, type Log } from '../store/records.ts';
import type { Connection } from '../store/store.ts';
import { KeyFull } from './refusals.ts';

const FULL_KEY_DELAY_MS = { first: 60_000, most: 900_000 };

/** Where the reason for one message's failure is kept. SQS keeps a message's id when it becomes a dead letter. */
export function letterLog(messageId: string): Log {
  return idLog(bounded(`message#${messageId}`));
}

/**
 * The command has neither the consumer's decoder nor its list of trusted senders, and a key has one failure record for
 * all its messages. So each message gets a record of its own, with no event id if it was refused unread.
 */
export async function noteFailure(
  { store, clock }: Connection,
  { subscription, queueUrl, maxAttempts }: SubscriptionSettings,
  { record, error, attempt: attempts, arrival }: GroupFailure,
): Promise<void> {
  const event = { eventId: bounded(arrival?.event.id ?? ''), sequence: arrival?.place.sequence ?? 0 };
  const failure = { ...event, error: describeError(error), attempts, failedAt: clock.now() };
  await store.recordConsumerFailure(subscription, letterLog(record.messageId), failure);
  if (!(error instanceof KeyFull) || !queueUrl || attempts >= maxAttempts) return;
  const delayMs = backoffMs(clock, attempts, FULL_KEY_DELAY_MS.first, FULL_KEY_DELAY_MS.most);
  await redeliverAfter(queueUrl, [record.receiptHandle], delayMs);
}
