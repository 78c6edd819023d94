import { describeError } from '../../events/errors.ts';
import { backoffMs } from '../../runtime/clock.ts';
import { overrides } from '../../runtime/overrides.ts';
import { isIdLog, type Log } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';
import { invocationLog, loggableReason } from '../../telemetry/log.ts';
import { expiryOf } from '../apply/commit-event.ts';
import type { Arrival } from '../apply/consumption.ts';
import { RetryLater, standsAlone } from '../apply/refusals.ts';
import { redeliverAfter } from '../queue.ts';
import { markerLogsOf } from '../rule/by-id.ts';
import { limitsOf, type SubscriptionOptions, type SubscriptionSettings } from '../settings.ts';
import type { GroupFailure } from './consume-batch.ts';

/** Logs a failure, stores its reason for the operator, backs off and tells the hook. None of it may fail the batch. */
export function failureReporter(
  connection: Connection,
  { subscription, queueUrl, maxAttempts }: SubscriptionSettings,
  options: SubscriptionOptions,
): (failure: GroupFailure) => Promise<void> {
  const { store, clock } = connection;
  const log = invocationLog();
  const { baseDelayMs, maxDelayMs } = limitsOf(options);
  const tolerate = async (step: string, work: () => unknown): Promise<void> => {
    try {
      await work();
    } catch (error) {
      log.caught(step, error);
    }
  };

  const report = async ({ record, held, error, attempt: attempts, arrival }: GroupFailure): Promise<void> => {
    overrides()?.onConsumerError?.(error);
    const { messageId } = record;
    const isAlone = standsAlone(error);
    const { event, sequence = 0 } =
      (isAlone ? arrival && { ...arrival.place, event: arrival.event } : arrival?.current) ?? {};
    const final = attempts >= maxAttempts;
    const fields = {
      subscription,
      messageId,
      eventId: event?.id,
      type: event?.type,
      key: arrival?.event.partitionkey,
      sequence,
      attempts,
    };
    if (final) log.error('An event failed for the last time', { ...fields, reason: loggableReason(error) });
    else log.warn('An event failed, and will be retried', { ...fields, reason: loggableReason(error) });

    const failure = {
      eventId: event?.id ?? '',
      sequence,
      error: describeError(error),
      attempts,
      failedAt: clock.now(),
    };
    const handles = [record, ...held].map(({ receiptHandle }) => receiptHandle);
    // After the last attempt there is nothing to wait for: the next receive moves the message.
    const notBefore = RetryLater.timeOf(error);
    const delayMs = final
      ? 0
      : Math.max(backoffMs(clock, attempts, baseDelayMs, maxDelayMs), (notBefore ?? 0) - clock.now());
    const expected = arrival?.mustBeExpected ? arrival.place.sequence : undefined;
    await Promise.all([
      arrival &&
        tolerate('The failure could not be recorded', () =>
          store.recordConsumerFailure(subscription, failureLogOf(arrival, isAlone), failure),
        ),
      arrival &&
        (expected ?? notBefore) !== undefined &&
        tolerate("The key's later messages could not be told to wait", () => {
          const { log } = arrival.place;
          return store.notePosition(subscription, log, {
            expected,
            notBefore,
            expiresAt: expiryOf({ connection }, log),
          });
        }),
      final &&
        tolerate('onFinalFailure threw', () =>
          options.onFinalFailure?.({ messageId, cloudEvent: event, error, attempts }),
        ),
    ]);
    if (queueUrl) await tolerate('The backoff could not be set', () => redeliverAfter(queueUrl, handles, delayMs));
  };
  return (failure) => tolerate('A failure could not be reported', () => report(failure));
}

/** A key has one failure record, which must go on naming the event that holds it up. */
function failureLogOf({ event, place }: Arrival, isAlone: boolean): Log {
  return isAlone && !isIdLog(place.log) ? markerLogsOf(event)[0] : place.log;
}
