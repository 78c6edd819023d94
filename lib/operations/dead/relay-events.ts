import { type IndexEntry, keyLog, type StoredEvent } from '../../store/records.ts';
import { toLoggedEvent } from '../inspect/logged-event.ts';
import type { Site } from '../target/open-outbox.ts';
import type { DeadEvent, Selection } from './selection.ts';

export interface RelayDeadEvent {
  readonly event: DeadEvent;
  readonly stored: StoredEvent;
}

/** The selected events among some entries of the index, which may name events that are no longer dead. */
export async function readDeadEvents(
  { store }: Site,
  selection: Selection,
  entries: readonly IndexEntry[],
): Promise<RelayDeadEvent[]> {
  const { key } = selection;
  const found = await store.readEvents(entries.filter(({ log }) => key === undefined || log === keyLog(key)));
  return found.flatMap((stored) => {
    if (stored?.state !== 'dead') return [];
    const {
      id,
      type,
      key,
      sequence,
      attempts,
      error,
      committedAt,
      dueAt: deadAt = committedAt,
    } = toLoggedEvent(stored);
    const event: DeadEvent = { id, stage: 'relay', type, key, sequence, deadAt, attempts, error };
    return selection.matches(event) ? [{ event, stored }] : [];
  });
}
