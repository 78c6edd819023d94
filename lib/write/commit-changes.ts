import { type CloudEvent, toWireJson } from '../events/cloud-event.ts';
import { describeError, OutboxError } from '../events/errors.ts';
import { MIN_RETENTION_MS } from '../events/limits.ts';
import { backoffMs, sleep } from '../runtime/clock.ts';
import { abandonPayload, uploadPayload } from '../store/claims.ts';
import {
  type Commit,
  describeWrite,
  type Head,
  MAX_ACTIONS,
  MAX_TRANSACTION_BYTES,
  type NewEvent,
} from '../store/commit.ts';
import { idLog, keyLog } from '../store/records.ts';
import type { Connection } from '../store/store.ts';
import { type Changes, tooManyActions } from './collect.ts';
import { appendTo } from './numbering.ts';

/** What the outbox itself adds to a transaction, so that it cannot be applied twice. */
export type Guards = Pick<Commit, 'idempotency' | 'position'>;

export type CommitResult = 'committed' | 'repeated' | 'position-moved';

/** Gives a failed call before the commit its code. */
export async function beforeCommit<T>(what: string, call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (cause) {
    if (cause instanceof OutboxError) throw cause;
    const remedy = "Check the outbox's name, this function's permissions and the endpoint.";
    throw new OutboxError(
      'UNAVAILABLE',
      `Could not ${what}, so nothing was committed. ${describeError(cause)} ${remedy}`,
      { cause },
    );
  }
}

export async function commitChanges(
  connection: Connection,
  changes: Changes,
  guards: Guards,
  timeoutMs: number,
): Promise<CommitResult> {
  const keyed = changes.drafts.flatMap(({ wire }) => wire.partitionkey ?? []);
  const keys = [...new Set([...keyed, ...changes.expectations.keys()])];
  if (countActions(changes, keys.length, guards) === 0) return 'committed';

  const uploaded: string[] = [];
  let result: CommitResult | undefined;
  try {
    for (const { id: eventId, payload } of changes.drafts) {
      if (!payload) continue;
      await beforeCommit("upload a large event's data", uploadPayload(connection, { eventId, ...payload }));
      uploaded.push(eventId);
    }
    result = await sendUntilDecided(connection, () => plan(connection, changes, keys, guards), timeoutMs);
    return result;
  } finally {
    // Whatever this fails to delete, the sweeper will.
    if (result !== 'committed') await Promise.allSettled(uploaded.map((id) => abandonPayload(connection, id)));
  }
}

function countActions({ writes, drafts }: Changes, keys: number, { idempotency, position }: Guards): number {
  const own = drafts.filter(({ payload }) => payload).length + (idempotency ? 1 : 0) + (position ? 1 : 0);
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

/** Reads the heads and numbers the events after them. */
async function plan(
  { store, clock, origin }: Connection,
  changes: Changes,
  keys: string[],
  guards: Guards,
): Promise<Commit> {
  const read = keys.length === 0 ? [] : await beforeCommit('read the outbox table', store.readHeads(keys.map(keyLog)));
  const now = clock.now();
  const before = new Map(keys.map((key, index) => [key, read[index]]));
  for (const [key, expected] of changes.expectations) {
    const actual = before.get(key)?.sequence ?? 0;
    if (actual !== expected) {
      throw new OutboxError(
        'SEQUENCE_CONFLICT',
        `Key ${JSON.stringify(key)} is at sequence ${actual}, not ${expected}. Read its events again and decide anew.`,
      );
    }
  }

  const after = new Map<string, Head | undefined>(before);
  const claims: Commit['claims'][number][] = [];
  const events = changes.drafts.map((draft): NewEvent => {
    const key = draft.wire.partitionkey;
    const previous = key === undefined ? undefined : after.get(key);
    const event = { log: key === undefined ? idLog(draft.id) : keyLog(key), sequence: (previous?.sequence ?? 0) + 1 };
    let wire: CloudEvent = { ...draft.wire, origin };
    if (key !== undefined) {
      const appended = appendTo(previous, wire, now);
      after.set(key, appended.head);
      wire = appended.wire;
    }
    if (draft.payload) claims.push({ eventId: draft.id, event, dueAt: now + MIN_RETENTION_MS });
    const body = toWireJson(wire);
    return { ...event, body, previousCommittedAt: previous?.committedAt, deliverAt: draft.deliverAt };
  });
  const heads = keys.map((key) => ({
    log: keyLog(key),
    from: before.get(key)?.sequence ?? 0,
    to: after.get(key)?.sequence ?? 0,
    fingerprint: after.get(key)?.fingerprint,
    types: after.get(key)?.types,
  }));
  return { token: clock.uuid(), now, writes: changes.writes, events, heads, claims, ...guards };
}

/**
 * A commit is planned anew only after a head has moved, which proves that the old request can never apply.
 * After anything else the same request goes again under the same token, because an earlier copy may still land.
 */
async function sendUntilDecided(
  { store, clock }: Connection,
  planCommit: () => Promise<Commit>,
  timeoutMs: number,
): Promise<CommitResult> {
  const giveUpAt = clock.now() + timeoutMs;
  let commit: Commit | undefined;
  let doubt: { cause: unknown } | undefined;

  for (let tries = 1; ; tries++) {
    commit ??= await planCommit();
    const outcome = await store.commit(commit).catch((error: unknown) => {
      throw doubt ? unknownOutcome(error) : error;
    });
    switch (outcome.status) {
      case 'committed':
      case 'repeated':
      case 'position-moved':
        return outcome.status;
      case 'condition-failed': {
        const { write } = outcome;
        throw new OutboxError(
          'CONDITION_FAILED',
          `The condition of ${describeWrite(write)} failed. Nothing was committed.`,
          { write },
        );
      }
      case 'head-moved':
        commit = doubt = undefined;
        break;
      case 'unknown':
        doubt = outcome;
    }
    if (clock.now() >= giveUpAt) {
      if (doubt) throw unknownOutcome(doubt.cause);
      throw new OutboxError(
        'COMMIT_TIMEOUT',
        `Other writers or throttling kept the commit out for ${timeoutMs} ms (${tries} tries). Nothing was committed. Try again, spread the load over more keys, or raise commitTimeoutMs.`,
        'cause' in outcome ? { cause: outcome.cause } : {},
      );
    }
    await sleep(clock, backoffMs(clock, tries, 10, 320));
  }
}

function unknownOutcome(cause: unknown): OutboxError {
  return new OutboxError(
    'COMMIT_UNKNOWN',
    `DynamoDB did not confirm the commit, which is either whole or absent. ${describeError(cause)} With an idempotency key it is safe to try again.`,
    { cause },
  );
}
