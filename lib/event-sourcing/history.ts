import { OutboxError } from '../events/errors.ts';
import { hasExpired } from '../events/ordering.ts';
import { backoffMs, sleep } from '../runtime/clock.ts';
import type { Head } from '../store/commit.ts';
import type { StoredEvent } from '../store/records.ts';
import type { Connection } from '../store/store.ts';
import { storedEvents } from '../write/read-events.ts';

/** A transaction's items become visible one by one, so the head may be seen a moment before its event. */
const MAX_READS = 6;

/** Every event of a key from a sequence up to its head. Throws if one is missing, since the state would be wrong. */
export async function* wholeHistory(
  connection: Connection,
  key: string,
  from: number,
  head: Pick<Head, 'sequence' | 'committedAt'>,
): AsyncGenerator<StoredEvent> {
  const { clock } = connection;
  let next = from;
  for (let reads = 1; next <= head.sequence; reads++) {
    if (reads > 1 && hasExpired(head.committedAt, clock.now())) throw expired(key, next);
    if (reads > MAX_READS) throw notVisible(key, next);
    if (reads > 1) await sleep(clock, backoffMs(clock, reads, 25, 400));
    for await (const stored of storedEvents(connection, key, { from: next, to: head.sequence })) {
      if (stored.sequence !== next) throw expired(key, next);
      next++;
      yield stored;
    }
  }
}

function expired(key: string, sequence: number): OutboxError {
  return new OutboxError(
    'UNREADABLE_EVENT',
    `Event ${sequence} of key ${JSON.stringify(key)} has expired, and no snapshot of this version covers it, so the state cannot be folded. Give the key's types retention: 'forever' on the construct, and restore the event from a backup.`,
  );
}

function notVisible(key: string, sequence: number): OutboxError {
  return new OutboxError(
    'UNAVAILABLE',
    `Event ${sequence} of key ${JSON.stringify(key)} was committed, but is not in the table. Try again, and check that nothing deletes the outbox's items.`,
  );
}
