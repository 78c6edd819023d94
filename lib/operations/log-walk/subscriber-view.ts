import { forgottenBefore } from '../../consume/rule/by-id.ts';
import type { Entitlement } from '../../consume/rule/next-step.ts';
import { listedAtOf, revise } from '../../consume/rule/terms.ts';
import { covers } from '../../events/pattern-sets.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import type { Terms } from '../../store/subscriptions/records.ts';
import type { Feeder } from '../target/feeder.ts';

/** A subscription, and what its consumer would hold itself to be owed if it ran now. */
export interface SubscriberView extends Entitlement {
  readonly subscription: SubscriptionManifest;
}

export async function viewOf(site: Feeder, subscription: SubscriptionManifest): Promise<SubscriberView> {
  const { store, clock, origin } = site;
  const { name, types: listed, readLog } = subscription;
  const [{ record }, catchUp] = await Promise.all([store.readPositions(name, []), store.readCatchUp(name)]);
  const createdAt = record.startAt ?? (await site.queues.createdAt(subscription));
  const now = clock.now();
  const deployed = { listed, handled: handledIn(record.terms, listed), readLog, origin };
  const terms = revise(record.terms, deployed, now, listedAtOf(catchUp, listed, now));
  const startAt = subscription.startAt === 'beginning' ? 0 : createdAt;
  return { subscription, terms, startAt, createdAt, now, forgottenBefore: forgottenBefore(terms, now) };
}

/** Only the consumer knows its handlers. Where it has not said, every listed type is taken to have one. */
function handledIn(terms: Terms | undefined, listed: readonly string[]): readonly string[] {
  if (!terms || terms.replay) return listed;
  const taken = terms.taken.flatMap(({ pattern, until }) => (until === undefined ? pattern : []));
  return [...taken, ...listed.filter((pattern) => !covers(terms.listed, pattern))];
}
