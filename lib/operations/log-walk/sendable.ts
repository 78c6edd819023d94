import { isWithheld } from '../../consume/apply/entries.ts';
import type { CloudEvent } from '../../events/cloud-event.ts';
import { isSettled } from '../../events/ordering.ts';
import { lastMarked } from '../../events/type-marks.ts';
import { matchesType } from '../../events/type-pattern.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { findStartOfRun, readableWireForm } from '../../store/log.ts';
import type { EventStatus, StoredEvent } from '../../store/records.ts';
import type { LogExtent } from '../../store/subscriptions/admin-store.ts';
import type { Feeder } from '../target/feeder.ts';
import type { Stretch } from './walk.ts';

export interface RetainedEvent {
  readonly stored: StoredEvent;
  readonly wire: CloudEvent;
}

/**
 * How far an event must have come to be put in a queue. One that is `accepted` by some destination may not be sent to
 * this subscription's again. One that is only `due` may have been delivered and not yet marked.
 */
export type Reach = 'published' | 'accepted' | 'due';

/** Whether a log may hold any of a subscription's types. */
export function mayConcern({ types }: LogExtent, subscription: SubscriptionManifest): boolean {
  return !types || lastMarked(types, (type) => matchesType(subscription.types, type)) > 0;
}

/** The events of a stretch that can be read and that some subscription may have. */
export function readableIn(events: readonly StoredEvent[]): RetainedEvent[] {
  return events.flatMap((stored) => {
    const wire = readableWireForm(stored);
    return wire && !isWithheld(stored, wire) ? [{ stored, wire }] : [];
  });
}

/** Never one that waits behind a dead event, since the consumer would read that one from the log. */
export async function sendableIn(site: Feeder, { events }: Stretch, reach: Reach): Promise<RetainedEvent[]> {
  const hasReached = ({ state, acceptedBy }: StoredEvent): boolean =>
    state === 'published' || (reach !== 'published' && acceptedBy.length > 0);
  const firstUnsettled = events.find((event) => !isSettled(event));
  const heldFrom = reach === 'due' && firstUnsettled ? await firstHeld(site, firstUnsettled, events) : 0;
  const isDue = ({ sequence, deliverAt = 0 }: StoredEvent): boolean =>
    sequence < heldFrom && deliverAt <= site.clock.now();
  return readableIn(events.filter((event) => hasReached(event) || isDue(event)));
}

async function firstHeld({ store }: Feeder, first: StoredEvent, events: readonly StoredEvent[]): Promise<number> {
  if (first === events[0]) {
    const isUnsettled = (event?: EventStatus): boolean => event !== undefined && !isSettled(event);
    const sequence = await findStartOfRun((refs) => store.readStatuses(refs), first, isUnsettled);
    const [front] = sequence < first.sequence ? await store.readStatuses([{ log: first.log, sequence }]) : [];
    if (front?.state === 'dead') return 0;
  }
  return events.find(({ state }) => state === 'dead')?.sequence ?? Infinity;
}

/** One message for each event. The last alone would do, but a long key would then outlast its message's attempts. */
export async function send(site: Feeder, to: SubscriptionManifest, events: readonly RetainedEvent[]): Promise<void> {
  const messages = events.map(({ stored, wire }) => ({
    body: stored.body as string,
    group: wire.partitionkey ?? wire.id,
  }));
  if (messages.length > 0) await site.queues.send(to, messages);
}
