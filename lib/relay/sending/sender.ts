import { describeError, shorten } from '../../events/errors.ts';
import { ACCEPTED } from '../../publishers/broker-call.ts';
import type { OutgoingMessage, Publisher, PublishResult } from '../../publishers/publisher.ts';
import type { Clock } from '../../runtime/clock.ts';
import { type Batcher, createBatcher } from './batcher.ts';
import { timed, type Unanswered } from './call-timeout.ts';

const CHECK_INTERVAL_MS = 10_000;

export type SendResult =
  | PublishResult
  | Unanswered
  /** The invocation ran out of time before the call began. That is not an attempt. */
  | { readonly status: 'unsent' };

export interface Sender {
  send(message: OutgoingMessage, timeoutMs: number): Promise<SendResult>;
}

interface Limits {
  readonly clock: Clock;
  readonly stopAt: number;
  readonly maxConcurrent: number;
  afterCheck(publisher: Publisher): void;
}

/** One destination for one invocation: packs messages into calls, and gives every call a timeout. */
export function createSender(publisher: Publisher, { clock, stopAt, maxConcurrent, afterCheck }: Limits): Sender {
  const batchers = new Map<number, Batcher<OutgoingMessage, SendResult>>();
  let lastCheck: { at: number; problem: Promise<Unanswered | undefined> } | undefined;

  const check = (timeoutMs: number): Promise<Unanswered | undefined> | undefined => {
    if (publisher.check && (!lastCheck || clock.now() - lastCheck.at >= CHECK_INTERVAL_MS)) {
      const checked = timed({ clock, stopAt }, timeoutMs, (options) => publisher.check?.(options));
      const problem = checked.then((outcome) => (outcome.status === 'answered' ? undefined : outcome));
      lastCheck = { at: clock.now(), problem };
      // Only a pass is remembered, so that a retry asks again.
      void problem.then((found) => {
        if (found !== undefined) lastCheck = undefined;
        afterCheck(publisher);
      });
    }
    return lastCheck?.problem;
  };

  const sendBatch = async (messages: OutgoingMessage[], timeoutMs: number): Promise<SendResult[]> => {
    const problem = clock.now() < stopAt ? await check(timeoutMs) : undefined;
    if (problem === undefined && clock.now() >= stopAt) return messages.map(() => ({ status: 'unsent' }));
    const outcome =
      problem ?? (await timed({ clock, stopAt }, timeoutMs, (options) => publisher.publish(messages, options)));
    return messages.map((_, index) => (outcome.status === 'answered' ? resultAt(outcome.value, index) : outcome));
  };

  return {
    send(message, timeoutMs) {
      let batcher = batchers.get(timeoutMs);
      if (!batcher) {
        const { maxBatchSize: maxItems = 1, maxBatchBytes: maxBytes } = publisher;
        batcher = createBatcher({
          clock,
          maxItems,
          maxBytes,
          maxConcurrent,
          run: (messages) => sendBatch(messages, timeoutMs),
        });
        batchers.set(timeoutMs, batcher);
      }
      return batcher.add(message, publisher.sizeOf?.(message) ?? Buffer.byteLength(message.body));
    },
  };
}

/** A message has failed unless it is known to have been accepted. Whatever one result holds, it spoils no other. */
function resultAt(results: readonly PublishResult[] | undefined, index: number): PublishResult {
  try {
    const result = results?.[index];
    if (result?.status === 'accepted') return ACCEPTED;
    const reason: unknown = result?.reason ?? 'The publisher gave no result for this message';
    const status = result?.status === 'refused' ? 'refused' : 'failed';
    return { status, reason: typeof reason === 'string' ? shorten(reason) : describeError(reason) };
  } catch (error) {
    return { status: 'failed', reason: describeError(error) };
  }
}
