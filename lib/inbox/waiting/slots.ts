import type { CloudEvent } from '../../events/cloud-event.ts';
import type { KeyRef } from '../../store/inbox/wait-store.ts';
import type { Log } from '../../store/records.ts';
import type { PositionStore } from '../../store/subscriptions/position-store.ts';
import type { Position, Terms } from '../../store/subscriptions/records.ts';
import { tooManyProducers } from '../refusals.ts';
import { guessSlot, isOfOrigin, slotLog } from '../rule/history.ts';

const MAX_SLOTS = 16;

/** Where a subscription keeps its position for a keyed event. For a key that one outbox uses, one read finds it. */
export async function findSlot(
  read: (log: Log) => Promise<{ readonly position: Position; readonly terms: Terms }>,
  event: CloudEvent,
): Promise<Log> {
  const key = event.partitionkey as string;
  const slots: Position[] = [];
  while (slots.length <= MAX_SLOTS) {
    const log = slotLog(key, slots.length);
    const { position, terms } = await read(log);
    if (isOfOrigin(position, event)) return log;
    slots.push(position);
    if (position.history) continue;
    const slot = guessSlot(slots, event, terms);
    if (slot < MAX_SLOTS) return slotLog(key, slot);
  }
  throw tooManyProducers(MAX_SLOTS);
}

/** The slots of a key that are in use. */
export async function slotsOf(
  store: Pick<PositionStore, 'readPositions'>,
  subscription: string,
  key: string,
): Promise<KeyRef[]> {
  const logs = Array.from({ length: MAX_SLOTS }, (_, slot) => slotLog(key, slot));
  const { positions } = await store.readPositions(subscription, logs);
  return logs.filter((_, slot) => positions[slot]?.history).map((log) => ({ subscription, log }));
}
