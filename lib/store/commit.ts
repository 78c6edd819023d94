import type { TransactWriteItem } from '@aws-sdk/client-dynamodb';
import type { FailedWrite } from '../events/errors.ts';
import { isSettled } from '../events/ordering.ts';
import type { TypeMarks } from '../events/type-marks.ts';
import type { EventRef, EventStatus, Log } from './records.ts';
import type { PositionMove } from './subscriptions/records.ts';

export const MAX_ACTIONS = 100;
export const MAX_TRANSACTION_BYTES = 4 * 1024 * 1024;

/** One of the user's writes, in DynamoDB's typed form. */
export interface Write extends Omit<FailedWrite, 'item'> {
  readonly request: TransactWriteItem;
}

export interface Head {
  readonly sequence: number;
  readonly committedAt: number;
  /** Of the key's last event. */
  readonly fingerprint?: string;
  readonly types?: TypeMarks;
  /** These three are as the wire form has them. */
  readonly times?: string;
  readonly origin?: string;
  readonly restoredFrom?: string;
}

export interface HeadMove extends Omit<Head, 'sequence' | 'committedAt'> {
  readonly log: Log;
  readonly from: number;
  readonly to: number;
}

export interface NewEvent extends EventRef {
  readonly body: string;
  readonly previousCommittedAt?: number;
  readonly deliverAt?: number;
  readonly publicId?: string;
  readonly logOnly?: boolean;
}

export interface Cancellation extends EventRef {
  readonly reason: string;
  readonly expiresAt: number;
}

/** A delayed event can be stopped until some destination has it. */
export function isCancellable(event: EventStatus | undefined): event is EventStatus {
  return event?.deliverAt !== undefined && !isSettled(event) && event.acceptedBy.length === 0;
}

export interface IdempotencyRecord {
  readonly id: string;
  readonly requestHash: string;
  /** JSON. Undefined when the callback returned nothing. */
  readonly result?: string;
  readonly expiresAt: number;
}

/** One transaction. Each element of each list is one action, as are the idempotency record and the position. */
export interface Commit {
  /** A commit that is sent again under the same token is applied once. */
  readonly token: string;
  readonly now: number;
  readonly writes: readonly Write[];
  readonly events: readonly NewEvent[];
  /** Each head must still be at `from`, which is 0 for a new key. With `to` equal to it, that is only checked. */
  readonly heads: readonly HeadMove[];
  /** Claims that must still be `uploading`, and become `attached`. */
  readonly claims: readonly { readonly eventId: string; readonly event: EventRef; readonly dueAt: number }[];
  /** Events that must still be cancellable, and become skipped. */
  readonly cancellations?: readonly Cancellation[];
  /** Must be new, or replace one that has expired. */
  readonly idempotency?: IdempotencyRecord;
  readonly position?: PositionMove;
}

/** Where several conditions fail, the outcome is the first of them in this order. */
export type CommitOutcome =
  | { readonly status: 'committed' }
  | { readonly status: 'position-moved' }
  | { readonly status: 'repeated' }
  | { readonly status: 'condition-failed'; readonly write: FailedWrite }
  /** Or an event can no longer be cancelled. Either way, this request can never apply. */
  | { readonly status: 'head-moved' }
  /** A conflict or throttling: this request changed nothing. */
  | { readonly status: 'busy'; readonly cause: unknown }
  /** This request, or a copy that the SDK sent before it, had no answer that says what became of it. */
  | { readonly status: 'unknown'; readonly cause: unknown };

export function describeWrite({ index, action, tableName, label }: FailedWrite): string {
  const name = label === undefined ? '' : ` ${JSON.stringify(label)}`;
  return `write ${index}${name} (${action} on ${tableName})`;
}
