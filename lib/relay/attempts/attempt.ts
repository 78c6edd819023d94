import { type CloudEvent, sequenceOf } from '../../events/cloud-event.ts';
import { describeError, shorten } from '../../events/errors.ts';
import type { OutgoingMessage, Publisher } from '../../publishers/publisher.ts';
import type { Attempts, StoredEvent } from '../../store/records.ts';
import { startSendSpan } from '../../telemetry/tracing.ts';
import type { Policy } from '../config/policy.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { timed } from '../sending/call-timeout.ts';
import type { Sender, SendResult } from '../sending/sender.ts';
import { narrowedFor } from './narrowing.ts';

interface Attempt {
  readonly record: Attempts;
  /** The destinations that did not accept. */
  readonly failed: readonly string[];
  readonly refused: boolean;
  /** No destination failed: the invocation only ran out of time. */
  readonly interrupted: boolean;
}

/** One try at every destination that has not accepted the event yet. Undefined when time ran out before any call began. */
export async function sendToAll(
  run: Run,
  event: StoredEvent,
  wire: CloudEvent,
  publishers: readonly Publisher[],
  { sendTimeoutMs }: Policy,
): Promise<Attempt | undefined> {
  const { id, type, source, partitionkey: key } = wire;
  const message = { id, type, source, key, sequence: sequenceOf(wire), body: event.body as string, attributes: {} };
  const targets = publishers.filter(({ name }) => !event.acceptedBy.includes(name));
  const results = await Promise.all(
    targets.map((publisher) =>
      sendTo(run, publisher, narrowedFor(run.routing, publisher, message, wire), wire, sendTimeoutMs),
    ),
  );
  if (results.length > 0 && results.every(({ status }) => status === 'unsent')) return undefined;

  const acceptedBy = [...event.acceptedBy];
  const failed: string[] = [];
  const reasons: string[] = [];
  results.forEach((result, index) => {
    const { name } = targets[index] as Publisher;
    (result.status === 'accepted' ? acceptedBy : failed).push(name);
    if ('reason' in result) reasons.push(`${name}: ${result.reason}`);
  });
  const lastError = reasons.length > 0 ? shorten(reasons.join('; ')) : event.lastError;
  const refused = results.some(({ status }) => status === 'refused');
  const interrupted = !results.some(({ status }) => status === 'failed');
  return { record: { attempts: event.attempts + 1, lastError, acceptedBy }, failed, refused, interrupted };
}

async function sendTo(
  run: Run,
  publisher: Publisher,
  message: OutgoingMessage,
  wire: CloudEvent,
  timeoutMs: number,
): Promise<SendResult> {
  const { name } = publisher;
  const endSpan = startSendSpan(wire, name);
  let result: SendResult;
  try {
    const sender = run.senders.get(publisher) as Sender;
    result = await (run.options.transform
      ? sendTransformed(run, sender, message, name, timeoutMs)
      : sender.send(message, timeoutMs));
  } catch (error) {
    result = { status: 'failed', reason: describeError(error) };
  }
  endSpan(result.status === 'accepted');

  const counts = run.tally.destinations.get(name) ?? { accepted: 0, failed: 0 };
  run.tally.destinations.set(name, counts);
  if (result.status !== 'unsent') counts[result.status === 'accepted' ? 'accepted' : 'failed']++;
  return result;
}

async function sendTransformed(
  run: Run,
  sender: Sender,
  message: OutgoingMessage,
  destination: string,
  timeoutMs: number,
): Promise<SendResult> {
  const outcome = await timed(run, timeoutMs, () =>
    run.options.transform?.({ ...message, attributes: {} }, destination),
  );
  if (outcome.status !== 'answered') return { ...outcome, reason: `The transform failed. ${outcome.reason}` };
  if (typeof outcome.value?.body !== 'string') {
    return { status: 'failed', reason: 'The transform must return the message, with text as its body.' };
  }
  return sender.send({ ...message, ...outcome.value }, timeoutMs);
}
