import { placeOf } from '../../consume/message.ts';
import { MAX_MESSAGE_LIFE_MS } from '../../events/limits.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { type ReplayJob, rewindPosition } from '../../store/dynamo/replays.ts';
import { keyOf } from '../../store/records.ts';
import { inTurns } from '../paging/in-turns.ts';
import { attributesOf } from '../queues/attributes.ts';
import type { Site } from '../target/open-outbox.ts';
import type { RetainedEvent } from './walk.ts';

/** The time from which events are the subscription's, as its consumer works it out. */
export async function startOf(site: Site, { name, startAt, queue }: SubscriptionManifest): Promise<number> {
  if (startAt === 'beginning') return 0;
  const record = await site.store.readSubscription(name);
  return record.startAt ?? Number((await attributesOf(site, queue)).CreatedTimestamp ?? 0) * 1000;
}

/** Moves a subscription back to just before a run of one log. Without the log, each event has a position of its own. */
export async function rewindRun(
  { table, clock }: Site,
  { name, readLog }: SubscriptionManifest,
  { job, startAt }: { readonly job: ReplayJob; readonly startAt: number },
  run: readonly RetainedEvent[],
): Promise<void> {
  const places = (readLog ? run.slice(0, 1) : run).map(({ wire }) => placeOf(wire, readLog));
  await inTurns(places, ({ log, sequence }) =>
    rewindPosition(table, name, log, {
      replayId: job.id,
      to: sequence - 1,
      // A key that it has not met may owe it events from before `since`. A position there would pass over them.
      evenIfUnmet: job.since === undefined || job.since <= startAt,
      expiresAt: keyOf(log) === undefined ? clock.now() + 2 * MAX_MESSAGE_LIFE_MS : undefined,
    }),
  );
}
