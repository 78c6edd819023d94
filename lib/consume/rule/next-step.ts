import { MIN_RETENTION_MS } from '../../events/limits.ts';
import { lastMarked, type TypeMarks } from '../../events/type-marks.ts';
import type { Position, Span, Terms } from '../../store/subscriptions/records.ts';
import { hasDeclined, takenSince } from './terms.ts';
import { afterApplying, afterDeclining, afterExpired, beforeStart, hasBegun, movedTo, type Passing } from './trail.ts';

/** What a subscription is owed. */
export interface Entitlement {
  readonly terms: Terms;
  /** Events that were published before this are not its own. 0 for one that starts at the beginning. */
  readonly startAt: number;
  /** Events that were committed before this, and have expired, were never its own. 0 when it is not known. */
  readonly createdAt: number;
  /** Events that were published before this may have been applied under ids that are no longer remembered. */
  readonly forgottenBefore: number;
  readonly now: number;
}

/** One event of the log. */
export interface EventEntry extends Passing {
  readonly kind: 'event';
  /** The fingerprint of the event before it, if it says. */
  readonly previous?: string;
  /** When it could first have been sent, by its writer's clock. */
  readonly time: number;
  /** By the relay's clock. Infinity for one that was delivered, or has yet to be published: those are never too old. */
  readonly publishedAt: number;
}

/** An event that no subscription is to have, such as one that an operator gave up before it was published. */
export interface WithheldEntry {
  readonly kind: 'withheld';
  readonly sequence: number;
}

/** Events that are no longer in the log. */
export interface GapEntry extends Span {
  readonly kind: 'gap';
  /** What the event after them says of their types. */
  readonly types: TypeMarks;
  readonly lastCommittedAt: number;
}

export type Entry = EventEntry | WithheldEntry | GapEntry;

/** `position` is where the subscription stands after the step. */
export type Step =
  /** Run the handler, and commit what it does with the position. */
  | { readonly action: 'apply'; readonly position: Position }
  /** Go on. The position need not be stored yet. */
  | { readonly action: 'pass'; readonly position: Position }
  /** Go on, and commit with the position a record that these events were missed. */
  | { readonly action: 'report'; readonly position: Position; readonly missed: Span }
  /** The position was reached by events that this log does not hold. */
  | { readonly action: 'diverged' };

/** The consumer's rule: given a position and the entry of the log that follows it, what next? */
export function nextStep(owed: Entitlement, position: Position, entry: Entry): Step {
  if (entry.kind === 'gap') return overGap(owed, position, entry);
  const { sequence } = entry;
  if (entry.kind === 'withheld' || position.skipped.includes(sequence)) {
    return { action: 'pass', position: (hasBegun(position) ? movedTo : beforeStart)(position, sequence) };
  }
  const last = position.recent?.get(sequence - 1);
  if (last && entry.previous && last !== entry.previous) return { action: 'diverged' };

  const verdict = isAwaited(owed, position, entry) ? 'owed' : claimTo(owed, position, entry);
  if (verdict === 'owed') return { action: 'apply', position: afterApplying(position, entry) };
  if (verdict === 'before-start') return { action: 'pass', position: beforeStart(position, sequence) };
  return { action: 'pass', position: afterDeclining(position, sequence, new Map([[entry.type, sequence]])) };
}

/**
 * A key waits for an event that was delivered and failed. It stops once the message would be acknowledged as unwanted,
 * or may have been applied under an id that is forgotten.
 */
function isAwaited({ terms, forgottenBefore, now }: Entitlement, position: Position, entry: EventEntry): boolean {
  const { sequence, type, time, publishedAt } = entry;
  if (!position.expected?.includes(sequence)) return false;
  return publishedAt >= forgottenBefore && !hasDeclined(terms, type, time, now);
}

/** An event is owed if it was published after the subscription's start, and after its type was added or replayed. */
export function claimTo(
  { terms, startAt, forgottenBefore }: Entitlement,
  position: Position,
  { type, publishedAt }: Pick<EventEntry, 'type' | 'publishedAt'>,
): 'owed' | 'before-start' | 'untaken' {
  if (!hasBegun(position) && publishedAt < startAt) return 'before-start';
  const since = takenSince(terms, type);
  if (since === undefined) return 'untaken';
  return Math.max(since, forgottenBefore) <= Math.max(publishedAt, position.replayedAt ?? 0) ? 'owed' : 'untaken';
}

/** Expired events are passed over. They are reported unless it is known that none of them was owed. */
function overGap({ terms, createdAt }: Entitlement, position: Position, gap: GapEntry): Step {
  const { from, to, types, lastCommittedAt } = gap;
  if (!hasBegun(position) && lastCommittedAt < createdAt)
    return { action: 'pass', position: beforeStart(position, to) };

  const passed = afterExpired(position, { from, to });
  const lastOwed = lastMarked(types, (type) => (takenSince(terms, type) ?? Infinity) <= lastCommittedAt);
  const wasSkipped = position.skipped.includes(lastOwed);
  // A replay is of the retained events, and says how many others there were.
  const isLoss = lastOwed >= from && !wasSkipped && lastCommittedAt >= (position.replayedAt ?? 0) - MIN_RETENTION_MS;
  return isLoss
    ? { action: 'report', position: passed, missed: { from, to: lastOwed } }
    : { action: 'pass', position: passed };
}
