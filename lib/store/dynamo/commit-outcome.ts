import type { CancellationReason, TransactWriteItem } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { describeError, type FailedWrite, OutboxError } from '../../events/errors.ts';
import { type CommitOutcome, describeWrite, type Write } from '../commit.ts';

/** One action of a transaction. DynamoDB gives its reasons in the same order. */
export interface Action {
  readonly role: 'write' | 'log' | 'claim' | 'idempotency' | 'position';
  readonly request: TransactWriteItem;
  readonly write?: Write;
}

interface SdkError extends Error {
  readonly $metadata?: { readonly httpStatusCode?: number };
  readonly CancellationReasons?: readonly CancellationReason[];
}

const THROTTLED = new Set(['ThrottlingException', 'ProvisionedThroughputExceededException', 'RequestLimitExceeded']);
const INVALID = new Set(['ValidationError', 'ItemCollectionSizeLimitExceeded']);

/** Whether DynamoDB answered that it is too busy, and so did nothing. */
export function isTurnedAway(error: unknown): boolean {
  const { name = '', CancellationReasons } = (error ?? {}) as Partial<SdkError>;
  return THROTTLED.has(name) || CancellationReasons !== undefined;
}

/** What a failed `TransactWriteItems` means. Throws where sending it again could not help. */
export function outcomeOf(cause: unknown, actions: readonly Action[]): CommitOutcome {
  const error = (cause ?? {}) as SdkError;
  const busy: CommitOutcome = { status: 'busy', cause };
  if (error.name === 'TransactionCanceledException') return cancellation(error, actions) ?? busy;
  if (THROTTLED.has(error.name)) return busy;
  if (error.name === 'ValidationException') throw invalid(error.message, cause);

  const status = error.$metadata?.httpStatusCode ?? 0;
  const refused = status >= 400 && status < 500 && status !== 408 && error.name !== 'TransactionInProgressException';
  if (!refused && error.name !== 'CredentialsProviderError') return { status: 'unknown', cause };
  const remedy = 'Check that every table exists and that this function may write to it.';
  throw new OutboxError('UNAVAILABLE', `DynamoDB refused the commit. ${describeError(cause)} ${remedy}`, { cause });
}

/** Undefined for a conflict or throttling. */
function cancellation(error: SdkError, actions: readonly Action[]): CommitOutcome | undefined {
  const results = actions.map((action, index) => ({ ...action, reason: error.CancellationReasons?.[index] }));
  const failed = (role: Action['role']): (typeof results)[number] | undefined =>
    results.find((result) => result.role === role && result.reason?.Code === 'ConditionalCheckFailed');

  if (failed('position')) return { status: 'position-moved' };
  if (failed('idempotency')) return { status: 'repeated' };
  const { write, reason } = failed('write') ?? {};
  if (write) return { status: 'condition-failed', write: toFailedWrite(write, reason) };
  if (failed('claim')) {
    throw new OutboxError('COMMIT_TIMEOUT', "A large event's upload was cleaned up before the commit. Try again.");
  }
  const wrong = results.find((result) => INVALID.has(result.reason?.Code ?? ''));
  if (wrong) throw invalid(wrong.reason?.Message ?? error.message, error, wrong.write && toFailedWrite(wrong.write));
  return failed('log') ? { status: 'head-moved' } : undefined;
}

function toFailedWrite({ request: _, ...write }: Write, reason?: CancellationReason): FailedWrite {
  if (!reason?.Item) return write;
  try {
    return { ...write, item: unmarshall(reason.Item) };
  } catch {
    // It holds a number that JavaScript cannot, and that must not hide the failed condition.
    return { ...write, item: unmarshall(reason.Item, { wrapNumbers: true }) };
  }
}

function invalid(message: string, cause: unknown, write?: FailedWrite): OutboxError {
  if (/multiple operations on one item/i.test(message)) return writtenTwice('Two writes', { cause });
  const code = /size|too large|4 ?MB|nesting/i.test(message) ? 'LIMIT_EXCEEDED' : 'INVALID_WRITE';
  const subject = write ? describeWrite(write) : 'the transaction';
  return new OutboxError(code, `DynamoDB cannot run ${subject}: ${message}`, { cause, write });
}

export function writtenTwice(subject: string, details: { cause?: unknown; write?: FailedWrite }): OutboxError {
  return new OutboxError(
    'LIMIT_EXCEEDED',
    `${subject} name the same item, and a transaction allows one action for each item. Merge them into one.`,
    details,
  );
}
