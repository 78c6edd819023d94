import { callOptions } from '../../runtime/aws-calls.ts';
import { loadSqs } from '../../runtime/sqs.ts';

export const MAX_MESSAGES_PER_CALL = 10;
export const MAX_DELAY_SECONDS = 900;

export interface QueuedMessage {
  readonly body: string;
  readonly delaySeconds: number;
}

/** Sends one call's messages to the workers, and throws unless all were taken. */
export type WorkQueue = (messages: readonly QueuedMessage[]) => Promise<void>;

export function sqsWorkQueue(QueueUrl: string): WorkQueue {
  return async (messages) => {
    const { sdk, client } = await loadSqs();
    const Entries = messages.map(({ body, delaySeconds }, index) => ({
      Id: String(index),
      MessageBody: body,
      DelaySeconds: delaySeconds,
    }));
    const { Failed = [] } = await client.send(new sdk.SendMessageBatchCommand({ QueueUrl, Entries }), callOptions());
    if (Failed[0]) throw new Error(`The workers' queue refused a message. ${Failed[0].Code}: ${Failed[0].Message}`);
  };
}
