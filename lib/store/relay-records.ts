/** What was last seen of a destination that would drop events in silence once it is deleted. Times are in milliseconds. */
export interface DestinationRecord {
  /** The publisher's. */
  readonly name: string;
  /** It changes when the destination is deleted and made again. */
  readonly incarnation?: string;
  readonly lookedAt?: number;
  /** The last look that found it, and on whose strength events were sent. */
  readonly usedAt?: number;
  /** It was deleted some time after this, and events that were marked published since may have been dropped. */
  readonly doubtSince?: number;
}

/** What the relay, the sweeper and the workers tell each other. */
export interface RelayStore {
  /** Takes or renews a lease, or with a length of 0 ends it. False while another owner holds it. */
  setLease(name: string, lease: { owner: string; now: number; lengthMs: number }): Promise<boolean>;
  /** Has every later sweep read at least this many shards of the index. */
  raiseShards(count: number): Promise<void>;
  readDestinations(): Promise<DestinationRecord[]>;
  /** A field that is undefined is left as it is. */
  updateDestination(change: DestinationRecord): Promise<void>;
  dismissDoubts(): Promise<void>;
}
