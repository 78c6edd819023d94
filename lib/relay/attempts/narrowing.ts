import { type CloudEvent, toWireJson } from '../../events/cloud-event.ts';
import { formatTimes, parseTimes } from '../../events/mark-times.ts';
import { ANY_TYPE, formatMarks, parseMarks, SKIPPED_MARK } from '../../events/type-marks.ts';
import type { OutgoingMessage, Publisher } from '../../publishers/publisher.ts';
import type { Routing } from '../config/routing.ts';

/** A listener waits for the earlier events that a message names, so it must name only types that go where it does. */
export function narrowedFor(
  routing: Routing,
  publisher: Publisher,
  message: OutgoingMessage,
  wire: CloudEvent,
): OutgoingMessage {
  const marks = routing.publishers.length > 1 ? parseMarks(wire.lasttypes) : undefined;
  if (!marks) return message;
  const goesThere = (type: string): boolean =>
    type === ANY_TYPE || type === SKIPPED_MARK || routing.of(type).publishers.includes(publisher);
  const kept = new Map([...marks].filter(([type]) => goesThere(type)));
  if (kept.size === marks.size) return message;
  const lasttimes = formatTimes(parseTimes(wire.lasttimes), kept);
  return { ...message, body: toWireJson({ ...wire, lasttypes: formatMarks(kept), lasttimes }) };
}
