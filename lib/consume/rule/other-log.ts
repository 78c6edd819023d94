import type { CloudEvent } from '../../events/cloud-event.ts';
import { fingerprintOf, shortHash } from '../../events/identity.ts';
import { lastMarked, typesBefore } from '../../events/type-marks.ts';
import { type Log, otherLog } from '../../store/records.ts';
import type { Position, Terms } from '../../store/subscriptions/records.ts';
import { bounded } from './by-id.ts';
import { takenSince } from './terms.ts';
import { afterApplying, afterDeclining, type Fate, fateOf } from './trail.ts';

export type OtherStep =
  | { readonly action: 'apply'; readonly position: Position }
  | { readonly action: 'wait'; readonly sequence: number }
  | { readonly action: 'passed'; readonly fate: Fate };

/** An event of release 0.1.0 names no origin, so its source has to stand for one. */
export function otherLogOf({ origin, source, partitionkey = '' }: CloudEvent): Log {
  return otherLog(shortHash(String(origin ?? source)), bounded(partitionkey));
}

/** The rule for another outbox's event. Its log cannot be read, so only the event can say what lies in a gap. */
export function nextInOtherLog(terms: Terms, position: Position, event: CloudEvent, sequence: number): OtherStep {
  const { sequence: at = 0, skipped, recent } = position;
  const passing = { sequence, type: event.type, fingerprint: fingerprintOf(event) };
  if (skipped.includes(sequence)) return { action: 'passed', fate: 'skipped' };
  if (sequence <= at) {
    // Two outboxes of release 0.1.0 may share a source, so a sequence alone proves nothing of their events.
    const isUnproven = event.origin === undefined && !recent?.has(sequence);
    return { action: 'passed', fate: isUnproven ? 'replaced' : fateOf(position, passing, terms) };
  }
  const last = recent?.get(sequence - 1);
  if (last && event.previous && last !== event.previous) return { action: 'passed', fate: 'replaced' };

  const before = typesBefore(event, sequence);
  const missing = lastMarked(before, (type) => takenSince(terms, type) !== undefined);
  if (missing > at && !skipped.includes(missing)) return { action: 'wait', sequence: missing };
  return { action: 'apply', position: afterApplying(afterDeclining(position, sequence - 1, before), passing) };
}
