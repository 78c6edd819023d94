import { type CloudEvent, parseCloudEvent, unreadable } from '../events/cloud-event.ts';
import { withPayload } from '../events/decode-data.ts';
import { OutboxError } from '../events/errors.ts';
import { hasExpired } from '../events/ordering.ts';
import { erasedError, isErased } from '../events/tombstone.ts';
import { backoffMs, sleep } from '../runtime/clock.ts';
import { type EventRef, type EventStatus, keyOf, type Log, type StoredEvent } from './records.ts';
import type { Connection } from './store.ts';

const PAGE_SIZE = 100;
const MAX_GAP_READS = 6;

export async function* walkLog(...walk: Parameters<typeof walkPages>): AsyncGenerator<StoredEvent> {
  for await (const page of walkPages(...walk)) yield* page;
}

/** A log's events in order. It passes over events that have expired, and waits for ones that are not visible yet. */
export async function* walkPages(
  { store, clock }: Connection,
  log: Log,
  range: { readonly from: number; readonly to?: number },
): AsyncGenerator<StoredEvent[]> {
  const { to = Number.MAX_SAFE_INTEGER } = range;
  let { from } = range;
  for (let gapReads = 0; from <= to; ) {
    const page = await store.readLog(log, { from, to, limit: PAGE_SIZE });
    if (page.length === 0) return;
    const early = page.find(
      ({ sequence, previousCommittedAt }, index) =>
        sequence > (page[index - 1]?.sequence ?? from - 1) + 1 && !hasExpired(previousCommittedAt, clock.now()),
    );
    const whole = early ? page.slice(0, page.indexOf(early)) : page;
    if (whole.length > 0) {
      gapReads = 0;
      from = (whole.at(-1) as StoredEvent).sequence + 1;
      yield whole;
    }
    if (!early) continue;
    if (++gapReads >= MAX_GAP_READS) throw notInLog({ log, sequence: early.sequence - 1 });
    await sleep(clock, backoffMs(clock, gapReads, 25, 400));
  }
}

export function notInLog({ log, sequence }: EventRef): OutboxError {
  return new OutboxError(
    'UNAVAILABLE',
    `Event ${sequence} of key ${JSON.stringify(keyOf(log))} is not in the table, and is too young to have expired. Try again, and check that nothing deletes the outbox's items.`,
  );
}

/**
 * Searches back from an event for where its run begins: a sequence that belongs, just after one that does not.
 * It probes at doubling distances, so a run of a million events takes a few dozen reads.
 */
export async function findStartOfRun(
  readStatuses: (refs: readonly EventRef[]) => Promise<(EventStatus | undefined)[]>,
  { log, sequence }: EventRef,
  belongs: (event: EventStatus | undefined) => boolean,
): Promise<number> {
  let inside = sequence;
  let outside = 0;
  while (inside - outside > 1) {
    const probes: EventRef[] = [];
    for (let step = 1; inside - step > outside; step *= 2) probes.push({ log, sequence: inside - step });
    const events = await readStatuses(probes);
    const firstOutside = events.findIndex((event) => !belongs(event));
    outside = probes[firstOutside]?.sequence ?? outside;
    inside = (firstOutside === -1 ? probes.at(-1) : probes[firstOutside - 1])?.sequence ?? inside;
  }
  return inside;
}

export function wireFormOf({ body }: StoredEvent): CloudEvent {
  if (body === undefined) throw unreadable('its item has no body, or was written by a newer dynamodb-outbox');
  return parseCloudEvent(body);
}

/** Undefined for a damaged item. The relay makes such an event dead, and an operator must still be able to see it. */
export function readableWireForm(stored: StoredEvent): CloudEvent | undefined {
  try {
    return wireFormOf(stored);
  } catch {
    return undefined;
  }
}

/** The event with its data in place, fetched from S3 if it travelled by reference. */
export async function withData({ payloads }: Connection, wire: CloudEvent): Promise<CloudEvent> {
  if (isErased(wire)) throw erasedError(wire);
  return wire.dataref === undefined ? wire : withPayload(wire, await payloads.get(wire.dataref));
}
