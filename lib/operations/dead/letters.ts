import type { Message } from '@aws-sdk/client-sqs';
import { placeOf } from '../../consume/apply/arrival.ts';
import { unwrap } from '../../consume/batch/message.ts';
import { type CloudEvent, sequenceOf } from '../../events/cloud-event.ts';
import { describeError, shorten } from '../../events/errors.ts';
import type { QueueManifest, SubscriptionManifest } from '../../runtime/manifest.ts';
import { type EventRef, idLog } from '../../store/records.ts';
import type { Progress } from '../../store/subscriptions/admin-store.ts';
import { readInboxLetter } from '../inbox/letters.ts';
import { toIso } from '../inspect/logged-event.ts';
import { deliveryQueuesOf } from '../queues/attributes.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';
import { causeOf, findPlace } from './letter-place.ts';
import { readQueue, settleAll } from './queue-reader.ts';
import type { DeadEvent } from './selection.ts';

/** A message in one of a subscription's dead-letter queues. */
export interface Letter {
  readonly event: DeadEvent;
  readonly message: Message;
  /** Where the subscription keeps its position for the event. */
  readonly place: EventRef;
  readonly progress: Progress;
  /** Missing when the message cannot be read. */
  readonly wire?: CloudEvent;
}

/** Visits the letters of all its dead-letter queues. `visit` returns those to delete. Returns how many were kept. */
export async function readLetters(
  site: Site | InboxSite,
  subscription: SubscriptionManifest,
  visit: (letters: readonly Letter[]) => Promise<readonly Letter[]>,
): Promise<number> {
  const read = (stage: 'consumer' | 'delivery', queue: QueueManifest): Promise<number> =>
    readQueue(site, queue, async (messages) => {
      const letters = await Promise.all(messages.map((message) => toLetter(site, subscription, stage, message)));
      return (await visit(letters)).map(({ message }) => message);
    });
  const kept = await settleAll([
    read('consumer', subscription.deadLetterQueue),
    ...deliveryQueuesOf(subscription).map((queue) => read('delivery', queue)),
  ]);
  return kept.reduce((sum, count) => sum + count, 0);
}

export function hasPassed({ position = 0, skips }: Progress, sequence: number): boolean {
  return position >= sequence || skips.some((skip) => skip.sequence === sequence);
}

async function toLetter(
  site: Site | InboxSite,
  subscription: SubscriptionManifest,
  stage: 'consumer' | 'delivery',
  message: Message,
): Promise<Letter> {
  const { name, readLog } = subscription;
  const { MessageId = '', Body = '', Attributes, MessageAttributes } = message;
  const common = { stage, subscription: name, deadAt: toIso(Number(Attributes?.SentTimestamp ?? 0)) };
  // EventBridge gives its reason in an attribute. SNS gives none.
  const refusal = MessageAttributes?.ERROR_MESSAGE?.StringValue ?? 'It could not be put in the queue.';
  const undelivered = stage === 'delivery' && { error: shorten(refusal) };
  if ('inbox' in site) {
    const { facts, ...found } = await readInboxLetter(site, subscription, message);
    return { event: { ...common, ...facts, ...undelivered }, message, ...found, progress: { skips: [] } };
  }

  let wire: CloudEvent;
  try {
    wire = unwrap(Body);
    placeOf(wire, readLog); // It throws for a sequence that is not one.
  } catch (error) {
    const event = { id: MessageId, ...common, error: describeError(error) };
    return { event, message, place: { log: idLog(MessageId), sequence: 1 }, progress: { skips: [] } };
  }

  const { place, resolved } = await findPlace(site, subscription, wire);
  const progress = await site.admin.readProgress(name, place.log);
  const cause = stage === 'consumer' ? await causeOf(site, name, { wire, place, progress }) : undefined;
  const waits = cause && !resolved && cause.sequence < place.sequence;
  const event: DeadEvent = {
    ...{ id: wire.id, ...common, type: wire.type, key: wire.partitionkey, sequence: sequenceOf(wire) },
    ...undelivered,
    ...(cause && { deadAt: toIso(cause.failedAt), attempts: cause.attempts, error: cause.error }),
    ...(waits && { waitsFor: { id: cause.eventId, sequence: cause.sequence } }),
    ...(resolved && { resolved }),
  };
  return { event, message, place, progress, wire };
}
