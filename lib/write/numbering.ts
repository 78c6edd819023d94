import { type CloudEvent, formatSequence } from '../events/cloud-event.ts';
import { formatFork } from '../events/fork.ts';
import { fingerprintOf } from '../events/identity.ts';
import { formatTimes, parseTimes } from '../events/mark-times.ts';
import { formatMarks, vagueThrough, withMarks } from '../events/type-marks.ts';
import type { Head } from '../store/commit.ts';

/** Puts an event after its key's head. The event says what came before it, and the new head remembers the event. */
export function appendTo(
  head: Head | undefined,
  event: CloudEvent,
  now: number,
  logOnly = false,
): { wire: CloudEvent; head: Head } {
  const sequence = (head?.sequence ?? 0) + 1;
  // A writer of release 0.1.0 replaces the whole head, so what it knows nothing of is absent, and never stale.
  const before = head?.types ?? vagueThrough(sequence - 1);
  // A listener waits for the events that the marks name, and one for the log only would never come.
  const types = logOnly ? before : withMarks(before, [[event.type, sequence]]);
  const { origin } = event;
  const restoredFrom =
    head?.origin && head.origin !== origin
      ? formatFork({ origin: head.origin, through: head.sequence })
      : head?.restoredFrom;
  return {
    wire: {
      ...event,
      sequence: formatSequence(sequence),
      previous: head?.fingerprint,
      lasttypes: head && formatMarks(before),
      lasttimes: head?.times,
      restoredfrom: restoredFrom,
    },
    head: {
      sequence,
      committedAt: now,
      fingerprint: fingerprintOf(event),
      ...{ types, times: formatTimes(parseTimes(head?.times).set(sequence, now), types), origin, restoredFrom },
    },
  };
}
