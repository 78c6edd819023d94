import type { ReplayJob } from '../../store/subscriptions/admin-store.ts';
import type { LoggedEvent } from './logged-event.ts';

export interface SubscriptionStatus {
  readonly name: string;
  readonly waiting: number;
  /** Being handled, or backing off after a failure. */
  readonly inFlight: number;
  readonly deadLetters: number;
  /** Messages that SNS or EventBridge could not put in the queue. */
  readonly undelivered: number;
  /** Events that it can no longer be given in order, and that no operator has accepted as lost. */
  readonly missed: number;
  /** In an inbox, the keys on which events wait for earlier ones. */
  readonly waitingKeys?: number;
  /** A replay that has not ended. */
  readonly replay?: {
    readonly startedAt: string;
    readonly phase: ReplayJob['phase'];
    readonly running: boolean;
    readonly paused: boolean;
  };
  /** It starts at the beginning, and has not yet been sent the whole log. */
  readonly backfilling: boolean;
}

export interface Status {
  readonly stack: string;
  /** The outbox's id, or where there is none the first inbox's. The relay's counts are then 0. */
  readonly outbox: string;
  /** The inboxes whose subscriptions and problems are included. */
  readonly inboxes?: readonly string[];
  readonly healthy: boolean;
  /** One sentence for each thing that is wrong, with the command to run. */
  readonly problems: readonly string[];
  readonly pending: number;
  readonly oldestPendingAgeMs: number;
  readonly dead: number;
  /** There are more pending or dead events than were counted. */
  readonly capped: boolean;
  /** Messages in the relay's dead-letter queue. */
  readonly deadCopies: number;
  /** Instances of sagas that need an operator. */
  readonly stuckSagas?: number;
  /** Buses that were deleted while in use. Events that were published to one since that time may have been dropped. */
  readonly inDoubt?: readonly { readonly destination: string; readonly since: string }[];
  /** Shards of the index that a writer uses, and no sweep reads. */
  readonly unsweptShards?: number;
  readonly sweptAt?: string;
  /** The longest-waiting pending events, one for each of a few keys. */
  readonly oldestPending: readonly LoggedEvent[];
  readonly subscriptions: readonly SubscriptionStatus[];
}
