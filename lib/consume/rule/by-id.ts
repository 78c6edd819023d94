import type { CloudEvent } from '../../events/cloud-event.ts';
import { fingerprintOf, shortHash } from '../../events/identity.ts';
import { MAX_KEY_BYTES, MAX_MESSAGE_LIFE_MS } from '../../events/limits.ts';
import { idLog, type Log } from '../../store/records.ts';
import type { Position, Terms } from '../../store/subscriptions/records.ts';

/** How long an event's id is remembered: past the life of a copy that is sent when the first is about to expire. */
export const ID_MEMORY_MS = 2 * MAX_MESSAGE_LIFE_MS;

/** Where a subscription remembers one event by its id: a position in a log of one. */
export interface Marker {
  readonly log: Log;
  readonly position: Position;
  /** The event was applied or skipped. */
  readonly done: boolean;
}

/** Others' ids and keys can be of any length, and a partition key cannot. */
export function bounded(text: string): string {
  return Buffer.byteLength(text) > MAX_KEY_BYTES ? `${text.slice(0, 200).toWellFormed()}#${shortHash(text)}` : text;
}

/** The first log is the one that release 0.1.0 uses. The second is for an event whose id another source used before it. */
export function markerLogsOf(event: Pick<CloudEvent, 'source' | 'id'>): [Log, Log] {
  const first = idLog(bounded(event.id));
  return [first, `${first}#${fingerprintOf(event)}`];
}

/** Whether the first log holds another source's event. */
export function isTakenByAnother(event: Pick<CloudEvent, 'source' | 'id'>, { recent }: Position): boolean {
  const owner = recent?.get(1);
  return owner !== undefined && owner !== fingerprintOf(event);
}

export function markerOf(event: Pick<CloudEvent, 'source' | 'id'>, first: Position, second?: Position): Marker {
  const isDone = ({ sequence = 0, skipped }: Position): boolean => sequence > 0 || skipped.includes(1);
  const logs = markerLogsOf(event);
  return second && (isDone(second) || isTakenByAnother(event, first))
    ? { log: logs[1], position: second, done: isDone(second) }
    : { log: logs[0], position: first, done: isDone(first) };
}

/** After `readLog` changes, an event may have been applied either way, until its id would have been forgotten. */
export function isSwitching({ switchedAt }: Terms, now: number): boolean {
  return switchedAt !== undefined && now - switchedAt < ID_MEMORY_MS;
}

/** Release 0.1.0 left no word of its `readLog`, so its events are looked for both ways too, until they are replayed. */
export function mayBeAppliedOtherwise(terms: Terms, event: CloudEvent, position: Position, now: number): boolean {
  return isSwitching(terms, now) || (event.origin === undefined && position.replayedAt === undefined);
}

export function forgottenBefore({ switchedAt = 0 }: Terms, now: number): number {
  return Math.min(switchedAt, now - ID_MEMORY_MS);
}
