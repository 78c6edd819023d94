import { isAttributeText } from '../events/context.ts';
import { OutboxError } from '../events/errors.ts';
import { DEFAULT_RETENTION_MS, MAX_ID_LENGTH } from '../events/limits.ts';
import { type Cancellation, isCancellable } from '../store/commit.ts';
import { type EventRef, type EventStatus, idLog } from '../store/records.ts';
import type { Connection } from '../store/store.ts';
import type { Draft } from './draft.ts';

/** How the reason on a cancelled event's item begins. */
export const CANCELLED = 'cancelled';

export function assertEventId(id: unknown): asserts id is string {
  if (isAttributeText(id) && id.length <= MAX_ID_LENGTH) return;
  throw new OutboxError('INVALID_EVENT', 'tx.cancel was not given an event id. Pass the string that tx.emit returned.');
}

/** A delayed event has no key, so it is alone in its log. */
export function delayedRef(eventId: string): EventRef {
  return { log: idLog(eventId), sequence: 1 };
}

/** A delayed event that its own transaction cancels is never written, and nor is its public form. */
export function withoutCancelled(drafts: readonly Draft[], cancels: ReadonlyMap<string, string>): Draft[] {
  const cancelled = drafts.filter(({ id, deliverAt }) => deliverAt !== undefined && cancels.has(id));
  return drafts.filter((draft) => !cancelled.some(({ id, publicId }) => draft.id === id || draft.id === publicId));
}

/** The events that can still be stopped, with their public forms. The others stay out, so they cannot fail the commit. */
export async function planCancellations(
  { store, clock }: Connection,
  cancels: ReadonlyMap<string, string>,
): Promise<Cancellation[]> {
  const stoppable = async (ids: readonly string[]): Promise<EventStatus[]> =>
    ids.length === 0 ? [] : (await store.readStatuses(ids.map(delayedRef))).filter(isCancellable);
  const reasons = new Map(Array.from(cancels, ([id, reason]) => [idLog(id), reason]));
  const named = await stoppable([...cancels.keys()]);
  const publicIds = named.flatMap(({ log, publicId }) => {
    if (publicId === undefined || cancels.has(publicId)) return [];
    reasons.set(idLog(publicId), reasons.get(log) ?? CANCELLED);
    return publicId;
  });
  return [...named, ...(await stoppable(publicIds))].map(({ log, sequence }) => ({
    log,
    sequence,
    reason: reasons.get(log) ?? CANCELLED,
    expiresAt: clock.now() + DEFAULT_RETENTION_MS,
  }));
}
