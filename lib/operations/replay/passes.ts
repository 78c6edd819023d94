import { isSwitching } from '../../consume/rule/by-id.ts';
import { matchesType } from '../../events/type-pattern.ts';
import { walkPages } from '../../store/log.ts';
import { keyOf, waitingSince } from '../../store/records.ts';
import type { LogExtent, ReplayJob } from '../../store/subscriptions/admin-store.ts';
import { compare } from '../log-walk/compare.ts';
import { mayConcern, type RetainedEvent, readableIn, send, sendableIn } from '../log-walk/sendable.ts';
import type { SubscriberView } from '../log-walk/subscriber-view.ts';
import { type Stretch, walkRetained } from '../log-walk/walk.ts';
import { inTurns } from '../paging/in-turns.ts';
import type { Feeder } from '../target/feeder.ts';
import { fence, placesOf, rewind } from './rewind.ts';

/** One round of a pass over the log. */
export interface Advance {
  readonly events: number;
  /** Keys whose first event is no longer in the log. */
  readonly partialKeys: number;
  readonly checkpoint: string;
}

type Pass = (site: Feeder, view: SubscriberView, job: ReplayJob) => AsyncGenerator<Advance>;
type Visit = (stretch: Stretch, events: readonly RetainedEvent[]) => Promise<void>;

/** Visits what a replay sends or, with `evenUnsent`, also the dead and delayed events that will be sent one day. */
async function* visitRetained(
  [site, { subscription }, job]: Parameters<Pass>,
  visit: Visit,
  evenUnsent = false,
): AsyncGenerator<Advance> {
  const { key, since } = job;
  const startsOf = (extents: readonly LogExtent[]): number[] =>
    extents.map((extent) => Number(mayConcern(extent, subscription)));
  const isWanted = ({ stored, wire }: RetainedEvent): boolean =>
    matchesType(subscription.types, wire.type) && waitingSince(stored) >= (since ?? 0);
  const isPartial = ({ extent, from, events }: Stretch): boolean =>
    from === 1 && keyOf(extent.log) !== undefined && events[0]?.sequence !== 1;

  for await (const { stretches, checkpoint } of walkRetained(site, { key, since, startsOf }, job.checkpoint)) {
    const counts = await inTurns(stretches, async (stretch) => {
      const events = (evenUnsent ? readableIn(stretch.events) : await sendableIn(site, stretch, 'due')).filter(
        isWanted,
      );
      await visit(stretch, events);
      return events.length;
    });
    const partialKeys = since === undefined ? stretches.filter(isPartial).length : 0;
    yield { events: counts.reduce((sum, count) => sum + count, 0), partialKeys, checkpoint };
  }
}

export const counting: Pass = (...given) => visitRetained(given, async () => {});

export const replaying: Pass = (site, view, job) =>
  visitRetained([site, view, job], async ({ extent, isLast }, events) => {
    const from = events[0]?.stored.sequence;
    if (from !== undefined && !isLast && isSwitching(view.terms, site.clock.now())) {
      // The markers of the key's later pages must go back before the key does, too.
      for await (const page of walkPages(site, extent.log, { from, to: extent.lastSequence }))
        await rewind(site, view, job, placesOf(site, view, { extent, events: readableIn(page) }));
    }
    await rewind(site, view, job, placesOf(site, view, { extent, from, events }));
    await send(site, view.subscription, events);
  });

/** A rebuild takes in every position, whatever state the events behind it are in. */
function everyPlace(act: (...given: [...Parameters<Pass>, ReturnType<typeof placesOf>]) => Promise<void>): Pass {
  return (site, view, job) => {
    const visit: Visit = ({ extent, from }, events) =>
      act(site, view, job, placesOf(site, view, { extent, from: from === 1 ? 1 : undefined, events }));
    return visitRetained([site, view, job], visit, true);
  };
}

export const fencing = everyPlace((site, view, _job, places) => fence(site, view, places));
export const rewinding = everyPlace(rewind);

/** Sends what the positions lack: everything after a rebuild's rewind, and little after a cancellation. */
export const sending: Pass = async function* (site, view, { key, checkpoint: from }) {
  for await (const { shortfalls, checkpoint } of compare(site, [view], { reach: 'due', key }, from)) {
    await inTurns(shortfalls, ({ unapplied }) => send(site, view.subscription, unapplied));
    yield { events: shortfalls.reduce((sum, { unapplied }) => sum + unapplied.length, 0), partialKeys: 0, checkpoint };
  }
};
