import { DescribeEventBusCommand, EventBridgeClient, ListRulesCommand } from '@aws-sdk/client-eventbridge';
import {
  GetSubscriptionAttributesCommand,
  GetTopicAttributesCommand,
  paginateListSubscriptionsByTopic,
  SNSClient,
} from '@aws-sdk/client-sns';
import { intersect } from '../../events/pattern-sets.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import { isMissing } from '../target/explain-error.ts';
import { regionOf, type Site } from '../target/open-outbox.ts';
import { accountOf, type Check, check, type Finding, unlessHidden } from './check.ts';
import { quote, typesOfFilter, typesOfRule } from './filters.ts';

/** One check for each destination: it exists, and something listens to it. */
export function destinationChecks({ aws, outbox }: Site): Promise<Check>[] {
  const { relay, expectListeners = true, streamArn } = outbox;
  return relay.destinations.flatMap((destination, index) => {
    const { kind, arn } = destination;
    if (destination.kind === 'bus' && destination.verify === false) return [];
    const config = { ...aws, region: regionOf(arn) };
    const routed = [...new Set(relay.routes.flatMap(({ types, to }) => (to.includes(index) ? types : [])))];
    const find = async (): Promise<Finding> => {
      const listeners =
        kind === 'topic'
          ? await openTopic(new SNSClient(config), arn)
          : await openBus(new EventBridgeClient(config), arn);
      if (typeof listeners === 'string') return listeners;
      if (!expectListeners) return undefined;
      if (kind === 'topic' || accountOf(arn) === accountOf(streamArn)) return judge(routed, listeners);
      return { unchecked: true, note: `It is there, but only its own account can list all the rules of ${arn}.` };
    };
    const name = expectListeners ? 'present, and listened to' : 'present';
    return check(`${kind} ${arn.split(/[:/]/).at(-1)}`, name, () => unlessHidden(arn, streamArn, find));
  });
}

/** Each listener's type patterns. Nothing is called until they are asked for. */
type Listeners = AsyncIterable<string[]>;

async function judge(routed: readonly string[], listeners: Listeners): Promise<Finding> {
  let unheard = routed;
  for await (const types of listeners) {
    unheard = unheard.filter((pattern) => intersect(types, pattern).length === 0);
    if (unheard.length === 0) return undefined;
  }
  const fact = `Nothing listens to ${quote(unheard)}, so it accepts and drops them.`;
  if (unheard.length < routed.length) return { note: fact };
  return `${fact} Subscribe to it, or set \`expectListeners\` to false if that is meant.`;
}

async function openTopic(client: SNSClient, TopicArn: string): Promise<Listeners> {
  await client.send(new GetTopicAttributesCommand({ TopicArn }), callOptions());
  return (async function* (): Listeners {
    for await (const page of paginateListSubscriptionsByTopic({ client }, { TopicArn }, callOptions())) {
      for (const { SubscriptionArn, Owner } of page.Subscriptions ?? []) {
        // One that is not confirmed has no ARN, and gets nothing.
        if (!SubscriptionArn?.startsWith('arn:')) continue;
        const answer = client.send(new GetSubscriptionAttributesCommand({ SubscriptionArn }), callOptions());
        const { Attributes = {} } = await answer.catch((error: unknown) => {
          if (Owner === accountOf(TopicArn)) throw error;
          return { Attributes: undefined };
        });
        yield typesOfFilter(Attributes);
      }
    }
  })();
}

async function openBus(client: EventBridgeClient, arn: string): Promise<Listeners | string> {
  const describe = async (Name: string): Promise<string | undefined> =>
    (await client.send(new DescribeEventBusCommand({ Name }), callOptions())).Arn;
  // As in the relay: an endpoint that knows buses only by name still counts, if it answers with this ARN.
  let EventBusName = arn;
  const found = await describe(arn).catch((error: unknown) => {
    if (!isMissing(error)) throw error;
    EventBusName = arn.replace(/^.*?:event-bus\//, '');
    return describe(EventBusName);
  });
  if (found !== arn) return `It does not exist: EventBridge answers with ${found}. Create it, or correct the route.`;
  return (async function* (): Listeners {
    let NextToken: string | undefined;
    do {
      const page = await client.send(new ListRulesCommand({ EventBusName, NextToken }), callOptions());
      for (const { State, EventPattern, ScheduleExpression } of page.Rules ?? []) {
        if (State?.startsWith('ENABLED') && (EventPattern || !ScheduleExpression)) yield typesOfRule(EventPattern);
      }
      NextToken = page.NextToken;
    } while (NextToken);
  })();
}
