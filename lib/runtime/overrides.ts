import type { AsyncLocalStorage } from 'node:async_hooks';

/** What the test kit puts in place of a handler's real surroundings, for the length of one call. */
export interface Overrides {
  /** Read in place of `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Stands in for asking SQS when the subscription's queue was created. */
  readonly queueCreatedAt?: () => Promise<number>;
  /** Writes no logs or metrics to standard output. */
  readonly silent?: boolean;
  /** Hears of each event's data as its schema gave it, before any commit. */
  readonly onDraft?: (eventId: string, data: unknown) => void;
  /** Hears of each id that a committed transaction gave to `tx.cancel`. */
  readonly onCancel?: (eventId: string) => void;
  /** Hears what a consumer's handler threw, which the batch response does not say. */
  readonly onConsumerError?: (error: unknown) => void;
}

/** The kit keeps an `AsyncLocalStorage<Overrides>` on `globalThis` under this key. In production nothing is there. */
export const OVERRIDES: unique symbol = Symbol.for('dynamodb-outbox.overrides');

export function overrides(): Overrides | undefined {
  return (globalThis as { [OVERRIDES]?: AsyncLocalStorage<Overrides> })[OVERRIDES]?.getStore();
}
