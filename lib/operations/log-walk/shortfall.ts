import { eventEntry, gapBefore, publishedAtOf } from '../../consume/apply/entries.ts';
import { timeOf } from '../../consume/apply/locate.ts';
import { ID_MEMORY_MS, type Marker, markerLogsOf, markerOf, mayBeAppliedOtherwise } from '../../consume/rule/by-id.ts';
import { claimTo, type EventEntry, type GapEntry, nextStep } from '../../consume/rule/next-step.ts';
import { takenSince } from '../../consume/rule/terms.ts';
import { fateOf } from '../../consume/rule/trail.ts';
import { FILTER_DELAY_MS } from '../../events/limits.ts';
import { hasExpired } from '../../events/ordering.ts';
import { ANY_TYPE, lastMarked, vagueThrough } from '../../events/type-marks.ts';
import { keyOf, type Log } from '../../store/records.ts';
import type { LogExtent } from '../../store/subscriptions/admin-store.ts';
import type { Position, Span } from '../../store/subscriptions/records.ts';
import type { Feeder } from '../target/feeder.ts';
import { mayConcern, type RetainedEvent } from './sendable.ts';
import type { SubscriberView } from './subscriber-view.ts';
import type { Stretch } from './walk.ts';

const UNMET: Position = { skipped: [] };

/** What a subscription lacks of one stretch of a log. */
export interface Shortfall {
  readonly view: SubscriberView;
  readonly log: Log;
  /** The consumer applies these when it is sent them. */
  readonly unapplied: readonly RetainedEvent[];
  /** Later events of their key have gone ahead of these. */
  readonly passed: readonly RetainedEvent[];
  readonly expired: readonly (Span & Pick<GapEntry, 'lastCommittedAt'>)[];
}

/** The first sequence of a log that the subscription may lack, or Infinity. Most logs need no read at all. */
export function firstInDoubt(view: SubscriberView, extent: LogExtent, position: Position): number {
  const { subscription, terms, startAt } = view;
  const { sequence = 0, began = 1, untaken = new Map() } = position;
  if (!mayConcern(extent, subscription)) return Infinity;
  if (keyOf(extent.log) === undefined) return sequence > 0 ? Infinity : 1;
  const isTaken = (type: string): boolean => takenSince(terms, type) !== undefined;
  if (!subscription.readLog || lastMarked(untaken, isTaken) > 0) return 1;
  if (began > 1) return startAt === 0 ? 1 : Math.min(began - 1, sequence + 1);
  return (extent.types ? lastMarked(extent.types, isTaken) : extent.lastSequence) > sequence ? sequence + 1 : Infinity;
}

/** Asks the consumer's own rule about each of the events, which are those of the stretch that are in question. */
export async function shortfallIn(
  site: Feeder,
  view: SubscriberView,
  { stretch, events, position }: { stretch: Stretch; events: readonly RetainedEvent[]; position: Position },
): Promise<Shortfall> {
  const { terms, subscription } = view;
  const { log } = stretch.extent;
  const now = site.clock.now();
  const taken = events.filter(({ wire }) => takenSince(terms, wire.type) !== undefined);
  const isPassed = ({ stored }: RetainedEvent): boolean => stored.sequence <= (position.sequence ?? 0);
  const isKeyed = keyOf(log) !== undefined;

  if (isKeyed && subscription.readLog) {
    const ahead = taken.filter(
      (event) => !isPassed(event) && nextStep(view, position, entryOf(event)).action !== 'pass',
    );
    const inDoubt = ahead.filter(({ wire }) => mayBeAppliedOtherwise(terms, wire, position, now));
    const markers = await readMarkers(site, view, inDoubt);
    return {
      ...{ view, log },
      unapplied: ahead.filter((event) => !markers.get(event)?.done),
      passed: taken.filter((event) => isPassed(event) && wasLeftBehind(view, position, entryOf(event))),
      expired: expiredIn(view, stretch, position, now),
    };
  }

  const markers = await readMarkers(site, view, taken);
  const unapplied = taken.filter((event) => {
    const { done, position: marker } = markers.get(event) as Marker;
    if (done || marker.sequence === 0) return !done;
    // Of an older event, the want of a marker proves nothing.
    if (now - timeOf(event.wire) > ID_MEMORY_MS || claimTo(view, marker, entryOf(event)) !== 'owed') return false;
    if (!isKeyed || !mayBeAppliedOtherwise(terms, event.wire, marker, now)) return true;
    if (position.skipped.includes(event.stored.sequence)) return false;
    return !isPassed(event) || fateOf(position, entryOf(event), terms) !== 'applied';
  });
  return { view, log, unapplied, passed: [], expired: [] };
}

/** While the deploy that adds a type is under way, the old code is right to pass over it. */
function wasLeftBehind(view: SubscriberView, position: Position, entry: EventEntry): boolean {
  const fate = fateOf(position, entry, view.terms);
  const since = takenSince(view.terms, entry.type);
  if (fate === 'applied' || fate === 'skipped' || (since && entry.publishedAt < since + FILTER_DELAY_MS)) return false;
  return claimTo(view, UNMET, entry) === 'owed';
}

function entryOf({ stored, wire }: RetainedEvent): EventEntry {
  return eventEntry(wire, stored.sequence, publishedAtOf(stored));
}

async function readMarkers(
  { store }: Feeder,
  { subscription }: SubscriberView,
  events: readonly RetainedEvent[],
): Promise<Map<RetainedEvent, Marker>> {
  if (events.length === 0) return new Map();
  const { positions } = await store.readPositions(
    subscription.name,
    events.flatMap(({ wire }) => markerLogsOf(wire)),
  );
  return new Map(
    events.map((event, index) => [
      event,
      markerOf(event.wire, positions[2 * index] as Position, positions[2 * index + 1]),
    ]),
  );
}

/** Release 0.1.0 left no word of the types of its events, and a key's last ones are often not a subscription's. */
function expiredIn(view: SubscriberView, stretch: Stretch, position: Position, now: number): Shortfall['expired'] {
  const { extent, events, isLast } = stretch;
  const { lastSequence, lastCommittedAt, types = vagueThrough(lastSequence) } = extent;
  const after = (index: number): number => (events[index]?.sequence ?? stretch.from - 1) + 1;
  const gaps = events.map((next, index) => gapBefore(next, after(index - 1)));
  if (isLast) gaps.push({ kind: 'gap', from: after(events.length - 1), to: lastSequence, types, lastCommittedAt });

  const takesAll = view.terms.taken.some(({ pattern, until }) => pattern === ANY_TYPE && until === undefined);
  return gaps.flatMap((gap) => {
    const from = Math.max(gap.from, (position.sequence ?? 0) + 1);
    if (from > gap.to || !hasExpired(gap.lastCommittedAt, now)) return [];
    const known = new Map([...gap.types].filter(([type]) => takesAll || type !== ANY_TYPE));
    const step = nextStep(view, position, { ...gap, from, types: known });
    return step.action === 'report' ? [{ ...step.missed, lastCommittedAt: gap.lastCommittedAt }] : [];
  });
}
