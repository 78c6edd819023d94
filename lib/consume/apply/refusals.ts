import type { CloudEvent } from '../../events/cloud-event.ts';
import { OutboxError } from '../../events/errors.ts';
import type { Fate } from '../rule/trail.ts';

/** An operator reads these beside a dead letter, where they are cut at 300 characters. So none quotes the key. */
const refuse = (reason: string): OutboxError => new OutboxError('NOT_APPLIED', reason);

const ALONE = new WeakSet<object>();

/** For a message that its key does not wait for. */
function refuseAlone(reason: string): OutboxError {
  const error = refuse(reason);
  ALONE.add(error);
  return error;
}

export function standsAlone(error: unknown): boolean {
  return ALONE.has(error as object);
}

const REPLAY = 'Skip it, or empty what the key has written and replay the key.';

const BY_FATE: Record<Exclude<Fate, 'applied' | 'skipped'>, string> = {
  'before-start': `It was published before the subscription began, and later events of its key have gone ahead. ${REPLAY}`,
  untaken: `Its key went past it while the subscription did not take its type. ${REPLAY}`,
  expired: 'It had expired from the log when its key went past it. Make up for it by hand, and skip it.',
  replaced:
    'The subscription applied other events under these sequences, as after a restore of the table under its old name. Replay the key since the restore, or skip it.',
};

export function passedOver(fate: keyof typeof BY_FATE): OutboxError {
  return refuseAlone(BY_FATE[fate]);
}

export function abandoned(): OutboxError {
  return refuseAlone(
    'This outbox wrote it, but the table was restored to an earlier time and no longer holds it. Skip it, and repeat its request if that should still happen.',
  );
}

export function waitsFor(sequence: number): OutboxError {
  return refuse(
    `It is not in this outbox's log, so it is another's, and event ${sequence} of its key has not arrived. Redrive it once that has. To listen to another service, use an Inbox.`,
  );
}

export function noHandler({ type }: Pick<CloudEvent, 'type'>, isListed: boolean): OutboxError {
  return refuse(
    isListed
      ? `The subscription's events include ${type}, and this code has no handler for it. Deploy one, or pass over the type with a handler that does nothing.`
      : `The subscription was sent ${type}, which this code does not list. Wait for the deploy that adds it, or else check the filter and skip it.`,
  );
}

export function forgotten(): OutboxError {
  return refuseAlone(
    'It is older than the 58 days for which an id is remembered, so it may have been applied already. Redrive it to apply it, or else skip it.',
  );
}

export function notRebuilt(): OutboxError {
  return refuse(
    'The subscription is paused by a rebuild, which will not send this event again. Redrive it afterwards.',
  );
}

/** A failure that says when the event may be tried again. */
export class RetryLater extends Error {
  readonly #notBefore: number;

  constructor(message: string, notBefore: number) {
    super(message);
    this.#notBefore = notBefore;
  }

  /** Undefined for anything else that can be thrown. */
  static timeOf(error: unknown): number | undefined {
    return typeof error === 'object' && error !== null && #notBefore in error ? error.#notBefore : undefined;
  }
}
