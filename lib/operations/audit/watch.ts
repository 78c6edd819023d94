import { listedAtOf } from '../../consume/rule/terms.ts';
import { shortHash } from '../../events/identity.ts';
import { FILTER_DELAY_MS, MAX_MESSAGE_LIFE_MS, MIN_RETENTION_MS } from '../../events/limits.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import type { CatchUpRecord, Watch } from '../../store/subscriptions/records.ts';

/** An event is marked a moment after it is accepted, and by another clock. */
const MARK_MARGIN_MS = 2 * 60_000;
/** A scan of a large table rests for this many times its own length. One of a small table runs every minute. */
const REST_FACTOR = 10;

export type Watched = CatchUpRecord & { readonly watch: Watch };

export interface Sighting {
  readonly subscription: SubscriptionManifest;
  readonly origin: string;
  readonly queueCreatedAt: number;
  readonly now: number;
}

/** The record after a look at the stack. Any change to what a subscription takes, or where from, starts a catch-up. */
export function afterSighting(record: CatchUpRecord | undefined, sighting: Sighting): Watched {
  const { subscription, origin, queueCreatedAt, now } = sighting;
  const { types, source, startAt, readLog, queue } = subscription;
  const feed = shortHash(JSON.stringify([source?.arn, startAt, readLog]));
  const home = shortHash(JSON.stringify([origin, queue.url, queueCreatedAt]));
  const movedAt = home === (record?.watch?.home ?? home) ? record?.watch?.movedAt : now;
  const seen = { checkedAt: now, types, feed, home, movedAt };
  const begin = (since: number, changedAfter?: number): Watched => ({
    startedAt: now,
    phase: 'past',
    watch: { ...seen, since: Math.max(0, since), changedAfter },
  });

  // Release 0.1.0 kept a record only for a subscription that starts at the beginning.
  if (record?.phase === 'past' && !record.watch) return { ...begin(0), checkpoint: record.checkpoint };
  if (record && !record.watch) return begin((record.phase === 'done' ? now : record.startedAt) - FILTER_DELAY_MS);
  // What an old subscription missed before the upgrade is for an operator's audit to judge.
  const isNew = startAt === 'beginning' || now - queueCreatedAt < MIN_RETENTION_MS;
  if (!record?.watch) return begin(isNew ? 0 : now - FILTER_DELAY_MS);

  const { watch } = record;
  const hasSameTypes = String(watch.types) === String(types);
  if (hasSameTypes && watch.feed === feed && watch.home === home) return { ...record, watch: { ...watch, ...seen } };
  // Messages go with their queue, and a restore sets positions back behind messages that are long gone.
  const lookBackMs = watch.home === home ? FILTER_DELAY_MS : MAX_MESSAGE_LIFE_MS;
  const since = startAt === 'beginning' && watch.feed !== feed ? 0 : watch.checkedAt - lookBackMs;
  const unfinished = record.phase === 'done' ? Infinity : watch.since;
  return begin(Math.min(since, unfinished), hasSameTypes ? watch.changedAfter : listedAtOf(record, types, now));
}

/** The last pass is one that began after AWS had surely applied the new filter. */
export function afterPass({ startedAt, watch }: Watched, passStartedAt: number, now: number): Watched {
  const lastPassAt = startedAt + FILTER_DELAY_MS + MARK_MARGIN_MS / 2;
  const nextPassAt = Math.min(lastPassAt, now + REST_FACTOR * (now - passStartedAt));
  const since = Math.max(watch.since, passStartedAt - MARK_MARGIN_MS);
  const phase = passStartedAt >= lastPassAt ? 'done' : 'overlap';
  return { startedAt, phase, watch: { ...watch, since, nextPassAt, passStartedAt: undefined } };
}
