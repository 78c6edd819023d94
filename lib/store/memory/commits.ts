import { OutboxError } from '../../events/errors.ts';
import { type Commit, type CommitOutcome, isCancellable } from '../commit.ts';
import { shardOf } from '../dynamo/items.ts';
import { type PayloadClaim, type StoredEvent, waitingSince } from '../records.ts';
import type { CommitStore } from '../store.ts';
import { putEvent, toExpiry } from './events.ts';
import { hasMoved, movePosition } from './positions.ts';
import type { MemoryTable } from './table.ts';

export function putClaim({ claims, index, shards }: MemoryTable, eventId: string, claim: PayloadClaim): void {
  const { dueAt } = claim;
  const shard = shardOf(eventId, shards);
  claims.set(eventId, claim);
  index.set(eventId, { list: 'payload', shard, log: eventId, sequence: 1, dueAt, waitingSince: dueAt });
}

export function memoryCommits(table: MemoryTable, onCommit?: (commit: Commit) => void): CommitStore {
  return {
    readHeads: async (logs) => logs.map((log) => table.heads.get(log)),
    readIdempotency: async (id) => table.idempotency.get(id),

    async commit(commit) {
      if (table.tokens.has(commit.token)) return { status: 'committed' };
      const refusal = refusalOf(table, commit);
      if (refusal) return refusal;
      apply(table, commit);
      cancel(table, commit);
      onCommit?.(commit);
      return { status: 'committed' };
    },
  };
}

function refusalOf(table: MemoryTable, commit: Commit): CommitOutcome | undefined {
  const { now, events, heads, claims, cancellations = [], idempotency, position } = commit;
  if (position && hasMoved(table, position)) return { status: 'position-moved' };
  if (idempotency && (table.idempotency.get(idempotency.id)?.expiresAt ?? now) > now) return { status: 'repeated' };
  if (claims.some(({ eventId }) => table.claims.get(eventId)?.state !== 'uploading')) {
    throw new OutboxError('COMMIT_TIMEOUT', "A large event's upload was cleaned up before the commit. Try again.");
  }
  const moved =
    heads.some(({ log, from }) => (table.heads.get(log)?.sequence ?? 0) !== from) ||
    events.some(({ log, sequence }) => table.logs.get(log)?.has(sequence)) ||
    cancellations.some(({ log, sequence }) => !isCancellable(table.logs.get(log)?.get(sequence)));
  return moved ? { status: 'head-moved' } : undefined;
}

function apply(table: MemoryTable, { token, now, events, heads, claims, idempotency, position }: Commit): void {
  table.tokens.add(token);
  for (const event of events) {
    const dueAt = waitingSince({ committedAt: now, deliverAt: event.deliverAt });
    putEvent(
      table,
      { ...event, state: 'pending', committedAt: now, dueAt, attempts: 0, acceptedBy: [], waited: false },
      event.deliverAt === undefined ? 'pending' : 'delayed',
    );
  }
  for (const { log, from, to, ...last } of heads)
    if (to !== from) table.heads.set(log, { ...last, sequence: to, committedAt: now });
  for (const { eventId, event, dueAt } of claims) putClaim(table, eventId, { state: 'attached', dueAt, event });
  if (idempotency)
    table.idempotency.set(idempotency.id, { ...idempotency, expiresAt: toExpiry(idempotency.expiresAt) });
  if (position) movePosition(table, position);
}

function cancel(table: MemoryTable, { now, cancellations = [] }: Commit): void {
  for (const { log, sequence, reason, expiresAt } of cancellations) {
    const event = table.logs.get(log)?.get(sequence) as StoredEvent;
    const settled = { settledAt: now, dueAt: undefined, expiresAt: toExpiry(expiresAt) };
    putEvent(table, { ...event, state: 'skipped', skipReason: reason, ...settled });
  }
}
