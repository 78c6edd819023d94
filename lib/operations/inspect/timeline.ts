import { assertKey } from '../../events/key.ts';
import { isSettled } from '../../events/ordering.ts';
import { matchesType } from '../../events/type-pattern.ts';
import { assertCount } from '../../runtime/environment.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { findStartOfRun } from '../../store/log.ts';
import { type EventStatus, idLog, keyLog, type Log, type StoredEvent } from '../../store/records.ts';
import type { Progress } from '../../store/subscriptions/admin-store.ts';
import { type Erasure, erasuresOf } from '../erase/history.ts';
import { inTurns } from '../paging/in-turns.ts';
import { invalid } from '../target/find-outbox.ts';
import type { Site } from '../target/open-outbox.ts';
import { type LoggedEvent, toIso, toLoggedEvent } from './logged-event.ts';

const DEFAULT_LIMIT = 50;

/** Give `key`, or the `id` of an event that has no key. */
export interface TimelineQuery {
  readonly key?: string;
  readonly id?: string;
  /**
   * The first sequence to show.
   * @default the first that is dead or pending, or else whichever makes the timeline end with the key's last event
   */
  readonly from?: number;
  /** @default 50 */
  readonly limit?: number;
  /** Include each event's wire form. */
  readonly data?: boolean;
}

/** How far one subscription has come in a timeline. */
export interface SubscriptionPosition {
  readonly name: string;
  /** The last sequence that it has passed. With `readLog: false`, the last of those shown. */
  readonly position?: number;
  /** The sequences, of those shown, that are of its types and that it has neither passed nor been told to skip. */
  readonly outstanding: readonly number[];
  /** A failure that it has not overcome. */
  readonly failure?: { sequence: number; id: string; error: string; attempts: number; failedAt: string };
  readonly skips: readonly { sequence: number; id: string; reason: string; skippedAt: string }[];
  /** In an inbox: the events that an operator let go on without what they waited for. */
  readonly releases?: readonly { sequence: number; reason: string; releasedAt: string }[];
}

export interface Timeline {
  /** 0 for a key that has never had an event. Expired events count. */
  readonly lastSequence: number;
  readonly events: readonly LoggedEvent[];
  /** Those that have met the key, or take one of the types shown. */
  readonly subscriptions: readonly SubscriptionPosition[];
  /** Present for a key that has been erased. */
  readonly erasures?: readonly Erasure[];
}

/** Returns the limit. */
export function checkQuery({ key, id, from = 1, limit = DEFAULT_LIMIT }: TimelineQuery): number {
  if ((key === undefined) === (id === undefined)) throw invalid('Give a key, or the id of an event that has no key.');
  if (key !== undefined) assertKey(key, 'events');
  assertCount('from', from);
  return assertCount('limit', limit);
}

export async function timeline(site: Site, query: TimelineQuery): Promise<Timeline> {
  const { key, id, data } = query;
  const limit = checkQuery(query);
  const log = key === undefined ? idLog(String(id).trim().toLowerCase()) : keyLog(key);
  const last = key === undefined ? 1 : ((await site.store.readHeads([log]))[0]?.sequence ?? 0);

  const stored: StoredEvent[] = [];
  let from = query.from ?? (await startOf(site, log, last, limit));
  while (from <= last && stored.length < limit) {
    const page = await site.store.readLog(log, { from, to: last, limit: limit - stored.length });
    stored.push(...page);
    from = (page.at(-1)?.sequence ?? last) + 1;
  }
  const events = stored.map((event) => toLoggedEvent(event, data));
  const positions = await Promise.all(site.subscriptions.map((each) => positionOf(site, each, log, events)));
  const erasures = await erasuresOf(site, log);
  return {
    lastSequence: key === undefined ? events.length : last,
    events,
    subscriptions: positions.filter(
      (each) => each.position !== undefined || each.outstanding.length + each.skips.length,
    ),
    ...(erasures.length > 0 && { erasures }),
  };
}

/** The event that holds a key up is what an operator came for, however many wait behind it. */
async function startOf({ store }: Site, log: Log, last: number, limit: number): Promise<number> {
  const tail = Math.max(1, last - limit + 1);
  if (tail === 1) return 1;
  const isUnsettled = (event?: EventStatus): boolean => event !== undefined && !isSettled(event);
  return findStartOfRun((refs) => store.readStatuses(refs), { log, sequence: tail }, isUnsettled);
}

async function positionOf(
  { admin }: Site,
  { name, types, readLog }: SubscriptionManifest,
  log: Log,
  events: readonly LoggedEvent[],
): Promise<SubscriptionPosition> {
  const wanted = events.filter(
    ({ type, state, erasedAt }) => type && state !== 'skipped' && !erasedAt && matchesType(types, type),
  );
  // Without the log, a subscription keeps a position for each event, in a log of one.
  const parts = readLog
    ? [await admin.readProgress(name, log)]
    : await inTurns(wanted, async ({ id, sequence = 1 }) =>
        renumber(await admin.readProgress(name, idLog(id)), sequence),
      );
  const sequences = wanted.map(({ sequence = 1 }) => sequence);
  return toPosition(name, parts, sequences, readLog);
}

/** `isOrdered` means that a position stands for every sequence up to its own. */
export function toPosition(
  name: string,
  parts: readonly Progress[],
  sequences: readonly number[],
  isOrdered: boolean,
): SubscriptionPosition {
  const skips = parts.flatMap((part) => part.skips);
  const positions = parts.flatMap(({ position }) => position ?? []);
  const isDone = (sequence: number): boolean =>
    skips.some((skip) => skip.sequence === sequence) ||
    positions.some((position) => (isOrdered ? position >= sequence : position === sequence));
  const failure = parts.map((part) => part.failure).find((each) => each && !isDone(each.sequence));
  return {
    name,
    position: positions.at(-1),
    outstanding: sequences.filter((sequence) => !isDone(sequence)),
    failure: failure && {
      ...{ sequence: failure.sequence, id: failure.eventId, error: failure.error },
      ...{ attempts: failure.attempts, failedAt: toIso(failure.failedAt) },
    },
    skips: skips.map(({ sequence, eventId, reason, skippedAt }) => ({
      sequence,
      id: eventId,
      reason,
      skippedAt: toIso(skippedAt),
    })),
  };
}

function renumber({ position, failure, skips }: Progress, sequence: number): Progress {
  return {
    position: position ? sequence : undefined,
    failure: failure && { ...failure, sequence },
    skips: skips.map((skip) => ({ ...skip, sequence })),
  };
}
