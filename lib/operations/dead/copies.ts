import type { DeadLetter } from '../../relay/sending/dead-letter.ts';
import type { EventRef, EventStatus } from '../../store/records.ts';
import type { Site } from '../target/open-outbox.ts';
import { readQueue } from './queue-reader.ts';

/** Deletes from the relay's dead-letter queue the copies of events that are no longer dead, so that its alarm clears. */
export async function removeResolvedCopies(site: Site): Promise<void> {
  await readQueue(site, site.outbox.deadLetterQueue, async (messages) => {
    const copies = messages.flatMap((message) => refIn(message.Body).map((ref) => ({ ...ref, message })));
    const events = await site.store.readStatuses(copies);
    return copies.filter((_, index) => isResolved(events[index])).map(({ message }) => message);
  });
}

/** The copy is sent just before its event is marked dead. Until then the event is pending, with no error. */
function isResolved(event: EventStatus | undefined): boolean {
  return event?.state === 'pending' ? event.lastError !== undefined : event?.state !== 'dead';
}

/** A message that is no copy was put there by someone else, and is left alone. */
export function refIn(body = ''): EventRef[] {
  try {
    const { log, sequence } = (JSON.parse(body) as DeadLetter).item;
    return typeof log === 'string' && log !== '' && Number.isSafeInteger(sequence) ? [{ log, sequence }] : [];
  } catch {
    return [];
  }
}
