import { OutboxError } from '../events/errors.ts';
import type { Refusal } from './rule/turn.ts';

/** An operator reads these beside a dead letter, where they are cut at 300 characters. So none quotes the key. */
const refuse = (reason: string): OutboxError => new OutboxError('NOT_APPLIED', reason);

const BY_HAND = 'Make up for it by hand, and skip it.';

const REASONS: Record<Refusal, string> = {
  'before-start': `It came after the grace period, when the subscription had begun its key at a later event. ${BY_HAND}`,
  expired: `Its key went on without it, after a release, a skip or the grace period. ${BY_HAND}`,
  untaken: `Its key went past it while the subscription did not take its type. ${BY_HAND}`,
  replaced: `The subscription applied other events under these sequences, as when a producer is restored under its old table name. ${BY_HAND}`,
  abandoned:
    "Its producer's table was restored to an earlier time, and no longer holds it. It is not applied after events of the restored table. Skip it.",
};

export function passedOver(refusal: Refusal): OutboxError {
  return refuse(REASONS[refusal]);
}

export function tooManyProducers(most: number): OutboxError {
  return refuse(`${most} other outboxes use its key already. Narrow the subscription's \`sources\`, or split it.`);
}

export function untrusted(what: 'source' | 'account', name: string | undefined): OutboxError {
  const sender = name === undefined ? `It names no ${what}` : `Its ${what} is ${JSON.stringify(name.slice(0, 100))}`;
  return refuse(`${sender}, and the subscription trusts only its \`${what}s\`. Add it there and redrive, or skip it.`);
}

export function tooLargeToWait(): OutboxError {
  return refuse(
    'It came early, and is too large to wait in the table. Redrive it once the event before it is applied.',
  );
}

/** The message stays in its queue, and comes back seldom, so that its attempts last. */
export class KeyFull extends Error {
  constructor(limit: number) {
    super(
      `It came early, and ${limit} events of its key wait already (maxWaitingPerKey). Run "outbox waits list", and redrive it once the key moves.`,
    );
  }
}
