import { GetSubscriptionAttributesCommand, paginateListSubscriptionsByTopic, SNSClient } from '@aws-sdk/client-sns';
import { covers } from '../../events/pattern-sets.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { QueueManifest, SubscriptionManifest } from '../../runtime/manifest.ts';
import { isMissing } from '../target/explain-error.ts';
import { type Place, regionOf } from '../target/open-outbox.ts';
import { REDEPLOY } from './check.ts';
import { quote, typesOfFilter, typesOfRule } from './filters.ts';
import { deadLetterTargetIn } from './queue-policies.ts';
import { readRule, splitRuleArn } from './rules.ts';

const NO_DELIVERY_QUEUE = `Deliveries that fail are lost, because their dead-letter queue is not attached. ${REDEPLOY}`;
const RESEND = 'Then have what it missed sent again.';

export async function problemOfTopicFeed(
  place: Place,
  subscription: SubscriptionManifest,
): Promise<string | undefined> {
  const attributes = await attributesOfSubscription(place, subscription);
  if (!attributes) return `The queue is not subscribed to the topic. ${REDEPLOY} ${RESEND}`;
  const { arn } = subscription.remoteDeadLetterQueue ?? subscription.deliveryDeadLetterQueue;
  if (deadLetterTargetIn(attributes.RedrivePolicy) !== arn) return NO_DELIVERY_QUEUE;
  return problemOfFilter(subscription, typesOfFilter(attributes));
}

export async function problemOfBusFeed(place: Place, subscription: SubscriptionManifest): Promise<string | undefined> {
  const { source, ruleArn = '', forwardingRuleArn, queue, deliveryDeadLetterQueue } = subscription;
  const own = splitRuleArn(ruleArn);
  const listensOn = splitRuleArn(forwardingRuleArn ?? ruleArn).busArn;
  if (listensOn !== source.arn) {
    return `The rule is on ${listensOn}, and the events go to ${source.arn}. Import the bus by an ARN that spells out its account and region, give the stack an \`env\`, and deploy.`;
  }
  return problemOfRule(place, subscription, [own.name, own.busName], queue.arn, deliveryDeadLetterQueue);
}

/** The rule on a bus of another account or region. */
export function problemOfForwarding(place: Place, subscription: SubscriptionManifest): Promise<string | undefined> {
  const { ruleArn = '', forwardingRuleArn = '', remoteDeadLetterQueue, deliveryDeadLetterQueue } = subscription;
  const { name, busArn } = splitRuleArn(forwardingRuleArn);
  const deadLetters = remoteDeadLetterQueue ?? deliveryDeadLetterQueue;
  return problemOfRule(place, subscription, [name, busArn], splitRuleArn(ruleArn).busArn, deadLetters);
}

async function problemOfRule(
  place: Place,
  subscription: SubscriptionManifest,
  [name, bus]: [string, string],
  targetArn: string,
  deadLetters: QueueManifest,
): Promise<string | undefined> {
  const rule = await readRule(place, name, bus);
  if (typeof rule === 'string') return `${rule} ${RESEND}`;
  const target = rule.targets.find(({ Arn }) => Arn === targetArn);
  const kind = targetArn === subscription.queue.arn ? 'queue' : "subscription's bus";
  if (!target) return `The rule does not send to the ${kind}. ${REDEPLOY} ${RESEND}`;
  if (target.DeadLetterConfig?.Arn !== deadLetters.arn) return NO_DELIVERY_QUEUE;
  return problemOfFilter(subscription, typesOfRule(rule.pattern));
}

function problemOfFilter({ types, foreign }: SubscriptionManifest, passed: readonly string[]): string | undefined {
  const missed = foreign ? [] : types.filter((type) => !covers(passed, type));
  return missed.length === 0 ? undefined : `Its filter leaves out ${quote(missed)}. ${REDEPLOY} ${RESEND}`;
}

/** A listener may read its own subscription, but not list the topic's. One that was made again by hand needs the list. */
async function attributesOfSubscription(
  { aws }: Place,
  { source, queue, topicSubscriptionArn }: SubscriptionManifest,
): Promise<Record<string, string | undefined> | undefined> {
  const client = new SNSClient({ ...aws, region: regionOf(source.arn) });
  const read = async (SubscriptionArn: string): Promise<Record<string, string> | undefined> =>
    (await client.send(new GetSubscriptionAttributesCommand({ SubscriptionArn }), callOptions())).Attributes;
  try {
    if (topicSubscriptionArn) return await read(topicSubscriptionArn);
  } catch (error) {
    if (!isMissing(error)) throw error;
  }
  try {
    for await (const page of paginateListSubscriptionsByTopic({ client }, { TopicArn: source.arn }, callOptions())) {
      const { SubscriptionArn } = page.Subscriptions?.find(({ Endpoint }) => Endpoint === queue.arn) ?? {};
      if (SubscriptionArn?.startsWith('arn:')) return await read(SubscriptionArn);
    }
  } catch (error) {
    if (!topicSubscriptionArn || !/AuthorizationError|AccessDenied/.test((error as Error).name)) throw error;
  }
  return undefined;
}
