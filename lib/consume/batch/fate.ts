import { backoffMs, type Clock } from '../../runtime/clock.ts';
import type { Failing } from '../../store/subscriptions/records.ts';
import { RetryLater } from '../apply/refusals.ts';
import type { Policy } from '../policy/options.ts';
import { judge, type QueueLimits } from '../policy/verdict.ts';
import type { GroupFailure } from './consume-batch.ts';
import { deliveriesOf } from './message.ts';

/** What is to become of a message that has failed. */
export interface Fate {
  readonly attempts: number;
  /** It is to be a dead letter. */
  readonly final: boolean;
  readonly delayMs: number;
  /** For the key's position, where the event's attempts are counted. */
  readonly failing?: Failing;
  /** Where a copy must go, because SQS would retry the message too often, or too seldom. */
  readonly moveTo?: 'dead-letters' | 'queue';
}

export function fateOf(failure: GroupFailure, consumer: Policy, queue: QueueLimits, clock: Clock): Fate {
  const { record, held, error, attempt, arrival } = failure;
  const trial = arrival?.trial;
  const now = clock.now();
  const verdict = trial
    ? judge(trial, error, attempt, queue, now)
    : { attempts: attempt, final: false, counted: false };
  const { attempts, counted } = verdict;
  // A final failure that has a fallback gets here only when there was no time left to run it.
  const outOfTime = counted && verdict.final && trial?.policy.fallback !== undefined;
  const isGivenUp = verdict.final && !outOfTime;

  const isLast = attempt >= queue.maxAttempts;
  const wouldRunOut = [record, ...held].some((each) => deliveriesOf(each) >= queue.maxAttempts);
  const goesRound = counted && !isGivenUp && wouldRunOut && queue.canSend;
  const final = isGivenUp || (isLast && !goesRound);

  const { baseDelayMs, maxDelayMs } = trial?.policy ?? consumer;
  const asked = (RetryLater.timeOf(error) ?? 0) - now;
  // After the last attempt there is nothing to wait for: the next receive moves the message.
  const delayMs = final ? 0 : Math.max(outOfTime ? 0 : backoffMs(clock, attempts, baseDelayMs, maxDelayMs), asked);

  const isNews = trial && counted && (attempts !== trial.before?.attempts || outOfTime);
  return {
    ...{ attempts, final, delayMs },
    failing: isNews ? { event: trial.event, attempts, by: trial.message, dueAt: now + delayMs, outOfTime } : undefined,
    moveTo: goesRound ? 'queue' : final && !isLast ? 'dead-letters' : undefined,
  };
}
