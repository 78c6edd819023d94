import { CfnParameter, Fn, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { CfnEventBus as NewerBus } from 'aws-cdk-lib/aws-eventsv2';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { allowedOn, homeStack, manifestsOf, newFunction, newStack, readable, warningsOf } from './stacks.ts';

const id = 'OutboxSubscriptionbilling';
const topic = (stack, arn, options?) => Destination.topic(Topic.fromTopicArn(stack, 'Topic', arn), options);
const bus = (stack, arn) => Destination.eventBus(EventBus.fromEventBusArn(stack, 'Bus', arn));

function subscribeTo(stack, to) {
  const outbox = new Outbox(stack, 'Outbox', { routes: [{ types: ['*'], to }] });
  outbox.subscribe('billing', newFunction(stack, 'Billing'), { events: ['order.*'] });
  return readable(stack);
}

const destinationIn = ({ variables }) => JSON.parse(variables('OutboxRelayFunction').OUTBOX_RELAY).destinations[0];

describe('a topic whose ARN is a token', () => {
  it.each([
    ['an import', () => Fn.importValue('TopicArn')],
    ['a name from a parameter', (stack) => `arn:aws:sns:eu-west-1:111111111111:${new CfnParameter(stack, 'N').value}`],
  ])('is left for the relay to judge, with a warning for its subscription: %s', (_, arnIn) => {
    const stack = homeStack();
    expect(destinationIn(subscribeTo(stack, topic(stack, arnIn(stack))))).not.toHaveProperty('fifo');
    expect(warningsOf(stack)).toEqual([expect.stringContaining('Destination.topic(topic, { fifo: true })')]);
  });

  it.each([
    ['the user says so', (stack) => topic(stack, Fn.importValue('TopicArn'), { fifo: true })],
    ['it refers to one in the app', (stack) => topic(stack, new Topic(stack, 'Real', { fifo: true }).topicArn)],
  ])('is FIFO when %s', (_, to) => {
    const stack = homeStack();
    const template = subscribeTo(stack, to(stack));
    expect(destinationIn(template).fifo).toBe(true);
    expect(template.props(`${id}Queue`).FifoQueue).toBe(true);
    expect(warningsOf(stack)).toEqual([]);
  });
});

it.each([
  [bus, 'arn:aws:events:eu-west-1:111111111111:event-busv2/central/abc', /newer kind of bus/],
  [bus, (stack) => new NewerBus(stack, 'Newer', { name: 'central' }).ref, /newer kind of bus/],
  [bus, 'arn:aws:events:eu-west-1:111111111111:rule/central/abc', /is not the ARN of a bus/],
  [bus, 'arn:aws:sns:eu-west-1:111111111111:news', /is not the ARN of a bus/],
  [bus, 'arn:aws-cn:events:cn-north-1:111111111111:event-bus/central', /another partition/],
  [topic, 'arn:aws:sqs:eu-west-1:111111111111:news', /is not the ARN of a topic/],
  [topic, 'arn:aws:sns:eu-west-1:111111111111:news:0b9f6c0e-6a53', /is not the ARN of a topic/],
  [(stack, arn) => topic(stack, arn, { fifo: true }), 'arn:aws:sns:eu-west-1:111111111111:news', /is a standard topic/],
])('refuses a destination that is not what it claims to be (%#)', (to, arn, message) => {
  const stack = homeStack();
  expect(() => subscribeTo(stack, to(stack, typeof arn === 'string' ? arn : arn(stack)))).toThrow(message);
});

it("listens to another account's bus with a rule on that bus", () => {
  const stack = homeStack();
  const arn = 'arn:aws:events:eu-west-1:222222222222:event-bus/central';
  const { props } = subscribeTo(stack, bus(stack, arn));
  expect(props(`${id}ForwardingRule`)).toMatchObject({ EventBusName: arn, Targets: [{ Arn: `<${id}Bus.Arn>` }] });
  expect(props(`${id}Rule`)).toMatchObject({ EventBusName: `<${id}Bus>`, Targets: [{ Arn: `<${id}Queue.Arn>` }] });
});

it("listens to another region's bus with a rule in that region", () => {
  const stack = homeStack();
  const { props } = subscribeTo(stack, bus(stack, 'arn:aws:events:us-east-1:111111111111:event-bus/central'));
  expect(props(`${id}Rule`).EventBusName).toBe(`<${id}Bus>`);
  const [there] = stack.dependencies;
  expect(there.region).toBe('us-east-1');
  expect(readable(there).all('Events::Rule')).toMatchObject([
    { Targets: [{ Arn: expect.stringContaining(`eu-west-1:111111111111:event-bus/${props(`${id}Bus`).Name}`) }] },
  ]);
});

it.each([
  ['us-east-1', 'sns.amazonaws.com'],
  ['eu-south-2', 'sns.eu-south-2.amazonaws.com'],
])("keeps the dead letters of a topic in %s in the topic's region", (region, principal) => {
  const stack = homeStack();
  const template = subscribeTo(stack, topic(stack, `arn:aws:sns:${region}:111111111111:news.fifo`));
  const [there] = stack.dependencies;
  const [{ QueueName, FifoQueue }] = readable(there).all('SQS::Queue');
  const arn = `arn:<AWS::Partition>:sqs:${region}:111111111111:${QueueName}`;
  expect([there.region, FifoQueue]).toEqual([region, true]);
  expect(template.props(`${id}TopicSubscription`)).toMatchObject({
    Region: region,
    RedrivePolicy: { deadLetterTargetArn: arn },
  });
  expect(allowedOn(template, `${id}Queue`)).toMatchObject([{ Principal: { Service: principal } }]);
  expect(manifestsOf(template)[1].remoteDeadLetterQueue.arn).toBe(arn);
});

describe('where the synth cannot tell whether the source is elsewhere', () => {
  it.each([
    [bus, 'arn:aws:events:us-east-1:222222222222:event-bus/central', ['222222222222', 'us-east-1']],
    [topic, 'arn:aws:sns:us-east-1:222222222222:news', ['us-east-1']],
  ])('a stack with no `env` refuses to deploy anywhere else (%#)', (to, arn, expected) => {
    const stack = newStack();
    subscribeTo(stack, to(stack, arn));
    const assertions = Object.entries<{ Assertions }>(Template.fromStack(stack).toJSON().Rules)
      .filter(([name]) => name.startsWith(id))
      .flatMap(([, { Assertions }]) => Assertions);
    expect(assertions.map(({ Assert }) => Assert['Fn::Equals'][1])).toEqual(expected);
    expect(assertions[0].AssertDescription).toMatch(/Give the stack an `env`/);
  });

  it('a bus whose ARN is a token gets a warning', () => {
    const stack = homeStack();
    subscribeTo(stack, bus(stack, Fn.importValue('BusArn')));
    expect(warningsOf(stack)).toEqual([expect.stringContaining('write its account and region out')]);
  });

  it('a bus imported by name is here', () => {
    const stack = newStack();
    const { props } = subscribeTo(stack, Destination.eventBus(EventBus.fromEventBusName(stack, 'Bus', 'central')));
    expect(props(`${id}Rule`).EventBusName).toBe('central');
    expect([warningsOf(stack), Stack.of(stack).dependencies]).toEqual([[], []]);
  });
});
