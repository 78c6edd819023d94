import type { CloudEvent } from '../../events/cloud-event.ts';
import { wireFormOf } from '../../store/log.ts';
import type { StoredEvent } from '../../store/records.ts';

/** Undefined for a damaged item. The relay makes such an event dead, and an operator must still be able to see it. */
export function readableWireForm(stored: StoredEvent): CloudEvent | undefined {
  try {
    return wireFormOf(stored);
  } catch {
    return undefined;
  }
}
