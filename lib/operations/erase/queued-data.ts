import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { refIn } from '../dead/copies.ts';
import { readLetters } from '../dead/letters.ts';
import { readQueue, settleAll } from '../dead/queue-reader.ts';
import { totalOf } from '../queues/attributes.ts';
import type { Site } from '../target/open-outbox.ts';
import type { Erasing } from './stored-data.ts';

export interface QueuedCounts {
  readonly deleted: number;
  /** Messages that may be the key's, and were left: hidden from this reader, unreadable, or still owed. */
  readonly left: number;
}

/** Deletes the key's messages from the relay's dead-letter queue, and from both of each subscription's. */
export async function eraseQueued(site: Site, work: Erasing): Promise<QueuedCounts> {
  const letters = site.subscriptions.map((subscription) => eraseLetters(site, subscription, work));
  const all = await settleAll([eraseCopies(site, work), ...letters]);
  return all.reduce((sum, { deleted, left }) => ({ deleted: sum.deleted + deleted, left: sum.left + left }));
}

async function eraseCopies(site: Site, { log, through, dryRun }: Erasing): Promise<QueuedCounts> {
  const { deadLetterQueue } = site.outbox;
  const total = await totalOf(site, deadLetterQueue);
  let [seen, deleted] = [0, 0];
  await readQueue(site, deadLetterQueue, async (messages) => {
    const copies = messages.filter(({ Body }) => refIn(Body).some((ref) => ref.log === log && ref.sequence <= through));
    seen += messages.length;
    deleted += copies.length;
    return dryRun ? [] : copies;
  });
  return { deleted, left: Math.max(0, total - seen) };
}

async function eraseLetters(site: Site, subscription: SubscriptionManifest, work: Erasing): Promise<QueuedCounts> {
  const { deadLetterQueue, deliveryDeadLetterQueue } = subscription;
  const total = (await totalOf(site, deadLetterQueue)) + (await totalOf(site, deliveryDeadLetterQueue));
  let [seen, deleted, doubtful] = [0, 0, 0];
  await readLetters(site, subscription, async (letters) => {
    const suspects = letters.filter(({ event, wire }) => !wire || event.key === work.key);
    const spent = suspects.filter(({ event }) => event.resolved);
    seen += letters.length;
    deleted += spent.length;
    doubtful += suspects.length - spent.length;
    return work.dryRun ? [] : spent;
  });
  return { deleted, left: doubtful + Math.max(0, total - seen) };
}
