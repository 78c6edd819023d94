import { assertCount } from '../../runtime/environment.ts';
import { INDEX_PAGE_SIZE } from '../paging/index-pages.ts';
import { deliveryQueuesOf, totalOf } from '../queues/attributes.ts';
import { invalid } from '../target/find-outbox.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';
import { readLetters } from './letters.ts';
import { settleAll } from './queue-reader.ts';
import { readDeadEvents } from './relay-events.ts';
import { type DeadEvent, type DeadFilter, type Selection, select } from './selection.ts';

const DEFAULT_LIMIT = 50;

export interface DeadQuery extends DeadFilter {
  /** @default 50 */
  readonly limit?: number;
  /** From the page before. */
  readonly cursor?: string;
}

export interface DeadPage {
  /** The relay's come first. A subscription's are by key and sequence. */
  readonly events: readonly DeadEvent[];
  /** Present when there may be more. */
  readonly cursor?: string;
  /** About how many dead letters could not be read: those past a key's tenth in a FIFO queue, or in another's hands. */
  readonly unread: number;
}

/** A place in the index, or else the rank of the last letter. */
interface Place {
  readonly shard?: number;
  readonly index?: unknown;
  readonly after?: string;
}

export async function listDead(sites: readonly (Site | InboxSite)[], query: DeadQuery = {}): Promise<DeadPage> {
  const selection = select(sites, query);
  const { relay: site } = selection;
  const limit = assertCount('limit', query.limit ?? DEFAULT_LIMIT);
  const place = query.cursor === undefined ? { shard: 0 } : decode(query.cursor);
  const events: DeadEvent[] = [];

  if (site && place.shard !== undefined) {
    const { shards } = await site.store.readSweep();
    for (let { shard, index } = place as Place & { shard: number }; shard < shards; ) {
      if (events.length === limit) return { events: inOrder(events), cursor: encode({ shard, index }), unread: 0 };
      const room = Math.min(INDEX_PAGE_SIZE, limit - events.length);
      const page = await site.store.readIndex({ list: 'dead', shard, limit: room, cursor: index });
      events.push(...(await readDeadEvents(site, selection, page.entries)).map(({ event }) => event));
      index = page.cursor;
      if (index === undefined) shard++;
    }
  }
  const { letters, unread } = await listLetters(selection);
  const later = inOrder(letters).filter((letter) => rankOf(letter) > (place.after ?? ''));
  const shown = later.slice(0, limit - events.length);
  const last = shown.at(-1);
  const cursor = later.length > shown.length ? encode({ after: last ? rankOf(last) : '' }) : undefined;
  return { events: [...inOrder(events), ...shown], cursor, unread };
}

/** SQS has no cursor, so each page reads the queues anew. Two messages for one event are listed once. */
async function listLetters(selection: Selection): Promise<{ letters: DeadEvent[]; unread: number }> {
  const found = new Map<string, DeadEvent>();
  const unread = await settleAll(
    selection.subscriptions.map(async ({ site, subscription }) => {
      const held = await totalOf(site, subscription.deadLetterQueue, ...deliveryQueuesOf(subscription));
      const seen = await readLetters(site, subscription, async (letters) => {
        for (const { event } of letters) if (selection.matches(event)) found.set(rankOf(event), event);
        return [];
      });
      return Math.max(0, held - seen);
    }),
  );
  return { letters: [...found.values()], unread: unread.reduce((sum, count) => sum + count, 0) };
}

function rankOf({ subscription = '', key = '', sequence = 0, id, stage }: DeadEvent): string {
  return [subscription, key, String(sequence).padStart(16, '0'), id, stage].join('\n');
}

export function inOrder(events: readonly DeadEvent[]): DeadEvent[] {
  return events.toSorted((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1));
}

function encode(place: Place): string {
  return Buffer.from(JSON.stringify(place)).toString('base64url');
}

function decode(cursor: string): Place {
  try {
    const place = JSON.parse(Buffer.from(cursor, 'base64url').toString()) as Place;
    if (Number.isSafeInteger(place.shard) || typeof place.after === 'string') return place;
  } catch {
    // Reported below, like one that is JSON but no cursor.
  }
  throw invalid('That is not a cursor. Give the whole of the one that the page before printed.');
}
