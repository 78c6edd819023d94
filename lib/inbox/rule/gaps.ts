import { takenSince } from '../../consume/rule/terms.ts';
import type { CloudEvent } from '../../events/cloud-event.ts';
import { FILTER_DELAY_MS } from '../../events/limits.ts';
import { parseTimes } from '../../events/mark-times.ts';
import { ANY_TYPE, SKIPPED_MARK, typesBefore } from '../../events/type-marks.ts';
import type { Position, Terms } from '../../store/subscriptions/records.ts';
import { historyOf } from './history.ts';

/** For an event that was committed while AWS was putting a rule or a filter in place, and so was probably sent. */
export const SETTLING_WAIT_MS = 10 * 60_000;

/** What is known of a subscription. */
export interface Listener {
  readonly terms: Terms;
  /** When its queue was created. 0 if that is not known, so that it is owed everything. */
  readonly createdAt: number;
  /** When its first message arrived. From then on, AWS was surely delivering. */
  readonly heardAt?: number;
  /** How long to wait for an event that may never have been sent here. */
  readonly graceMs: number;
}

/** An event between a position and a later event, which the subscription takes or may take. */
export interface Gap {
  readonly sequence: number;
  /** Absent where nothing says. */
  readonly type?: string;
  /** How long it is waited for. Infinity for one that is known to have been sent here, and 0 for one that is given up. */
  readonly patienceMs: number;
}

/** What has to come before an event. Only the last of each type is named: that one names the others when it comes. */
export function gapsBefore(listener: Listener, position: Position, event: CloudEvent, sequence: number): Gap[] {
  const { sequence: at = 0, skipped } = position;
  const { released, delivered } = historyOf(position);
  const isBetween = (other: number): boolean => other > at && other < sequence;
  const isGivenUp = (other: number): boolean => sequence === released || skipped.includes(other);
  const gaps = new Map<number, Gap>();

  for (const [type, marked] of typesBefore(event, sequence)) {
    if (!isBetween(marked)) continue;
    const patienceMs = patienceFor(listener, position, type, parseTimes(event.lasttimes).get(marked));
    if (patienceMs === undefined || patienceMs < (gaps.get(marked)?.patienceMs ?? 0)) continue;
    gaps.set(marked, { sequence: marked, ...(type !== ANY_TYPE && type !== SKIPPED_MARK && { type }), patienceMs });
  }
  for (const seen of delivered.filter(isBetween))
    gaps.set(seen, { ...gaps.get(seen), sequence: seen, patienceMs: Infinity });
  return Array.from(gaps.values(), (gap) => (isGivenUp(gap.sequence) ? { ...gap, patienceMs: 0 } : gap)).sort(
    (a, b) => a.sequence - b.sequence,
  );
}

/** Undefined for a type that the subscription does not take. */
function patienceFor(listener: Listener, position: Position, type: string, committedAt = 0): number | undefined {
  const { terms, createdAt, heardAt = Infinity, graceMs } = listener;
  if (type === SKIPPED_MARK) return 0;
  if (type === ANY_TYPE) return graceMs;
  const addedAt = takenSince(terms, type);
  if (addedAt === undefined) return undefined;

  // Once an event of the key has been applied, all later ones were sent after the subscription began.
  const beganAt = position.sequence === undefined ? createdAt : 0;
  if (committedAt < Math.max(beganAt, addedAt)) return graceMs;
  const deliveringSince = Math.max(
    beganAt && Math.min(heardAt, beganAt + FILTER_DELAY_MS),
    addedAt && addedAt + FILTER_DELAY_MS,
  );
  return committedAt < deliveringSince ? Math.max(graceMs, SETTLING_WAIT_MS) : Infinity;
}
