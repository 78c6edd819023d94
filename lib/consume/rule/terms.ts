import { FILTER_DELAY_MS } from '../../events/limits.ts';
import { covers, intersect } from '../../events/pattern-sets.ts';
import { matchesType } from '../../events/type-pattern.ts';
import type { CatchUpRecord, TakenPattern, Terms } from '../../store/subscriptions/records.ts';

/** What the code that is running was deployed to take. */
export interface Deployed {
  readonly listed: readonly string[];
  /** The patterns that have a handler. */
  readonly handled: readonly string[];
  readonly readLog: boolean;
  readonly origin: string;
  readonly sagas?: readonly string[];
}

/** How long the old and the new side of a deploy may both be at work. It is also Lambda's longest timeout. */
const OVERLAP_MS = FILTER_DELAY_MS;

/** Where a listed pattern has handlers, the types that they take. One that has none is waiting for its code. */
function takenPatterns({ listed, handled }: Deployed): string[] {
  const taken = listed.flatMap((pattern) => {
    const served = intersect(handled, pattern);
    return served.length > 0 ? served : [pattern];
  });
  return [...new Set(taken)];
}

/**
 * The terms after a deploy, or the very same object if it changed nothing. A type counts from the time when it was
 * added. `listedAt` is a time before the new `events` can have taken effect.
 */
export function revise(terms: Terms | undefined, deployed: Deployed, now: number, listedAt = now): Terms {
  const { listed, readLog, origin } = deployed;
  const sagas = deployed.sagas?.length ? deployed.sagas : undefined;
  const patterns = takenPatterns(deployed);
  if (!terms)
    return { listed, taken: patterns.map((pattern) => ({ pattern, since: 0 })), readLog, sagas, origins: [origin] };

  // Old and new code take turns during a deploy, so a pattern that comes back soon has never been away.
  const isUnbroken = ({ until = now }: TakenPattern): boolean => now - until < OVERLAP_MS;
  const kept = terms.taken.flatMap((entry): TakenPattern[] => {
    const { pattern, since, until = now } = entry;
    if (covers(patterns, pattern)) return isUnbroken(entry) ? [{ pattern, since }] : [];
    // Code that does not list a pattern which was only just added is rather the old code, and must wait for the new.
    if (!covers(listed, pattern) && entry.until === undefined && now - since < OVERLAP_MS) return [entry];
    // It is kept for good, since a quiet key can come to one of its events at any time.
    return [{ pattern, since, until }];
  });
  const added = patterns
    .filter((pattern) => !kept.some((entry) => entry.pattern === pattern))
    .map((pattern) => {
      const wider = terms.taken.filter((entry) => isUnbroken(entry) && covers([entry.pattern], pattern));
      const replayedAt = terms.replay && covers(terms.replay.listed, pattern) ? terms.replay.at : now;
      const addedAt = Math.min(covers(terms.listed, pattern) ? now : listedAt, replayedAt);
      return { pattern, since: Math.min(addedAt, ...wider.map(({ since }) => since)) };
    });
  const revised: Terms = {
    listed,
    relisted: String(listed) === String(terms.listed) ? terms.relisted : { at: now, from: terms.listed },
    taken: [...kept, ...added],
    readLog,
    sagas,
    switchedAt: readLog === terms.readLog ? terms.switchedAt : now,
    origins: terms.origins.includes(origin) ? terms.origins : [...terms.origins, origin],
  };
  const describe = ({ listed, taken, readLog, sagas, origins, replay }: Terms): string =>
    JSON.stringify([listed, taken, readLog, sagas, origins, replay]);
  return describe(revised) === describe(terms) ? terms : revised;
}

/** The catch-up looks at the stack every minute, so its last look at the old `events` came before the change. */
export function listedAtOf(catchUp: CatchUpRecord | undefined, listed: readonly string[], now: number): number {
  const watch = catchUp?.watch;
  if (!watch) return now;
  if (String(watch.types) === String(listed)) return watch.changedAfter ?? now;
  return Math.max(watch.checkedAt, now - OVERLAP_MS);
}

/** From when the events of a type are the subscription's. Undefined for a type that it does not take. */
export function takenSince({ taken }: Terms, type: string): number | undefined {
  const matching = taken.filter(({ pattern, until }) => until === undefined && matchesType([pattern], type));
  return matching.length === 0 ? undefined : Math.min(...matching.map(({ since }) => since));
}

/** Whether the subscription is known to have chosen against a type that it does not take, and yet was sent. */
export function hasDeclined(terms: Terms, type: string, eventTime: number, now: number): boolean {
  const { listed, relisted } = terms;
  if (takenSince(terms, type) !== undefined) return false;
  if (matchesType(listed, type)) {
    // Its pattern has handlers for other types. If the pattern is new, the handler for this one may be on its way.
    return !relisted || listed.includes('*') || matchesType(relisted.from, type) || now - relisted.at >= OVERLAP_MS;
  }
  // It was removed, and AWS is still using the old filter.
  const droppedAt = terms.taken.findLast(({ pattern }) => matchesType([pattern], type))?.until;
  return droppedAt !== undefined && eventTime < droppedAt + FILTER_DELAY_MS;
}
