import type { Log } from '../records.ts';
import type { CatchUpRecord, ConsumerFailure, Failing, Position, SubscriptionRecord, Terms } from './records.ts';

export interface PositionNote {
  readonly expected?: number;
  readonly notBefore?: number;
  readonly failing?: Failing;
  readonly expiresAt?: number;
}

/** What a consumer needs. Reads are strongly consistent. Positions move only in a commit. */
export interface PositionStore {
  /** The subscription's record and its positions, in one round trip for up to 99 logs. */
  readPositions(
    subscription: string,
    logs: readonly Log[],
  ): Promise<{ record: SubscriptionRecord; positions: Position[] }>;
  recordConsumerFailure(subscription: string, log: Log, failure: ConsumerFailure): Promise<void>;
  /** Leaves word for whoever reads the position next. */
  notePosition(subscription: string, log: Log, note: PositionNote): Promise<void>;
  /** Gives the position a new fence, so that no commit that was decided before can land. */
  fencePosition(subscription: string, log: Log, fence: string, expiresAt?: number): Promise<void>;
  /** Keeps the first start that was ever given, and returns it. */
  recordStart(subscription: string, startAt: number): Promise<number>;
  /** False when the stored terms are no longer `from`. */
  saveTerms(subscription: string, terms: Terms, from: Terms | undefined): Promise<boolean>;
  readCatchUp(subscription: string): Promise<CatchUpRecord | undefined>;
}
