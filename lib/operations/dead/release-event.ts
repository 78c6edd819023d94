import { expiryOf, type Policy } from '../../relay/config/policy.ts';
import type { EventStatus } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';

/** Makes a dead event pending and due. Whoever publishes it goes on to the events behind it. False if it was not dead. */
export function redriveEvent({ store, clock }: Connection, event: EventStatus): Promise<boolean> {
  return store.redrive(event, clock.now());
}

/** Settles a dead event without sending it. False if it was not dead. */
export async function skipEvent(
  { store, clock }: Connection,
  event: EventStatus,
  { reason, retentionMs }: { readonly reason: string } & Pick<Policy, 'retentionMs'>,
): Promise<boolean> {
  const now = clock.now();
  if (!(await store.skip(event, { reason, now, expiresAt: expiryOf({ retentionMs }, now) }))) return false;
  // The next event may have been pushed back. A crash before this line only makes it wait that out.
  const [next] = await store.readStatuses([{ log: event.log, sequence: event.sequence + 1 }]);
  if (next?.state === 'pending') await store.reschedule(next, now);
  return true;
}
