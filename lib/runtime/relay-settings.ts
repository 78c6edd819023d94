/** How failed sends are retried. */
export interface RetryPolicy {
  /**
   * The wait after the first failure. It doubles with each further one, with jitter.
   * @default 100
   */
  readonly baseDelayMs?: number;
  /** @default 300_000 */
  readonly maxDelayMs?: number;
  /**
   * How long a destination has to answer one call.
   * @default 5_000
   */
  readonly sendTimeoutMs?: number;
  /**
   * After this many failed attempts the event is dead.
   * @default no limit: an outage never makes an event dead
   */
  readonly maxAttempts?: number;
}

export interface EventPolicy {
  readonly retry?: RetryPolicy;
  /**
   * How long an event stays in the table once it is published or skipped: a day or more.
   * @default 30 days
   */
  readonly retentionMs?: number | 'forever';
}

export interface PolicyOverride extends EventPolicy {
  /** Type patterns. For each setting, the first override that matches and gives it wins. */
  readonly types: readonly string[];
}

/** The settings of a relay that can be written as JSON. */
export interface RelayTuning extends EventPolicy {
  readonly overrides?: readonly PolicyOverride[];
  /**
   * `pipelined` sends a key's events without waiting for each other, so they can arrive in any order. Choose it only if
   * every subscriber restores the order, as `createConsumer` does.
   * @default 'strict'
   */
  readonly sending?: 'strict' | 'pipelined';
  /**
   * Calls in flight to each destination, and to the table.
   * @default 100
   */
  readonly maxConcurrentCalls?: number;
  /**
   * Keys that the sweeper, or one worker, works on at once. It bounds their memory.
   * @default 500
   */
  readonly sweepConcurrency?: number;
}

export type DestinationSettings =
  /** `fifo` is absent where the synth could not tell. The ARN then does. */
  | { readonly kind: 'topic'; readonly arn: string; readonly fifo?: boolean }
  /** `verify: false` leaves out the check that the bus exists, for one that the relay may not describe. */
  | { readonly kind: 'bus'; readonly arn: string; readonly verify?: boolean };

/** What the construct tells the prebuilt relay and sweeper, as JSON in `OUTBOX_RELAY`. */
export interface RelaySettings extends RelayTuning {
  readonly destinations: readonly DestinationSettings[];
  /** `to` holds indexes into `destinations`. An event goes to the destinations of every route that matches. */
  readonly routes: readonly { readonly types: readonly string[]; readonly to: readonly number[] }[];
}
