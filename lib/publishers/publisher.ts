/** One event, on its way to one destination. */
export interface OutgoingMessage {
  /** The event's id. It is the same on every attempt, so a destination can deduplicate by it. */
  readonly id: string;
  readonly type: string;
  readonly source: string;
  readonly key?: string;
  readonly sequence?: number;
  /** The CloudEvent, as JSON text. */
  readonly body: string;
  /** For a destination that has headers or attributes. Empty unless a transform adds some. */
  readonly attributes: Readonly<Record<string, string>>;
}

export type PublishResult =
  | { readonly status: 'accepted' }
  /** Not the event's fault: an outage, throttling, a missing destination or permission. It is tried again. */
  | { readonly status: 'failed'; readonly reason: string }
  /** The destination will never take this content. The event becomes dead. */
  | { readonly status: 'refused'; readonly reason: string };

/** Sends to one destination. The relay does the batching, ordering, timeouts and retries. */
export interface Publisher {
  /** Stored on events that this destination has accepted, and a metric dimension. Keep it stable. */
  readonly name: string;
  /** @default 1 */
  readonly maxBatchSize?: number;
  /** A limit on the sum of `sizeOf` in one call. A message that is larger goes alone. */
  readonly maxBatchBytes?: number;
  /** @default the body's length in UTF-8 */
  sizeOf?(message: OutgoingMessage): number;
  /**
   * Returns a result for each message, in order. A throw, or a missing result, counts as `failed`.
   * A call's messages may be sent in any order. Two of one key are in flight together only with pipelined sending.
   */
  publish(
    messages: readonly OutgoingMessage[],
    options: { readonly signal: AbortSignal },
  ): Promise<readonly PublishResult[]>;
  /** Runs before an invocation's first send to this destination, and every 10 seconds after. While it throws, every send fails. */
  check?(options: { readonly signal: AbortSignal }): Promise<void>;
}
