import { type CloudEvent, toWireJson } from '../events/cloud-event.ts';
import { OutboxError, orUnavailable } from '../events/errors.ts';
import { MIN_RETENTION_MS } from '../events/limits.ts';
import { type Commit, type Head, MAX_ACTIONS, MAX_TRANSACTION_BYTES, type NewEvent } from '../store/commit.ts';
import { idLog, keyLog } from '../store/records.ts';
import type { Connection } from '../store/store.ts';
import { planCancellations } from './cancellation.ts';
import { type Changes, tooManyActions } from './collect.ts';
import { appendTo } from './numbering.ts';

/** What the outbox itself adds to a transaction, so that it cannot be applied twice. */
export type Guards = Pick<Commit, 'idempotency' | 'position'>;

function keysOf({ drafts, expectations }: Changes): string[] {
  return [...new Set([...drafts.flatMap(({ wire }) => wire.partitionkey ?? []), ...expectations.keys()])];
}

/** Refuses a transaction that DynamoDB would refuse for its size. */
export function countActions(changes: Changes, guards: Guards, cancellations: number): number {
  const { writes, drafts } = changes;
  const keys = keysOf(changes).length;
  const large = drafts.filter(({ payload }) => payload).length;
  const own =
    large +
    cancellations +
    (guards.idempotency ? 1 : 0) +
    [guards.position, guards.position?.also].filter(Boolean).length;
  const count = writes.length + drafts.length + keys + own;
  if (count > MAX_ACTIONS) {
    const parts = `${writes.length} writes, ${drafts.length} events, ${keys} keys and ${own} of the outbox's own`;
    throw tooManyActions(`${count} actions (${parts})`);
  }
  const bytes = drafts.reduce((total, draft) => total + draft.bytes, 0);
  if (bytes > MAX_TRANSACTION_BYTES) {
    throw new OutboxError(
      'LIMIT_EXCEEDED',
      `The transaction's events take ${bytes} bytes, and DynamoDB's limit is 4 MB. Split it into several.`,
    );
  }
  return count;
}

/** Reads the heads and numbers the events after them. Undefined when there proves to be nothing to write. */
export async function planCommit(
  connection: Connection,
  changes: Changes,
  guards: Guards,
): Promise<Commit | undefined> {
  const { store, clock, origin } = connection;
  const keys = keysOf(changes);
  const [read, cancellations] = await orUnavailable(
    'read the outbox table, so nothing was committed',
    Promise.all([
      keys.length === 0 ? [] : store.readHeads(keys.map(keyLog)),
      planCancellations(connection, changes.cancels),
    ]),
  );
  if (countActions(changes, guards, cancellations.length) === 0) return undefined;
  const now = clock.now();
  const before = new Map<string, Head | undefined>(keys.map((key, index) => [key, read[index]]));
  for (const [key, expected] of changes.expectations) assertSequence(key, before.get(key)?.sequence ?? 0, expected);

  const after = new Map(before);
  const claims: Commit['claims'][number][] = [];
  const events = changes.drafts.map((draft): NewEvent => {
    const { deliverAt, publicId } = draft;
    const logOnly = draft.definition.logOnly || undefined;
    const key = draft.wire.partitionkey;
    const previous = key === undefined ? undefined : after.get(key);
    const event = { log: key === undefined ? idLog(draft.id) : keyLog(key), sequence: (previous?.sequence ?? 0) + 1 };
    let wire: CloudEvent = { ...draft.wire, origin };
    if (key !== undefined) {
      const appended = appendTo(previous, wire, now, logOnly);
      after.set(key, appended.head);
      wire = appended.wire;
    }
    if (draft.payload) claims.push({ eventId: draft.id, event, dueAt: now + MIN_RETENTION_MS });
    return {
      ...event,
      body: toWireJson(wire),
      previousCommittedAt: previous?.committedAt,
      deliverAt,
      publicId,
      logOnly,
    };
  });
  const heads = keys.map((key) => {
    const { sequence: to = 0, committedAt: _, ...last } = after.get(key) ?? {};
    return { log: keyLog(key), from: before.get(key)?.sequence ?? 0, to, ...last };
  });
  return { token: clock.uuid(), now, writes: changes.writes, events, heads, claims, cancellations, ...guards };
}

function assertSequence(key: string, actual: number, expected: number): void {
  if (actual === expected) return;
  throw new OutboxError(
    'SEQUENCE_CONFLICT',
    `Key ${JSON.stringify(key)} is at sequence ${actual}, not ${expected}. Read its events again and decide anew.`,
  );
}
