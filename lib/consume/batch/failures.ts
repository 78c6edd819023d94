import { toWireJson } from '../../events/cloud-event.ts';
import { describeError } from '../../events/errors.ts';
import { overrides } from '../../runtime/overrides.ts';
import { isIdLog, type Log } from '../../store/records.ts';
import { loggableReason } from '../../telemetry/log.ts';
import { expiryOf } from '../apply/commit-event.ts';
import type { Arrival, Consumption } from '../apply/consumption.ts';
import { RetryLater, standsAlone } from '../apply/refusals.ts';
import type { Policy } from '../policy/options.ts';
import { deadLetterQueueOf, redeliverAfter, sendMessage } from '../queue.ts';
import { markerLogsOf } from '../rule/by-id.ts';
import type { SubscriptionOptions } from '../settings.ts';
import type { GroupFailure } from './consume-batch.ts';
import { type Fate, fateOf } from './fate.ts';
import { type QueueRecord, REDRIVE_ATTRIBUTE } from './message.ts';

interface Reporting extends Pick<SubscriptionOptions, 'queueUrl' | 'onFinalFailure'> {
  readonly policy: Policy;
}

/**
 * Logs a failure, stores its reason for the operator, backs off and tells the hook. None of it may fail the batch.
 * A message of which a copy was sent is added to `moved`, with the copy's id, and can then be acknowledged.
 */
export function failureReporter(
  run: Consumption,
  { queueUrl, policy, onFinalFailure }: Reporting,
  moved: Map<QueueRecord, string>,
): (failure: GroupFailure) => Promise<void> {
  const { connection, subscription, queue, log } = run;
  const { store, clock } = connection;
  const tolerate = async (step: string, work: () => unknown): Promise<boolean> => {
    try {
      await work();
      return true;
    } catch (error) {
      log.caught(step, error);
      return false;
    }
  };

  /** False if the event's attempts could not be stored. */
  const note = async ({ error, arrival }: GroupFailure, { attempts, failing }: Fate): Promise<boolean> => {
    if (!arrival) return true;
    const { place, mustBeExpected } = arrival;
    const current = culpritOf(arrival, error);
    const event = { eventId: current.event?.id ?? '', sequence: current.sequence };
    const failure = { ...event, error: describeError(error), attempts, failedAt: clock.now() };
    const word = {
      expected: mustBeExpected ? place.sequence : undefined,
      notBefore: RetryLater.timeOf(error),
      failing,
    };
    const [, isNoted] = await Promise.all([
      tolerate('The failure could not be recorded', () =>
        store.recordConsumerFailure(subscription, failureLogOf(arrival, error), failure),
      ),
      Object.values(word).every((value) => value === undefined) ||
        tolerate("The key's later messages could not be told to wait", () =>
          store.notePosition(subscription, place.log, { ...word, expiresAt: expiryOf(run, place.log) }),
        ),
    ]);
    return isNoted;
  };

  /** The key's position stays where it is, so its later events cannot overtake the one that is moved. */
  const move = async (from: string, { record, held }: GroupFailure, { moveTo, delayMs }: Fate): Promise<void> => {
    const to = moveTo === 'queue' ? from : await deadLetterQueueOf(from);
    for (const each of moveTo === 'queue' ? [record, ...held] : [record]) {
      const body = typeof each.body === 'string' ? each.body : toWireJson(each.body);
      // A redrive must know its own letters when they come back. In the queue, the mark would restart the count.
      const redrive = to === from ? undefined : each.messageAttributes?.[REDRIVE_ATTRIBUTE]?.stringValue;
      const attributes = redrive === undefined ? undefined : { [REDRIVE_ATTRIBUTE]: redrive };
      const group = each.attributes?.MessageGroupId ?? each.messageId;
      moved.set(each, await sendMessage(to, { body, group, delayMs, attributes }));
    }
  };

  const report = async (failure: GroupFailure): Promise<void> => {
    const { record, held, error, attempt, arrival } = failure;
    overrides()?.onConsumerError?.(error);
    const fate = fateOf(failure, policy, queue, clock);
    const { attempts, final, delayMs, moveTo } = fate;
    const { messageId } = record;
    const { event, sequence = 0 } = arrival ? culpritOf(arrival, error) : {};
    const about = { eventId: event?.id, type: event?.type, key: arrival?.event.partitionkey, sequence };
    const fields = { subscription, messageId, ...about, attempts, reason: loggableReason(error) };
    if (final) log.error('An event failed for the last time', fields);
    else log.warn('An event failed, and will be retried', fields);

    // A message whose attempts were not counted could go round for ever. If it is not moved, SQS has the last word.
    if ((await note(failure, fate)) && queueUrl && moveTo)
      await tolerate('The message could not be moved', () => move(queueUrl, failure, fate));
    if (moved.has(record) ? final : attempt >= queue.maxAttempts)
      await tolerate('onFinalFailure threw', () => onFinalFailure?.({ messageId, cloudEvent: event, error, attempts }));
    const handles = [record, ...held].flatMap((each) => (moved.has(each) ? [] : each.receiptHandle));
    if (queueUrl) await tolerate('The backoff could not be set', () => redeliverAfter(queueUrl, handles, delayMs));
  };
  return async (failure) => void (await tolerate('A failure could not be reported', () => report(failure)));
}

function culpritOf({ event, place, current }: Arrival, error: unknown): Arrival['current'] {
  return standsAlone(error) ? { sequence: place.sequence, event } : current;
}

/** A key has one failure record, which must go on naming the event that holds it up. */
function failureLogOf({ event, place }: Arrival, error: unknown): Log {
  return standsAlone(error) && !isIdLog(place.log) ? markerLogsOf(event)[0] : place.log;
}
