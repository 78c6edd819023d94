import {
  ChangeMessageVisibilityBatchCommand,
  DeleteMessageBatchCommand,
  type Message,
  ReceiveMessageCommand,
} from '@aws-sdk/client-sqs';
import { OutboxError } from '../../events/errors.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { QueueManifest } from '../../runtime/manifest.ts';
import { inTurns } from '../paging/in-turns.ts';
import { clientFor, depthOf } from '../queues/attributes.ts';
import type { Place } from '../target/open-outbox.ts';

const MAX_ENTRIES = 10;
/** Also how long messages stay hidden after a command is killed. */
const HOLD_SECONDS = 120;
/** A longer pass would meet its own messages again. */
const MAX_PASS_MS = (HOLD_SECONDS - 15) * 1000;
const READERS = 4;
/** The count can be a minute old, so it is believed only this often against empty polls. */
const MAX_DOUBTS = 2;

/**
 * SQS cannot be browsed, so this receives each message, hides it until the end and then shows it again. `visit` returns
 * the messages to delete. A FIFO queue gives out no more of a key while some of it are hidden, which is ten at most.
 * Returns how many were kept.
 */
export async function readQueue(
  place: Place,
  queue: QueueManifest,
  visit: (messages: readonly Message[]) => Promise<readonly Message[]>,
): Promise<number> {
  const [sqs, { clock }, QueueUrl] = [clientFor(place, queue), place, queue.url];
  const held = new Map<string | undefined, string | undefined>();
  let stopAt = Infinity;

  const receive = async (): Promise<boolean> => {
    const command = new ReceiveMessageCommand({
      QueueUrl,
      MaxNumberOfMessages: MAX_ENTRIES,
      VisibilityTimeout: HOLD_SECONDS,
      // A short poll asks only some of SQS's servers, and can miss every message.
      WaitTimeSeconds: 1,
      MessageAttributeNames: ['All'],
      MessageSystemAttributeNames: ['SentTimestamp'],
    });
    const { Messages = [] } = await sqs.send(command, callOptions());
    const unseen = Messages.filter(({ MessageId }) => !held.has(MessageId));
    for (const { MessageId, ReceiptHandle } of Messages) held.set(MessageId, ReceiptHandle);
    const done = unseen.length > 0 ? await visit(unseen) : [];
    if (done.length < unseen.length) stopAt = Math.min(stopAt, clock.now() + MAX_PASS_MS);
    if (done.length > 0) {
      const Entries = toEntries(done.map(({ ReceiptHandle }) => ReceiptHandle));
      const { Failed = [] } = await sqs.send(new DeleteMessageBatchCommand({ QueueUrl, Entries }), callOptions());
      if (Failed[0]) throw new OutboxError('UNAVAILABLE', `${QueueUrl} kept a message (${Failed[0].Code}). Try again.`);
      for (const { MessageId } of done) held.delete(MessageId);
    }
    return Messages.length > 0;
  };
  const keepReceiving = async (): Promise<void> => {
    while (clock.now() < stopAt && (await receive()));
  };
  const seemsToHoldMore = async (): Promise<boolean> =>
    !(held.size > 0 && QueueUrl.endsWith('.fifo')) && (await depthOf(place, queue)).visible > 0;

  try {
    if (await receive()) await settleAll(Array.from({ length: READERS }, keepReceiving));
    // Even a long poll of a second can come back empty, so the queue's own count has a say.
    for (let doubts = 0; doubts < MAX_DOUBTS && clock.now() < stopAt && (await seemsToHoldMore()); doubts++)
      await keepReceiving();
    return held.size;
  } finally {
    const handles = [...held.values()];
    const batches = Array.from({ length: Math.ceil(handles.length / MAX_ENTRIES) }, () =>
      handles.splice(0, MAX_ENTRIES),
    );
    await inTurns(batches, (batch) => {
      const Entries = toEntries(batch).map((entry) => ({ ...entry, VisibilityTimeout: 0 }));
      return sqs.send(new ChangeMessageVisibilityBatchCommand({ QueueUrl, Entries }), callOptions());
    });
  }
}

/** Throws only once all have ended, so that no reader is left hiding messages. */
export async function settleAll<T>(work: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}

function toEntries(handles: readonly (string | undefined)[]): { Id: string; ReceiptHandle: string | undefined }[] {
  return handles.map((ReceiptHandle, index) => ({ Id: String(index), ReceiptHandle }));
}
