import { OutboxError } from '../../events/errors.ts';
import type { Log } from '../../store/records.ts';
import type { Failing } from '../../store/subscriptions/records.ts';
import type { Policy } from './options.ts';
import { isPermanentError } from './permanent-error.ts';

/** These say nothing about the event, so no policy takes them for permanent. */
const PASSING = ['UNAVAILABLE', 'COMMIT_TIMEOUT', 'COMMIT_UNKNOWN'];

export class HandlerTimeout extends Error {
  constructor() {
    super("The handler did not finish before the function's timeout. Make it faster, or raise the timeout.");
  }
}

/** A handler's run on one event, which is not the message's own while catching up. */
export interface Trial {
  /** The fingerprints of the event, and of the message's own. */
  readonly event: string;
  readonly message: string;
  readonly log: Log;
  readonly policy: Policy;
  /** Its failures so far. */
  readonly before?: Failing;
  /** It is the fallback that runs. */
  readonly isFallback: boolean;
}

export interface QueueLimits {
  readonly maxAttempts: number;
  /** The consumer knows its queue, so a message that has had its last delivery can be sent to it again. */
  readonly canSend: boolean;
}

export interface Verdict {
  readonly attempts: number;
  /** The handler is not to be tried again. */
  readonly final: boolean;
  /** The attempts are the event's, and must be stored. Otherwise they are the message's, which SQS counts. */
  readonly counted: boolean;
}

/**
 * The failure policy's rule. A message's deliveries are not an event's attempts: it may have spent them on an earlier
 * event of its key. And several messages can meet one event within a backoff, which together count as one attempt.
 */
export function judge(
  { event, message, policy, before, isFallback }: Trial,
  error: unknown,
  deliveries: number,
  queue: QueueLimits,
  now: number,
): Verdict {
  if (isFallback || (policy.maxAttempts === undefined && !policy.fallback)) {
    const final = isFallback ? isPermanentError(error) : !isWorthRetrying(policy, error);
    return { attempts: deliveries, final, counted: false };
  }
  const limit = policy.maxAttempts ?? queue.maxAttempts;
  const isOwn = message === event;
  const isAnother = !before || isOwn || before.by === message || now >= before.dueAt;
  const attempts = Math.min(limit, (before?.attempts ?? 0) + Number(isAnother));
  const hasNoMore = isOwn && deliveries >= queue.maxAttempts && !queue.canSend;
  const isSpent = attempts === limit || hasNoMore || before?.outOfTime === true;
  return { attempts, final: isSpent || !isWorthRetrying(policy, error), counted: true };
}

function isWorthRetrying({ when }: Policy, error: unknown): boolean {
  try {
    if (error instanceof HandlerTimeout || (error instanceof OutboxError && PASSING.includes(error.code))) return true;
    return !isPermanentError(error) && (!when || Boolean(when(error)));
  } catch {
    return true; // `when` met an error of a shape that it did not expect.
  }
}
