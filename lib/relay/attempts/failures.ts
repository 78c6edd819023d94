import type { CloudEvent } from '../../events/cloud-event.ts';
import { within } from '../../runtime/clock.ts';
import { keyOf, type StoredEvent } from '../../store/records.ts';
import type { PublishFailure } from '../config/options.ts';
import type { Run } from '../invocation/shared-calls.ts';

/** A hook that hangs must not hold up the key, or the stream. */
const MAX_HOOK_MS = 1000;

export function report({ clock, onFailure }: Run, failure: PublishFailure): Promise<void> {
  return within(clock, MAX_HOOK_MS, onFailure(failure), () => undefined);
}

export function failureOf(
  event: StoredEvent,
  wire: CloudEvent | undefined,
  destinations: readonly string[],
): Omit<PublishFailure, 'dead'> {
  const key = keyOf(event.log);
  return {
    event: { id: wire?.id, type: wire?.type, ...(key !== undefined && { key, sequence: event.sequence }) },
    destinations,
    reason: event.lastError ?? '',
    attempts: event.attempts,
  };
}
