import type { TypeMarks } from '../../events/type-marks.ts';
import type { Log } from '../records.ts';

/** Sequences, both ends included. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** What an inbox keeps of a key, in place of the log that it cannot read. */
export interface History {
  /** The logs that the key's events came from, oldest first. A restore ends one at the last sequence that it kept. */
  readonly origins: readonly { readonly origin: string; readonly through?: number }[];
  /** Hashes of the events' sources. */
  readonly sources: readonly string[];
  /** The last sequence that was applied of each type, as marks under the types' hashes. */
  readonly applied: string;
  /** Sequences that have had their turn, and are in the queue or its dead letters. */
  readonly delivered: readonly number[];
  /** The event that an operator let go on without what it lacks. Those before it still keep their own order. */
  readonly released?: number;
}

/** What became of the events that a position has passed. One that none of this mentions was applied. */
export interface Trail {
  /** The events before this sequence are from before the subscription's start. */
  readonly began?: number;
  /** Events that were passed over because the subscription did not take their type. */
  readonly untaken?: TypeMarks;
  /** Events that had expired when their turn came. */
  readonly expired?: readonly Span[];
  /** The fingerprints of the last few events that were applied, by sequence. */
  readonly recent?: ReadonlyMap<number, string>;
  /** Only in an inbox. */
  readonly history?: History;
}

/** The failures of the event that a position stands before, where its handler has a policy that counts them. */
export interface Failing {
  /** The event's fingerprint. */
  readonly event: string;
  readonly attempts: number;
  /** The fingerprint of the message that led to the last of them, and when its backoff ends. */
  readonly by: string;
  readonly dueAt: number;
  /** The last attempt left no time for the fallback, which is therefore all that is still to run. */
  readonly outOfTime?: boolean;
}

/** How far one subscription has come in one log. */
export interface Position extends Trail {
  /** The last sequence that the subscription has passed. Undefined for a log that it has never met. */
  readonly sequence?: number;
  /** The sequences that an operator told the subscription to pass over. */
  readonly skipped: readonly number[];
  /** Sequences that were delivered and not yet applied. They are the subscription's, whatever a clock says. */
  readonly expected?: readonly number[];
  /** A handler asked not to be run again before this. */
  readonly notBefore?: number;
  readonly failing?: Failing;
  /** Changed to keep out every commit that was decided on an earlier reading. */
  readonly fence?: string;
  /** The fence was changed after the last commit. */
  readonly fenced?: boolean;
  /** When the last replay that reached this position began. */
  readonly replayedAt?: number;
  /** In an inbox, how many early events are stored beside it. */
  readonly waiting?: number;
}

/** Events that a subscription should have had, and can no longer be given in order. */
export interface Missed extends Span {
  readonly log: Log;
  readonly cause: 'expired' | 'passed';
  readonly foundAt: number;
}

export interface PositionMove {
  readonly subscription: string;
  readonly log: Log;
  /** The position must still have this sequence and this fence. */
  readonly from: number | undefined;
  readonly fence?: string;
  readonly to: number;
  readonly trail?: Trail;
  readonly expiresAt?: number;
  /** For a position that is not in the outbox's table. */
  readonly tableName?: string;
  /** These two are each one more action of the transaction. */
  readonly also?: PositionMove;
  readonly missed?: Missed;
}

export interface ConsumerFailure {
  readonly eventId: string;
  readonly sequence: number;
  readonly error: string;
  readonly attempts: number;
  readonly failedAt: number;
}

/** A type pattern that a subscription takes, or once took. */
export interface TakenPattern {
  readonly pattern: string;
  /** 0 for one that it has taken from its start. */
  readonly since: number;
  readonly until?: number;
}

/** What a subscription takes and how, with what it must remember of earlier deploys. Its consumer keeps this. */
export interface Terms {
  /** The subscription's `events`. */
  readonly listed: readonly string[];
  /** The last change to them. */
  readonly relisted?: { readonly at: number; readonly from: readonly string[] };
  readonly taken: readonly TakenPattern[];
  readonly readLog: boolean;
  /** When `readLog` last changed. */
  readonly switchedAt?: number;
  /** The names of the sagas that it runs. Absent when there are none. */
  readonly sagas?: readonly string[];
  /** Every origin that this table has had. A restore adds one. */
  readonly origins: readonly string[];
  /** A replay began since the consumer last ran. It is for the code that was deployed by then, whatever that takes. */
  readonly replay?: { readonly at: number; readonly listed: readonly string[] };
}

export interface SubscriptionRecord {
  /** When its first queue was created. */
  readonly startAt?: number;
  /** In an inbox, when its first message arrived. */
  readonly heardAt?: number;
  readonly terms?: Terms;
  /** Its projection is being emptied. The rebuild sends again whatever arrives meanwhile. */
  readonly paused: boolean;
  /** A running replay renews this. Once it has passed, the replay has stopped. */
  readonly leaseUntil?: number;
}

/** How far the catch-up has come since a subscription was created or changed. */
export interface CatchUpRecord {
  readonly startedAt: number;
  /** `past` is the first pass. In `overlap`, passes are repeated until AWS has surely applied the new filter. */
  readonly phase: 'past' | 'overlap' | 'done';
  /** JSON. Absent between passes. */
  readonly checkpoint?: string;
  /** Absent in a record of release 0.1.0. */
  readonly watch?: Watch;
}

/** The subscription as the catch-up last saw it deployed. */
export interface Watch {
  readonly checkedAt: number;
  readonly types: readonly string[];
  /** A hash of where its messages come from, and one of where they and its positions are kept. */
  readonly feed: string;
  readonly home: string;
  /** When `home` was seen to change. A message that had failed before then may be gone. */
  readonly movedAt?: number;
  /** The last check before `types` changed. */
  readonly changedAfter?: number;
  /** Events that were published before this are not looked for. */
  readonly since: number;
  readonly passStartedAt?: number;
  readonly nextPassAt?: number;
}
