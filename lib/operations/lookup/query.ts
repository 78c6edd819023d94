import { isAttributeText } from '../../events/context.ts';
import { MAX_ID_LENGTH } from '../../events/limits.ts';
import type { Sought } from '../../store/dynamo/event-search.ts';
import type { Item } from '../../store/dynamo/items.ts';
import { normalId } from '../dead/selection.ts';
import { invalid } from '../target/find-outbox.ts';

/** Give `id` or `correlationId`. */
export interface EventQuery {
  readonly id?: string;
  readonly correlationId?: string;
  /**
   * The most pages to read. A page has up to 1,000 items or 1 MB.
   * @default 200
   */
  readonly maxPages?: number;
  /** From a search that stopped short, to go on with it. */
  readonly cursor?: string;
  /** Scan the table even where it has an index, which lacks the events that were written before it. */
  readonly scan?: boolean;
  /** Include each event's wire form. */
  readonly data?: boolean;
  /** Hears how far the search has come, after each page. */
  readonly onProgress?: (progress: { readonly itemsRead: number; readonly found: number }) => void;
  /** Ends the search after the page that it is reading. It then resolves with a cursor. */
  readonly signal?: AbortSignal;
}

export type SearchMethod = 'index' | 'scan';

/** Where a search goes on from. */
export interface Bookmark {
  readonly method: SearchMethod;
  readonly cursor?: Item;
}

export function soughtIn({ id, correlationId }: EventQuery): Sought {
  if ((id === undefined) === (correlationId === undefined)) throw invalid('Give an event id or a correlation id.');
  const value = id ?? correlationId;
  if (typeof value !== 'string' || !isAttributeText(value.trim()) || value.trim().length > MAX_ID_LENGTH) {
    throw invalid(`An id has 1 to ${MAX_ID_LENGTH} characters, and no control characters. Check what was copied.`);
  }
  // Writers choose correlation ids, so one in capitals may really be stored so.
  return id === undefined ? { field: 'correlationId', value: value.trim() } : { field: 'id', value: normalId(id) };
}

export function encodeBookmark(bookmark: Bookmark, sought: Sought): string {
  return Buffer.from(JSON.stringify({ ...bookmark, ...sought })).toString('base64url');
}

export function decodeBookmark(text: string, { field, value }: Sought): Bookmark {
  try {
    const stored = JSON.parse(Buffer.from(text, 'base64url').toString()) as Bookmark & Sought;
    if (stored.field === field && stored.value === value && ['index', 'scan'].includes(stored.method)) return stored;
  } catch {
    // Reported below, like the cursor of another search.
  }
  throw invalid('That is not a cursor of this search. Give the whole of the one that it printed, with the same id.');
}
