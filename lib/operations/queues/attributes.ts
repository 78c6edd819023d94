import { GetQueueAttributesCommand, type QueueAttributeName } from '@aws-sdk/client-sqs';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { QueueManifest } from '../../runtime/manifest.ts';
import type { Site } from '../target/open-outbox.ts';

export async function attributesOf(
  { sqs }: Site,
  { url }: QueueManifest,
): Promise<Partial<Record<QueueAttributeName, string>>> {
  const command = new GetQueueAttributesCommand({ QueueUrl: url, AttributeNames: ['All'] });
  return (await sqs.send(command, callOptions())).Attributes ?? {};
}

/** SQS's counts are approximate, and can be a minute old. */
export async function depthOf(site: Site, queue: QueueManifest): Promise<{ visible: number; hidden: number }> {
  const attributes = await attributesOf(site, queue);
  return {
    visible: Number(attributes.ApproximateNumberOfMessages ?? 0),
    hidden: Number(attributes.ApproximateNumberOfMessagesNotVisible ?? 0),
  };
}

export async function totalOf(site: Site, queue: QueueManifest): Promise<number> {
  const { visible, hidden } = await depthOf(site, queue);
  return visible + hidden;
}
