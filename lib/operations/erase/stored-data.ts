import { markerLogsOf } from '../../consume/rule/by-id.ts';
import { type CloudEvent, toWireJson } from '../../events/cloud-event.ts';
import { isErased, toTombstone } from '../../events/tombstone.ts';
import {
  type Derived,
  deleteDerived,
  eraseEvent,
  findFailures,
  findSnapshots,
  readClaimedEvents,
} from '../../store/dynamo/erasures.ts';
import { readableWireForm } from '../../store/log.ts';
import type { Log, StoredEvent } from '../../store/records.ts';
import { toIso } from '../inspect/logged-event.ts';
import { inTurns } from '../paging/in-turns.ts';
import { indexPages } from '../paging/index-pages.ts';
import type { Site } from '../target/open-outbox.ts';
import { eventPages, type Target } from './target.ts';

const CLAIMS_PER_PAGE = 500;

export interface Erasing extends Target {
  readonly dryRun: boolean;
  readonly startedAt: number;
  onProgress?(events: number): void;
}

export type StoredCounts = Record<'events' | 'payloads' | 'errors' | 'snapshots', number>;

/** Erases what the table and the bucket hold. Every step can be repeated, so a second run ends one that failed. */
export async function eraseStored(site: Site, work: Erasing): Promise<StoredCounts> {
  const counts = { events: 0, payloads: 0, errors: 0, snapshots: 0 };
  const known = new Set<number>();
  const remove = async (items: readonly Derived[]): Promise<number> => {
    if (!work.dryRun) await inTurns(items, (item) => deleteDerived(site.table, item));
    return items.length;
  };
  const removeFailuresIn = async (logs: readonly Log[]): Promise<number> => {
    const places = site.subscriptions.flatMap(({ name }) => logs.map((log) => ({ subscription: name, log })));
    return remove(await findFailures(site.table, places, work.through));
  };

  for await (const page of eventPages(site, work)) {
    const events = page.map((stored) => ({ stored, wire: readableWireForm(stored) }));
    const whole = events.filter(({ wire }) => !wire || !isErased(wire));
    if (!work.dryRun) await inTurns(whole, ({ stored, wire }) => eraseOne(site, work, stored, wire));
    for (const { stored, wire } of events) if (wire) known.add(stored.sequence);
    counts.events += whole.length;
    counts.payloads += whole.filter(({ wire }) => wire?.dataref !== undefined).length;
    // A subscription that does not read the log keeps its failures by the event's id.
    counts.errors += await removeFailuresIn(events.flatMap(({ wire }) => (wire ? markerLogsOf(wire) : [])));
    work.onProgress?.(counts.events);
  }
  counts.errors += await removeFailuresIn([work.log]);
  if (known.size < work.through) counts.payloads += await eraseOrphans(site, work, known);
  // These come last, since a snapshot is refused once the event that it ends with is a tombstone.
  counts.snapshots = await remove(await findSnapshots(site.table, work.log));
  return counts;
}

/** The object goes first, because the tombstone no longer says where it is. */
async function eraseOne(site: Site, { startedAt }: Erasing, stored: StoredEvent, wire?: CloudEvent): Promise<void> {
  if (wire?.dataref !== undefined) await deletePayload(site, wire.id, wire.dataref);
  await eraseEvent(site.table, stored, wire && toWireJson(toTombstone(wire, toIso(startedAt))));
}

/** An object outlives its event by two weeks. For an event that has expired or is damaged, only its claim leads to it. */
async function eraseOrphans(site: Site, work: Erasing, known: ReadonlySet<number>): Promise<number> {
  let count = 0;
  for await (const entries of indexPages(site, 'payload', CLAIMS_PER_PAGE)) {
    const ids = entries.map(({ log }) => log);
    const events = await readClaimedEvents(site.table, ids);
    const orphans = ids.filter((_, index) => {
      const event = events[index];
      return event?.log === work.log && event.sequence <= work.through && !known.has(event.sequence);
    });
    if (!work.dryRun) await inTurns(orphans, (id) => deletePayload(site, id, site.payloads.addressOf(id)));
    count += orphans.length;
  }
  return count;
}

async function deletePayload({ payloads, store }: Site, eventId: string, address?: string): Promise<void> {
  if (address !== undefined) await payloads.delete(address);
  await store.deleteClaim(eventId);
}
