import type { SQSClient } from '@aws-sdk/client-sqs';
import { enqueue } from '../queues/enqueue.ts';
import type { RetainedEvent } from './walk.ts';

/** One message for each event. The last alone would do, but a long key would then outlast its message's attempts. */
export function sendRun(sqs: SQSClient, queueUrl: string, run: readonly RetainedEvent[]): Promise<void> {
  const messages = run.map(({ stored, wire }) => ({
    body: stored.body as string,
    group: wire.partitionkey ?? wire.id,
  }));
  return enqueue(sqs, queueUrl, messages);
}
