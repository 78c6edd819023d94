import { GetSubscriptionAttributesCommand, paginateListSubscriptionsByTopic, SNSClient } from '@aws-sdk/client-sns';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { describeStoppedReplay } from '../inspect/problems.ts';
import { attributesOf } from '../queues/attributes.ts';
import { regionOf, type Site } from '../target/open-outbox.ts';
import {
  type Check,
  check,
  deadLetterTargetIn,
  invokes,
  mappingsOf,
  problemOfMapping,
  REDEPLOY,
  targetsOf,
} from './check.ts';

const NO_DELIVERY_QUEUE = `Deliveries that fail are lost, because their dead-letter queue is not attached. ${REDEPLOY}`;

export function subscriptionChecks(site: Site, subscription: SubscriptionManifest): Promise<Check>[] {
  const { name, queue, deadLetterQueue, functionName, source } = subscription;
  const subject = `subscription ${name}`;
  return [
    check(subject, `fed by its ${source.kind}, with a dead-letter queue`, async () => {
      await attributesOf(site, subscription.deliveryDeadLetterQueue);
      return source.kind === 'topic' ? problemOfTopicFeed(site, subscription) : problemOfBusFeed(site, subscription);
    }),
    check(subject, 'mapping enabled', async () => {
      const mappings = await mappingsOf(site, queue.arn);
      return problemOfMapping(mappings.find(({ FunctionArn }) => invokes(FunctionArn, functionName)));
    }),
    check(subject, 'dead-letter queue attached', async () => {
      const [{ RedrivePolicy }] = await Promise.all([attributesOf(site, queue), attributesOf(site, deadLetterQueue)]);
      if (deadLetterTargetIn(RedrivePolicy) === deadLetterQueue.arn) return undefined;
      return `A failing message is retried until it expires, because the queue has no redrive policy to it. ${REDEPLOY}`;
    }),
    check(subject, 'no replay left half-way', async () => {
      const record = await site.admin.readReplay(name);
      return record && record.leaseUntil <= site.clock.now()
        ? describeStoppedReplay(name, record.job.phase)
        : undefined;
    }),
  ];
}

async function problemOfTopicFeed({ aws }: Site, subscription: SubscriptionManifest): Promise<string | undefined> {
  const { source, queue, deliveryDeadLetterQueue } = subscription;
  const client = new SNSClient({ ...aws, region: regionOf(source.arn) });
  for await (const page of paginateListSubscriptionsByTopic({ client }, { TopicArn: source.arn }, callOptions())) {
    const { SubscriptionArn } = page.Subscriptions?.find(({ Endpoint }) => Endpoint === queue.arn) ?? {};
    if (!SubscriptionArn?.startsWith('arn:')) continue;
    const { Attributes } = await client.send(new GetSubscriptionAttributesCommand({ SubscriptionArn }), callOptions());
    return deadLetterTargetIn(Attributes?.RedrivePolicy) === deliveryDeadLetterQueue.arn
      ? undefined
      : NO_DELIVERY_QUEUE;
  }
  return `The queue is not subscribed to the topic. ${REDEPLOY} Then replay what it missed.`;
}

async function problemOfBusFeed(site: Site, subscription: SubscriptionManifest): Promise<string | undefined> {
  const { source, ruleArn = '', queue, deliveryDeadLetterQueue } = subscription;
  const targets = await targetsOf(
    site,
    ruleArn.split('/').at(-1) as string,
    source.arn.replace(/^.*?:event-bus\//, ''),
  );
  if (typeof targets === 'string') return `${targets} Then replay what it missed.`;
  const target = targets.find(({ Arn }) => Arn === queue.arn);
  if (!target) return `The rule does not send to the queue. ${REDEPLOY} Then replay what it missed.`;
  return target.DeadLetterConfig?.Arn === deliveryDeadLetterQueue.arn ? undefined : NO_DELIVERY_QUEUE;
}
