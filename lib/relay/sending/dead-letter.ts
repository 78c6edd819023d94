import { toWireJson } from '../../events/cloud-event.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import { loadSqs } from '../../runtime/sqs.ts';
import type { EventRef } from '../../store/records.ts';
import type { PublishFailure } from '../config/options.ts';

const MAX_MESSAGE_BYTES = 1_048_576;

/** The body of a message in the relay's dead-letter queue. It is a copy: the event itself stays in the table. */
export interface DeadLetter extends Omit<PublishFailure, 'dead'> {
  readonly v: 1;
  readonly deadAt: string;
  /** Where the event is in the table. */
  readonly item: EventRef;
  /** The stored wire form, as text, since it may be the thing that is broken. Left out if SQS could not take it. */
  readonly body?: string;
}

export async function sendDeadLetter(queueUrl: string, letter: DeadLetter): Promise<void> {
  const { sdk, client } = await loadSqs();
  const whole = toWireJson(letter);
  const MessageBody =
    Buffer.byteLength(whole) <= MAX_MESSAGE_BYTES ? whole : toWireJson({ ...letter, body: undefined });
  await client.send(new sdk.SendMessageCommand({ QueueUrl: queueUrl, MessageBody }), callOptions());
}
