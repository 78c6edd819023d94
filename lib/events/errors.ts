/** Why an outbox call failed. Codes are stable; messages may be reworded. */
export type OutboxErrorCode =
  /** An option, a definition or an environment variable is missing or wrong. */
  | 'INVALID_CONFIG'
  /** An event's data fails its schema, or would not survive the trip unchanged. */
  | 'INVALID_DATA'
  /** An event's key, context or delivery time cannot be used. */
  | 'INVALID_EVENT'
  /** DynamoDB cannot run one of the transaction's writes. */
  | 'INVALID_WRITE'
  /** A size or count is over a limit, which the message names. */
  | 'LIMIT_EXCEEDED'
  /** The condition of one of the caller's writes failed: see `write`. */
  | 'CONDITION_FAILED'
  /** A key is not at the sequence given to `tx.expectSequence`. */
  | 'SEQUENCE_CONFLICT'
  /** The idempotency key was already used for another request. */
  | 'IDEMPOTENCY_MISMATCH'
  /** The transaction was used after its callback had ended. */
  | 'TRANSACTION_ENDED'
  /** Conflicts or throttling outlasted the commit timeout. Nothing was committed. */
  | 'COMMIT_TIMEOUT'
  /** DynamoDB never confirmed the commit. It is whole or absent, but which is not known. */
  | 'COMMIT_UNKNOWN'
  /** An AWS call failed or timed out: see `cause`. Nothing was committed. */
  | 'UNAVAILABLE'
  /** A stored or received event cannot be read. */
  | 'UNREADABLE_EVENT'
  /** An operator has erased the event's data. */
  | 'ERASED_EVENT'
  /** An erasure was refused, because the relay or a subscription has yet to get one of the key's events. */
  | 'STILL_OWED'
  /** A consumer can neither apply a message nor be sure that it has. The message says why. */
  | 'NOT_APPLIED'
  /** Consumers have emitted too long a chain of events, which suggests a loop. */
  | 'HOP_LIMIT';

/** One of a transaction's writes, as an error names it. */
export interface FailedWrite {
  /** Its place among the caller's writes, from 0. */
  readonly index: number;
  readonly action: 'Put' | 'Update' | 'Delete' | 'ConditionCheck';
  readonly tableName: string;
  /** The `label` that the write was given. */
  readonly label?: string;
  /** The item as it stood, when the write set `ReturnValuesOnConditionCheckFailure: 'ALL_OLD'`. */
  readonly item?: Record<string, unknown>;
}

interface Details {
  readonly cause?: unknown;
  readonly write?: FailedWrite;
  readonly path?: string;
}

const BRAND = Symbol.for('dynamodb-outbox.error');

export class OutboxError extends Error {
  override readonly name = 'OutboxError';
  readonly code: OutboxErrorCode;
  /** The write at fault, for `CONDITION_FAILED` and some `INVALID_WRITE` errors. */
  readonly write?: FailedWrite;
  /** Where the bad value is, such as `data.items[0].sku`, for `INVALID_DATA`. */
  readonly path?: string;

  constructor(code: OutboxErrorCode, message: string, details: Details = {}) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.write = details.write;
    this.path = details.path;
    Object.defineProperty(this, BRAND, { value: true });
  }

  /** Keeps `instanceof` true when a program loads both the ESM and the CommonJS build. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    try {
      return typeof value === 'object' && value !== null && BRAND in value;
    } catch {
      return false; // A proxy may refuse the question.
    }
  }
}

/** Gives a failed call to AWS its code. `what` goes on from "Could not". */
export async function orUnavailable<T>(what: string, call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (cause) {
    throw unavailable(what, cause);
  }
}

export function unavailable(what: string, cause: unknown): OutboxError {
  if (cause instanceof OutboxError) return cause;
  const remedy = "Check the outbox's name, this function's permissions and the endpoint.";
  return new OutboxError('UNAVAILABLE', `Could not ${what}. ${describeError(cause)} ${remedy}`, { cause });
}

const MAX_REASON_LENGTH = 300;

/** One short line about anything thrown, fit to store on an item or to log. It never throws. */
export function describeError(error: unknown): string {
  if (error === null || (typeof error !== 'object' && typeof error !== 'function')) return shorten(String(error));
  const label = kindOf(error);
  const message = textAt(error, 'message');
  if (message === undefined) return shorten(`${label} with no message`);
  return shorten(label === 'Error' ? message : `${label}: ${message}`);
}

/** The code or the name of anything thrown. It never throws. */
export function kindOf(error: unknown): string {
  return textAt(error, 'code') ?? textAt(error, 'name') ?? 'Error';
}

/** Text, or a list of texts. Any other value may hold an event's data, and a getter or a proxy may throw. */
function textAt(error: unknown, name: string): string | undefined {
  try {
    const parts = [(error as Record<string, unknown>)[name]].flat();
    return parts.filter((part) => typeof part === 'string').join('; ') || undefined;
  } catch {
    return undefined;
  }
}

export function shorten(reason: string): string {
  return (reason.length > MAX_REASON_LENGTH ? `${reason.slice(0, MAX_REASON_LENGTH)}…` : reason).toWellFormed();
}
