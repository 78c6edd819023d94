import { toWireJson } from '../../events/cloud-event.ts';
import { formatTimes, parseTimes } from '../../events/mark-times.ts';
import {
  ANY_TYPE,
  formatMarks,
  parseMarks,
  SKIPPED_MARK,
  type TypeMarks,
  typesBefore,
  withMarks,
} from '../../events/type-marks.ts';
import type { MarkStore } from '../../store/inbox/mark-store.ts';
import { readableWireForm, walkPages } from '../../store/log.ts';
import type { StoredEvent } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';
import { inTurns } from '../paging/in-turns.ts';

/** A key that is written without a pause can move its head under every try. Its listeners then need a release. */
const MAX_TRIES = 10;

/**
 * Other services' listeners wait for each event that a later one's marks name. So before an event is skipped, its name
 * is taken out of the key's head and of the events behind it, none of which has been published.
 */
export async function unmark(connection: Connection, marks: MarkStore, skipped: StoredEvent): Promise<void> {
  const { log, sequence } = skipped;
  let from = sequence + 1;
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const [head] = await connection.store.readHeads([log]);
    if (!head) return;
    const corrected = without(skipped, head.types, head.times);
    const isHeadDone = !corrected || (await marks.replaceMarks(log, head, corrected));
    for await (const page of walkPages(connection, log, { from, to: head.sequence })) {
      const named = await inTurns(page, (event) => correct(marks, skipped, event));
      // A later event of its type has taken its place in the marks.
      if (!named.includes(true)) return;
    }
    from = head.sequence + 1;
    if (isHeadDone) return;
  }
}

/** False for an event that has never named the skipped one. */
async function correct(marks: MarkStore, skipped: StoredEvent, event: StoredEvent): Promise<boolean> {
  const wire = readableWireForm(event);
  const types = parseMarks(wire?.lasttypes);
  const corrected = without(skipped, types, wire?.lasttimes);
  if (!corrected) return !wire || types?.get(SKIPPED_MARK) === skipped.sequence;
  const body = toWireJson({ ...wire, lasttypes: formatMarks(corrected.types), lasttimes: corrected.times });
  await marks.replaceBody(event, body);
  return true;
}

/** The marks with the skipped event's predecessor of its type in its place. Undefined if they do not name it. */
function without(
  skipped: StoredEvent,
  marks: TypeMarks | undefined,
  times: string | undefined,
): { types: TypeMarks; times?: string } | undefined {
  const { sequence } = skipped;
  const isItsMark = ([type, last]: [string, number]): boolean =>
    last === sequence && type !== ANY_TYPE && type !== SKIPPED_MARK;
  const [type] = [...(marks ?? [])].find(isItsMark) ?? [];
  if (!marks || type === undefined) return undefined;

  const wire = readableWireForm(skipped);
  const earlier = [...typesBefore(wire ?? {}, sequence)].filter(([each]) => each === type || each === ANY_TYPE);
  const others = new Map([...marks].filter(([each]) => each !== type));
  const types = withMarks(others, [...earlier, [SKIPPED_MARK, sequence]]);
  const known = [...parseTimes(wire?.lasttimes), ...parseTimes(times)];
  return { types, times: formatTimes(new Map(known), types) };
}
