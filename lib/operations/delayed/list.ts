import { assertOptions } from '../../events/options.ts';
import { assertTypePattern, matchesType } from '../../events/type-pattern.ts';
import { assertCount } from '../../runtime/environment.ts';
import { isCancellable } from '../../store/commit.ts';
import type { StoredEvent } from '../../store/records.ts';
import { type LoggedEvent, toIso, toLoggedEvent } from '../inspect/logged-event.ts';
import { decodeRank, encodeRank, type Rank, soonestIn } from '../paging/due-order.ts';
import { INDEX_PAGE_SIZE } from '../paging/index-pages.ts';
import { invalid } from '../target/find-outbox.ts';
import type { Site } from '../target/open-outbox.ts';

const DEFAULT_LIMIT = 50;
/** The most events that one page reads in search of a type. */
const MAX_FILTERED = 2000;

export interface DelayedQuery {
  /** A type, or a prefix that ends in `*`. */
  readonly type?: string;
  /** Only those that are due by then. */
  readonly until?: Date;
  /** @default 50 */
  readonly limit?: number;
  /** From the page before. */
  readonly cursor?: string;
}

/** A delayed event that the relay has not tried to send yet. */
export interface DelayedEvent extends Pick<LoggedEvent, 'id' | 'type' | 'source' | 'correlationId' | 'committedAt'> {
  /** ISO 8601. */
  readonly deliverAt: string;
}

export interface DelayedPage {
  /** The soonest first. */
  readonly events: readonly DelayedEvent[];
  /** Present when there may be more. */
  readonly cursor?: string;
}

export async function listDelayed(site: Site, query: DelayedQuery = {}): Promise<DelayedPage> {
  assertOptions('listDelayed', query, ['type', 'until', 'limit', 'cursor']);
  const { type = '*', cursor } = query;
  assertTypePattern(type);
  const limit = assertCount('limit', query.limit ?? DEFAULT_LIMIT);
  const until = query.until && (query.until.getTime?.() ?? Number.NaN);
  if (Number.isNaN(until)) throw invalid('`until` is not a time. Give a valid Date.');

  // The index has no types, so a filter has to look at more events than it shows.
  const count = type === '*' ? limit + 1 : Math.max(limit + 1, MAX_FILTERED);
  const entries = await soonestIn(site, 'delayed', {
    after: cursor === undefined ? undefined : decodeRank(cursor),
    until,
    count,
  });
  const events: DelayedEvent[] = [];
  let last: Rank | undefined;
  for (let start = 0; start < entries.length; start += INDEX_PAGE_SIZE) {
    const some = entries.slice(start, start + INDEX_PAGE_SIZE);
    for (const [index, stored] of (await site.store.readEvents(some)).entries()) {
      if (last && events.length === limit) return { events, cursor: encodeRank(last) };
      last = some[index];
      const event = stored && isCancellable(stored) ? toDelayedEvent(stored) : undefined;
      if (event && matchesType([type], event.type ?? '')) events.push(event);
    }
  }
  return { events, cursor: last && entries.length === count ? encodeRank(last) : undefined };
}

function toDelayedEvent(stored: StoredEvent): DelayedEvent {
  const { id, type, source, correlationId, committedAt } = toLoggedEvent(stored);
  return { id, type, source, correlationId, committedAt, deliverAt: toIso(stored.deliverAt ?? 0) };
}
