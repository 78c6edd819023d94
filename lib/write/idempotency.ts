import { createHash } from 'node:crypto';
import { OutboxError, orUnavailable } from '../events/errors.ts';
import { assertOptions } from '../events/options.ts';
import { isPlainObject, plainCopy } from '../events/plain-copy.ts';
import type { IdempotencyRecord } from '../store/commit.ts';
import type { Connection } from '../store/store.ts';

const MAX_RESULT_BYTES = 300_000;

export interface Idempotency {
  /** Chosen by the caller, one for each thing that must happen once. Its scope is the outbox's `source`. */
  readonly key: string;
  /** Any JSON value that says what was asked. The same key with another request is an error. */
  readonly request: unknown;
}

export type RequestId = Pick<IdempotencyRecord, 'id' | 'requestHash'>;

function hash(value: unknown): string {
  const sorted = (_: string, each: unknown): unknown =>
    isPlainObject(each) ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1))) : each;
  return createHash('sha256').update(JSON.stringify(value, sorted)).digest('base64url');
}

export function identify(source: string, idempotency: Idempotency): RequestId {
  assertOptions('`idempotency`', idempotency, ['key', 'request']);
  const { key, request } = idempotency;
  if (typeof key !== 'string' || key === '') {
    throw new OutboxError(
      'INVALID_CONFIG',
      'The idempotency key is empty or not a string. Give one, or leave out `idempotency`.',
    );
  }
  return { id: hash([source, key]), requestHash: hash(plainCopy(request, { owner: 'Idempotency', root: 'request' })) };
}

/** The first call's result, if there was a first call. */
export async function findResult(
  { store, clock }: Connection,
  request: RequestId,
): Promise<{ result: unknown } | undefined> {
  const record = await orUnavailable(
    'read the outbox table, so nothing was committed',
    store.readIdempotency(request.id),
  );
  if (!record || record.expiresAt <= clock.now()) return undefined;
  if (record.requestHash !== request.requestHash) {
    throw new OutboxError(
      'IDEMPOTENCY_MISMATCH',
      'This idempotency key was already used for a different request. Send the same request, or use a new key.',
    );
  }
  try {
    return { result: record.result === undefined ? undefined : JSON.parse(record.result) };
  } catch {
    throw new OutboxError(
      'COMMIT_UNKNOWN',
      "An earlier call committed under this idempotency key, but its stored result is damaged. Check that nothing else writes to the outbox's table.",
    );
  }
}

export function toRecord(request: RequestId, result: unknown, expiresAt: number): IdempotencyRecord {
  if (result === undefined) return { ...request, expiresAt };
  const owner = 'An idempotent transaction stores its result';
  const json = JSON.stringify(plainCopy(result, { owner, root: 'result' }));
  const bytes = Buffer.byteLength(json);
  if (bytes > MAX_RESULT_BYTES) {
    throw new OutboxError(
      'LIMIT_EXCEEDED',
      `${owner}: it takes ${bytes} bytes, and the limit is ${MAX_RESULT_BYTES}. Return an id.`,
    );
  }
  return { ...request, result: json, expiresAt };
}
