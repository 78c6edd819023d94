import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import type { CatchUpRecord } from '../../store/subscriptions/records.ts';
import { compare } from '../log-walk/compare.ts';
import type { Shortfall } from '../log-walk/shortfall.ts';
import { viewOf } from '../log-walk/subscriber-view.ts';
import { inTurns } from '../paging/in-turns.ts';
import type { Feeder } from '../target/feeder.ts';
import { repair } from './remedies.ts';
import { afterPass, afterSighting } from './watch.ts';

/** An event this young is probably on its way. The next pass looks at it again. */
const IN_FLIGHT_MS = 20_000;

export interface CatchUpReport {
  readonly subscription: string;
  readonly sent: number;
  readonly phase: CatchUpRecord['phase'];
}

/**
 * An audit that repairs, for as long as AWS may drop the messages of a subscription that is new or has changed. It
 * stops at `stopAt`, and the next call goes on from its checkpoint. It moves no position.
 */
export async function catchUp(
  site: Feeder,
  subscription: SubscriptionManifest,
  stopAt: number,
): Promise<CatchUpReport> {
  const { store, admin, clock, origin } = site;
  const { name } = subscription;
  const [stored, queueCreatedAt] = await Promise.all([store.readCatchUp(name), site.queues.createdAt(subscription)]);
  if (!stored?.watch) await recordBeginning(site, subscription, queueCreatedAt);
  const now = clock.now();
  const record = afterSighting(stored, { subscription, origin, queueCreatedAt, now });
  await admin.saveCatchUp(name, record);
  const { since, nextPassAt = 0, movedAt = 0, passStartedAt = now } = record.watch;
  const report = { subscription: name, sent: 0, phase: record.phase };
  if (record.phase === 'done' || now < nextPassAt) return report;

  const view = await viewOf(site, subscription);
  const until = Math.max(view.createdAt, passStartedAt - IN_FLIGHT_MS);
  for await (const { shortfalls, checkpoint } of compare(
    site,
    [view],
    { reach: 'accepted', since, until },
    record.checkpoint,
  )) {
    await inTurns(shortfalls, async (shortfall) => {
      const unapplied = await neverTried(site, shortfall, Math.max(queueCreatedAt, movedAt));
      await repair(site, { ...shortfall, unapplied });
      report.sent += unapplied.length;
    });
    const isOutOfTime = clock.now() >= stopAt;
    if (isOutOfTime || shortfalls.length > 0)
      await admin.saveCatchUp(name, { ...record, checkpoint, watch: { ...record.watch, passStartedAt } });
    if (isOutOfTime) return report;
  }
  const next = afterPass(record, passStartedAt, clock.now());
  await admin.saveCatchUp(name, next);
  return { ...report, phase: next.phase };
}

/** The consumer stores these too, but the subscription may be changed again before it has ever run. */
async function recordBeginning(
  site: Feeder,
  subscription: SubscriptionManifest,
  queueCreatedAt: number,
): Promise<void> {
  await site.store.recordStart(subscription.name, queueCreatedAt);
  await site.store.saveTerms(subscription.name, (await viewOf(site, subscription)).terms, undefined);
}

/** An event that has failed has a message, in the queue or among the dead letters. Another would only fail too. */
async function neverTried(
  { admin }: Feeder,
  { view, log, unapplied }: Shortfall,
  since: number,
): Promise<Shortfall['unapplied']> {
  if (unapplied.every(({ stored }) => (stored.settledAt ?? Infinity) < since)) return unapplied;
  const { failure } = await admin.readProgress(view.subscription.name, log);
  const isRecent = failure && failure.failedAt >= since;
  return unapplied.filter(({ wire }) => !(isRecent && wire.id === failure.eventId));
}
