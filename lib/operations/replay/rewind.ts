import { expiryOf } from '../../consume/apply/commit-event.ts';
import { isSwitching, markerLogsOf } from '../../consume/rule/by-id.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { type EventRef, isIdLog, keyOf } from '../../store/records.ts';
import type { LogExtent, ReplayJob } from '../../store/subscriptions/admin-store.ts';
import type { RetainedEvent } from '../log-walk/sendable.ts';
import type { SubscriberView } from '../log-walk/subscriber-view.ts';
import { inTurns } from '../paging/in-turns.ts';
import type { Feeder } from '../target/feeder.ts';

/**
 * The positions that stand for some events of a log: the key's, if `from` is given, and one for each event where the
 * subscription goes by ids. For a time after `readLog` has changed, it keeps both kinds.
 */
export function placesOf(
  { clock }: Feeder,
  { subscription, terms }: SubscriberView,
  { extent: { log }, from, events }: { extent: LogExtent; from?: number; events: readonly RetainedEvent[] },
): EventRef[] {
  const both = isSwitching(terms, clock.now());
  const isKeyed = keyOf(log) !== undefined;
  const byId = !isKeyed || !subscription.readLog || both ? events : [];
  return [
    ...(isKeyed && (subscription.readLog || both) && from !== undefined ? [{ log, sequence: from }] : []),
    ...byId.map(({ wire }) => ({ log: markerLogsOf(wire)[0], sequence: 1 })),
  ];
}

/** Moves each position back to just before its event. */
export async function rewind(
  site: Feeder,
  view: SubscriberView,
  job: ReplayJob,
  places: readonly EventRef[],
): Promise<void> {
  const rewindOne = ({ log, sequence }: EventRef): Promise<void> =>
    site.admin.rewindPosition(view.subscription.name, log, {
      replayId: job.id,
      replayedAt: job.startedAt,
      to: sequence - 1,
      // A key that it has not met may owe it events from before `since`. A position there would pass over them.
      evenIfUnmet: sequence === 1 || job.since === undefined || job.since <= view.startAt,
      expiresAt: expiryOf({ connection: site }, log),
    });
  // A key that went back before its events' markers would pass them again, as applied.
  for (const isMarker of [true, false])
    await inTurns(
      places.filter(({ log }) => isIdLog(log) === isMarker),
      rewindOne,
    );
}

/** After this, a handler that began before the pause cannot commit, however late it wakes. */
export async function fence(site: Feeder, view: SubscriberView, places: readonly EventRef[]): Promise<void> {
  const { store, clock } = site;
  await inTurns(places, ({ log }) =>
    store.fencePosition(view.subscription.name, log, clock.uuid(), expiryOf({ connection: site }, log)),
  );
}

/** A handler that was deployed before the replay is to have the whole of it, even if it has not run yet. */
export async function announce(
  { store }: Feeder,
  { name, types }: SubscriptionManifest,
  job: ReplayJob,
): Promise<void> {
  const replay = { at: job.startedAt, listed: types };
  for (;;) {
    const { terms } = (await store.readPositions(name, [])).record;
    if (!terms || (await store.saveTerms(name, { ...terms, replay }, terms))) return;
  }
}
