import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { attributesOf } from '../queues/attributes.ts';
import type { Place } from '../target/open-outbox.ts';
import { type Check, check, REDEPLOY, unlessHidden } from './check.ts';
import { problemOfBusFeed, problemOfForwarding, problemOfTopicFeed } from './feed-checks.ts';
import { invokes, mappingsOf, problemOfMapping } from './mappings.ts';
import { deadLetterTargetIn, problemOfPolicies } from './queue-policies.ts';

export function subscriptionChecks(place: Place, subscription: SubscriptionManifest): Promise<Check>[] {
  const { name, queue, deadLetterQueue, functionName, functionQualifier, source, forwardingRuleArn } = subscription;
  const subject = `subscription ${name}`;
  const onSource = (what: string, find: typeof problemOfBusFeed): Promise<Check> =>
    check(subject, what, () => unlessHidden(source.arn, queue.arn, () => find(place, subscription)));
  return [
    ...(forwardingRuleArn ? [onSource("forwarded from the producer's bus", problemOfForwarding)] : []),
    onSource(
      `fed by its ${source.kind}, with a dead-letter queue`,
      source.kind === 'topic' ? problemOfTopicFeed : problemOfBusFeed,
    ),
    check(subject, `queues admit its ${source.kind}`, () => problemOfPolicies(place, subscription)),
    check(subject, 'mapping enabled', async () => {
      const mappings = await mappingsOf(place, queue.arn);
      return problemOfMapping(
        mappings.find(({ FunctionArn }) => invokes(FunctionArn, functionName, functionQualifier)),
      );
    }),
    check(subject, 'dead-letter queue attached', async () => {
      const [{ RedrivePolicy }] = await Promise.all([attributesOf(place, queue), attributesOf(place, deadLetterQueue)]);
      if (deadLetterTargetIn(RedrivePolicy) === deadLetterQueue.arn) return undefined;
      return `A failing message is retried until it expires, because the queue has no redrive policy to it. ${REDEPLOY}`;
    }),
  ];
}
