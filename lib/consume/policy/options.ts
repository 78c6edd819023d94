import type { CloudEvent } from '../../events/cloud-event.ts';
import type { OutboxEvent } from '../../events/event.ts';
import { assertFunction, assertOptions } from '../../events/options.ts';
import { assertCount } from '../../runtime/environment.ts';
import type { Transaction } from '../../write/transaction.ts';

const DEFAULTS = { baseDelayMs: 2000, maxDelayMs: 900_000 };
/** SQS hides a message for 12 hours at most, counted from its receipt. */
export const MAX_VISIBILITY_MS = 11 * 3_600_000;

export interface RetryOptions {
  /**
   * How often the handler may fail on one event, whichever messages lead to it.
   * @default the subscription's `maxAttempts`
   */
  readonly maxAttempts?: number;
  /**
   * The wait before a failed message comes back. It doubles, with jitter.
   * @default 2 seconds
   */
  readonly baseDelayMs?: number;
  /** @default 15 minutes */
  readonly maxDelayMs?: number;
  /**
   * False for an error that is not worth retrying.
   * @default every error but a `PermanentError`
   */
  when?(error: unknown): boolean;
}

/** What becomes of an event whose handler fails. A handler's own settings go before its consumer's. */
export interface FailurePolicy<Event = OutboxEvent> {
  readonly retry?: RetryOptions;
  /** Runs in the handler's place after its final failure. What it adds to `tx` commits once, and the key goes on. */
  fallback?(
    event: Event,
    tx: Transaction,
    failure: { readonly error: unknown; readonly attempts: number; readonly cloudEvent: CloudEvent },
  ): unknown;
}

export type Policy = RetryOptions & typeof DEFAULTS & Pick<FailurePolicy, 'fallback'>;

export function toPolicy(owner: string, { retry, fallback }: FailurePolicy, base: Policy = DEFAULTS): Policy {
  assertOptions(`${owner}'s retry`, retry, ['maxAttempts', 'baseDelayMs', 'maxDelayMs', 'when']);
  const { maxAttempts = base.maxAttempts, when = base.when } = retry ?? {};
  const { baseDelayMs = base.baseDelayMs, maxDelayMs = base.maxDelayMs } = retry ?? {};
  if (when !== undefined) assertFunction(`${owner}'s retry.when`, when);
  if (fallback !== undefined) assertFunction(`${owner}'s fallback`, fallback);
  return {
    maxAttempts: maxAttempts === undefined ? undefined : assertCount('retry.maxAttempts', maxAttempts),
    baseDelayMs: assertCount('retry.baseDelayMs', baseDelayMs, 0),
    maxDelayMs: Math.min(MAX_VISIBILITY_MS, assertCount('retry.maxDelayMs', maxDelayMs, 0)),
    when,
    fallback: fallback ?? base.fallback,
  };
}
