import { EventBridgeClient, PutRuleCommand, PutTargetsCommand } from '@aws-sdk/client-eventbridge';
import { SNSClient, SubscribeCommand } from '@aws-sdk/client-sns';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { eventBridgePublisher, snsPublisher } from 'dynamodb-outbox/relay';
import { expect, test } from 'vitest';
import { matchesType } from '../../lib/events/type-pattern.ts';
import { newFunction, newStack, readable } from '../cdk/stacks.ts';
import { deliveredTo, eventOfType, setUp } from '../relay/fixture.ts';
import { bodies, createBus, createQueue, createTopic } from '../support/resources.ts';

// Near misses of each other: by letter case, by length, and by what a regular expression or a number parser would do.
const TYPES = [
  ...[
    'order',
    'orders',
    'order.',
    'order.placed',
    'Order.placed',
    'order.placed.v2',
    'orderXplaced',
    'my.order.placed',
  ],
  ...['a/b:c-d_e', 'a/b', '1', '1.0', '10', 'true', 'null', 'x'.repeat(128)],
];
const SELECTIONS = [
  ...[['*'], ['order'], ['order*'], ['order.*'], ['order.placed'], ['order.placed*'], ['Order*'], ['a/b:*', 'orders']],
  ...[['1'], ['1.0'], ['1*'], ['true', 'null'], [`${'x'.repeat(127)}*`], ['order', '*']],
];

const stack = newStack();
const onBus = Destination.eventBus(new EventBus(stack, 'Bus'));
const outbox = new Outbox(stack, 'Outbox', { routes: [{ types: ['*'], to: [Destination.defaultTopic(), onBus] }] });
for (const [index, events] of SELECTIONS.entries()) {
  outbox.subscribe(`topic${index}`, newFunction(stack, `Topic${index}`), { events, from: Destination.defaultTopic() });
  outbox.subscribe(`bus${index}`, newFunction(stack, `Bus${index}`), { events, from: onBus });
}
const template = readable(stack);

/** Each gives a publisher, and a way to feed a queue through the filter that the construct wrote. */
const BROKERS = {
  async topic() {
    const { arn: TopicArn } = await createTopic();
    const feed = (index, queue) => {
      const { FilterPolicy } = template.props(`OutboxSubscriptiontopic${index}TopicSubscription`);
      const Attributes = { RawMessageDelivery: 'true', FilterPolicy: JSON.stringify(FilterPolicy) };
      return new SNSClient({}).send(
        new SubscribeCommand({ TopicArn, Protocol: 'sqs', Endpoint: queue.arn, Attributes }),
      );
    };
    return { feed, publisher: snsPublisher({ topicArn: TopicArn }) };
  },
  async bus() {
    const { name: EventBusName } = await createBus();
    const events = new EventBridgeClient({});
    const feed = async (index, { name, arn }) => {
      const EventPattern = JSON.stringify(template.props(`OutboxSubscriptionbus${index}Rule`).EventPattern);
      await events.send(new PutRuleCommand({ EventBusName, Name: name, EventPattern }));
      await events.send(new PutTargetsCommand({ EventBusName, Rule: name, Targets: [{ Id: 'queue', Arn: arn }] }));
    };
    return { feed, publisher: eventBridgePublisher({ eventBus: EventBusName }) };
  },
};

test.each(['topic', 'bus'])("on a %s, the construct's filters take the same types as our own matcher", async (kind) => {
  const { feed, publisher } = await BROKERS[kind]();
  const queues = await Promise.all(SELECTIONS.map(() => createQueue()));
  for (const [index, queue] of queues.entries()) await feed(index, queue);
  const { outbox: writer, newRecords, relay } = await setUp(publisher);
  await writer.transaction((tx) => TYPES.map((type) => tx.emit(eventOfType(type), { name: type })));
  expect(await relay(await newRecords())).toEqual([]);

  const expected = SELECTIONS.map((patterns) => TYPES.filter((type) => matchesType(patterns, type)).sort());
  const taken = [];
  for (const [index, queue] of queues.entries()) {
    const delivered = bodies(await deliveredTo(queue, expected[index].length));
    taken.push(delivered.map((body) => (body.detail ?? body).type).sort());
  }
  expect(taken).toEqual(expected);
});
