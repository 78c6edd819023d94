import { GetQueueAttributesCommand, type QueueAttributeName, SQSClient } from '@aws-sdk/client-sqs';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { QueueManifest, SubscriptionManifest } from '../../runtime/manifest.ts';
import { type Place, regionOf } from '../target/open-outbox.ts';

/** Where the deliveries that failed end up. */
export function deliveryQueuesOf({
  deliveryDeadLetterQueue,
  remoteDeadLetterQueue,
}: SubscriptionManifest): QueueManifest[] {
  return remoteDeadLetterQueue ? [deliveryDeadLetterQueue, remoteDeadLetterQueue] : [deliveryDeadLetterQueue];
}

/** The dead-letter queue of a source in another region is reached through that region. */
export function clientFor({ sqs, aws, subscriptions }: Place, { url, arn }: QueueManifest): SQSClient {
  const isRemote = subscriptions.some(({ remoteDeadLetterQueue }) => remoteDeadLetterQueue?.url === url);
  return isRemote ? new SQSClient({ ...aws, region: regionOf(arn), useQueueUrlAsEndpoint: false }) : sqs;
}

export async function attributesOf(
  place: Place,
  queue: QueueManifest,
): Promise<Partial<Record<QueueAttributeName, string>>> {
  const command = new GetQueueAttributesCommand({ QueueUrl: queue.url, AttributeNames: ['All'] });
  return (await clientFor(place, queue).send(command, callOptions())).Attributes ?? {};
}

/** SQS's counts are approximate, and can be a minute old. */
export async function depthOf(place: Place, queue: QueueManifest): Promise<{ visible: number; hidden: number }> {
  const attributes = await attributesOf(place, queue);
  return {
    visible: Number(attributes.ApproximateNumberOfMessages ?? 0),
    hidden: Number(attributes.ApproximateNumberOfMessagesNotVisible ?? 0),
  };
}

export async function totalOf(place: Place, ...queues: QueueManifest[]): Promise<number> {
  const depths = await Promise.all(queues.map((queue) => depthOf(place, queue)));
  return depths.reduce((sum, { visible, hidden }) => sum + visible + hidden, 0);
}
