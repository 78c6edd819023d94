import { assertCount } from '../../runtime/environment.ts';
import { queryForEvents, type Sought, scanForEvents } from '../../store/dynamo/event-search.ts';
import { type EventRef, idLog } from '../../store/records.ts';
import { type LoggedEvent, toLoggedEvent } from '../inspect/logged-event.ts';
import type { Site } from '../target/open-outbox.ts';
import {
  type Bookmark,
  decodeBookmark,
  type EventQuery,
  encodeBookmark,
  type SearchMethod,
  soughtIn,
} from './query.ts';

const DEFAULT_MAX_PAGES = 200;
/** A search reads no further page once it has this many, so that one correlation id cannot fill the memory. */
const ENOUGH_EVENTS = 5000;

export interface FoundEvents {
  /** In the order of their commits. */
  readonly events: readonly LoggedEvent[];
  /** `direct`: an event with no key is stored under its id, so no search was needed. */
  readonly method: SearchMethod | 'direct';
  readonly itemsRead: number;
  /** Present when the search stopped short, and so may have missed events. */
  readonly cursor?: string;
}

export async function findEvents(site: Site, query: EventQuery = {}): Promise<FoundEvents> {
  const sought = soughtIn(query);
  const maxPages = assertCount('maxPages', query.maxPages ?? DEFAULT_MAX_PAGES);
  const from = (bookmark: Bookmark): Promise<FoundEvents> => search(site, sought, { ...query, maxPages }, bookmark);
  if (query.cursor !== undefined) return from(decodeBookmark(query.cursor, sought));

  if (sought.field === 'id') {
    const events = await readMatches(site, sought, [{ log: idLog(sought.value), sequence: 1 }], query.data);
    if (events.length > 0) return { events, method: 'direct', itemsRead: 1 };
  }
  if (!query.scan && site.outbox.lookupIndexes?.includes(sought.field)) {
    const found = await from({ method: 'index' }).catch(ignoreUnreadyIndex);
    // The index lacks what was written before it, or by a writer that was not told of it.
    if (found?.events.length) return found;
  }
  return from({ method: 'scan' });
}

/** DynamoDB refuses to read an index that it is still filling. */
function ignoreUnreadyIndex(error: Error): undefined {
  if (error.name !== 'ValidationException') throw error;
  return undefined;
}

async function search(
  site: Site,
  sought: Sought,
  { maxPages, data, onProgress, signal }: EventQuery & { readonly maxPages: number },
  { method, cursor }: Bookmark,
): Promise<FoundEvents> {
  const readPage = method === 'index' ? queryForEvents : scanForEvents;
  const events: LoggedEvent[] = [];
  let itemsRead = 0;
  for (let pages = 1; ; pages++) {
    const page = await readPage(site.table, sought, cursor);
    events.push(...(await readMatches(site, sought, page.candidates, data)));
    itemsRead += page.itemsRead;
    onProgress?.({ itemsRead, found: events.length });
    cursor = sought.field === 'id' && events.length > 0 ? undefined : page.cursor;
    if (!cursor || pages === maxPages || events.length >= ENOUGH_EVENTS || signal?.aborted) break;
  }
  events.sort((a, b) => a.committedAt.localeCompare(b.committedAt) || (a.sequence ?? 0) - (b.sequence ?? 0));
  return { events, method, itemsRead, cursor: cursor && encodeBookmark({ method, cursor }, sought) };
}

async function readMatches(
  { store }: Site,
  { field, value }: Sought,
  candidates: readonly EventRef[],
  withData?: boolean,
): Promise<LoggedEvent[]> {
  return (await store.readEvents(candidates))
    .flatMap((stored) => (stored ? toLoggedEvent(stored, withData) : []))
    .filter((event) => event[field] === value);
}
