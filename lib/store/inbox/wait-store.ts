import type { Log } from '../records.ts';
import type { Position } from '../subscriptions/records.ts';

/** One subscription's view of one key of another outbox. */
export interface KeyRef {
  readonly subscription: string;
  readonly log: Log;
}

/** An event that came early, and is stored until its turn. */
export interface Waiter {
  readonly sequence: number;
  readonly fingerprint: string;
  /** The message as it arrived. */
  readonly body: string;
  readonly since: number;
  /** New each time that a message is acknowledged on the strength of this item, so that no earlier removal can land. */
  readonly token: string;
}

export interface Release {
  /** The event that was let go on. */
  readonly sequence: number;
  readonly reason: string;
  readonly releasedAt: number;
}

/** A change to a key that runs no handler. It is one transaction, made only if the position is still as it was read. */
export interface Amendment {
  readonly from: Position;
  /** With it, no commit that was decided on an earlier reading can land. */
  readonly fence?: string;
  readonly history?: Position['history'];
  /** Takes the place of the sequence, the trail and the skips. */
  readonly rewind?: Position;
  /** Refused if the event waits already, or `limit` events do. */
  readonly add?: Waiter & { readonly limit: number };
  /** These two are refused if the event does not wait. `remove` also needs its token to be the same. */
  readonly renew?: Waiter;
  readonly remove?: Waiter;
  readonly release?: Release;
}

/** What an inbox needs beyond positions. Reads are strongly consistent, except `listKeys`. */
export interface WaitStore {
  /** In order of sequence. */
  readWaiters(key: KeyRef, range: { readonly from: number; readonly limit: number }): Promise<Waiter[]>;
  readWaiter(key: KeyRef, event: Pick<Waiter, 'sequence' | 'fingerprint'>): Promise<Waiter | undefined>;
  /** False when it was refused, or met another transaction. */
  amend(key: KeyRef, amendment: Amendment): Promise<boolean>;
  /** A page of the keys on which events wait. It may be empty and still have a cursor. */
  listKeys(cursor?: unknown): Promise<{ keys: KeyRef[]; cursor?: unknown }>;
  readReleases(key: KeyRef): Promise<Release[]>;
  /** Keeps the first time that was ever given. */
  recordFirstDelivery(subscription: string, heardAt: number): Promise<void>;
  recordWatch(now: number): Promise<void>;
  readWatch(): Promise<number | undefined>;
}
