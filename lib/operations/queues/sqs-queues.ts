import { GetQueueAttributesCommand, type SQSClient } from '@aws-sdk/client-sqs';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { Feeder } from '../target/feeder.ts';
import { enqueue } from './enqueue.ts';

export function sqsQueues(sqs: SQSClient): Feeder['queues'] {
  return {
    send: ({ queue }, messages) => enqueue(sqs, queue.url, messages),

    async createdAt({ queue }) {
      const command = new GetQueueAttributesCommand({ QueueUrl: queue.url, AttributeNames: ['CreatedTimestamp'] });
      return Number((await sqs.send(command, callOptions())).Attributes?.CreatedTimestamp ?? 0) * 1000;
    },
  };
}
