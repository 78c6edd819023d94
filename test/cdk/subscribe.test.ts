import { App, Duration } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { newFunction, newRole, newStack, readable, richStack } from './stacks.ts';

const template = readable(richStack().stack);
const sendersTo = (queue) =>
  template.props(`${queue}Policy`).PolicyDocument.Statement.filter(({ Effect }) => Effect === 'Allow');

describe('from a FIFO topic', () => {
  const id = 'OutboxSubscriptionbilling';

  it('has three FIFO queues, and six timeouts of visibility', () => {
    expect(template.props(`${id}Queue`)).toMatchObject({
      FifoQueue: true,
      VisibilityTimeout: 120,
      RedrivePolicy: { deadLetterTargetArn: `<${id}DeadLetters.Arn>`, maxReceiveCount: 5 },
    });
    for (const queue of ['DeadLetters', 'DeliveryDeadLetters']) {
      expect(template.props(id + queue)).toMatchObject({ FifoQueue: true, MessageRetentionPeriod: 1_209_600 });
    }
  });

  it('is filtered and raw, and only its topic may send to it', () => {
    expect(template.props(`${id}TopicSubscription`)).toEqual({
      TopicArn: '<OutboxTopic>',
      Protocol: 'sqs',
      Endpoint: `<${id}Queue.Arn>`,
      RawMessageDelivery: true,
      FilterPolicy: { type: ['order.placed', 'user.created'] },
      RedrivePolicy: { deadLetterTargetArn: `<${id}DeliveryDeadLetters.Arn>` },
    });
    for (const queue of ['Queue', 'DeliveryDeadLetters']) {
      expect(sendersTo(id + queue)).toMatchObject([
        { Principal: { Service: 'sns.amazonaws.com' }, Condition: { ArnEquals: { 'aws:SourceArn': '<OutboxTopic>' } } },
      ]);
    }
  });

  it('configures the function and its mapping', () => {
    expect(template.variables('Billing')).toEqual({
      ...template.variables('Writer'),
      OUTBOX_SUBSCRIPTION: 'billing',
      OUTBOX_QUEUE_URL: `<${id}Queue>`,
      OUTBOX_EVENT_TYPES: 'order.placed,user.created',
      OUTBOX_MAX_ATTEMPTS: '5',
      OUTBOX_START_AT: 'creation',
      OUTBOX_READ_LOG: 'true',
    });
    expect(template.all('Lambda::EventSourceMapping')).toContainEqual({
      FunctionName: '<Billing>',
      EventSourceArn: `<${id}Queue.Arn>`,
      BatchSize: 10,
      FunctionResponseTypes: ['ReportBatchItemFailures'],
    });
  });
});

describe('from a bus', () => {
  const id = 'OutboxSubscriptionsearch';

  it('has standard queues that only its rule may send to', () => {
    expect(template.props(`${id}Rule`)).toMatchObject({
      EventBusName: '<Bus>',
      EventPattern: { 'detail-type': [{ prefix: 'order.' }] },
      Targets: [{ Arn: `<${id}Queue.Arn>`, DeadLetterConfig: { Arn: `<${id}DeliveryDeadLetters.Arn>` } }],
    });
    for (const queue of ['Queue', 'DeliveryDeadLetters']) {
      expect(template.props(id + queue)).not.toHaveProperty('FifoQueue');
      expect(sendersTo(id + queue)).toMatchObject([
        { Condition: { ArnEquals: { 'aws:SourceArn': `<${id}Rule.Arn>` } } },
      ]);
    }
  });
});

it('takes the first destination that gets all its types, and passes batching on', () => {
  const stack = newStack();
  const routes = [
    { types: ['order.*'], to: Destination.defaultTopic() },
    { types: ['*'], to: Destination.topic(new Topic(stack, 'Everything')) },
  ];
  new Outbox(stack, 'Outbox', { routes }).subscribe('audit', newFunction(stack, 'Audit'), {
    events: ['*'],
    batchSize: 200,
    maxBatchingWindow: Duration.seconds(5),
    maxConcurrency: 4,
  });
  const { all, props } = readable(stack);
  expect(all('SNS::Subscription')).toMatchObject([{ TopicArn: '<Everything>' }]);
  expect(all('SNS::Subscription')[0]).not.toHaveProperty('FilterPolicy');
  expect(props('OutboxSubscriptionauditQueue').VisibilityTimeout).toBe(23);
  expect(all('Lambda::EventSourceMapping').find(({ FunctionName }) => FunctionName === '<Audit>')).toMatchObject({
    BatchSize: 200,
    MaximumBatchingWindowInSeconds: 5,
    ScalingConfig: { MaximumConcurrency: 4 },
  });
});

it('gives all subscriptions one scheduled catch-up, which may send to each queue', () => {
  const stack = newStack();
  const outbox = new Outbox(stack, 'Outbox');
  outbox.subscribe('a', newFunction(stack, 'A'), { events: ['x.*'], startAt: 'beginning' });
  outbox.subscribe('b', newFunction(stack, 'B'), { events: ['y'] });
  outbox.subscribe('c', newFunction(stack, 'C'), { events: ['z'], startAt: 'beginning', readLog: false });
  const { variables, statements, all, outputs } = readable(stack);
  expect(variables('OutboxBackfillFunction')).toMatchObject({ OUTBOX_STACK: stack.stackName, OUTBOX_ID: 'Outbox' });
  expect(statements('OutboxBackfillFunction')).toContainEqual({
    Effect: 'Allow',
    Action: ['sqs:GetQueueAttributes', 'sqs:SendMessage'],
    Resource: ['a', 'b', 'c'].map((name) => `<OutboxSubscription${name}Queue.Arn>`),
  });
  expect(all('Events::Rule').map(({ Targets }) => Targets[0].Arn)).toContain('<OutboxBackfillFunction.Arn>');
  expect(outputs.map(({ Value }) => JSON.parse(Value).backfillFunctionName)).toContain('<OutboxBackfillFunction>');
});

it('makes no cycle when destinations, the key, consumers and operators live in other stacks', () => {
  const app = new App();
  const [shared, service, consumers] = ['Shared', 'Service', 'Consumers'].map((id) => newStack(id, app));
  const key = new Key(shared, 'Key');
  const topic = Destination.topic(new Topic(shared, 'Topic', { fifo: true, masterKey: key }));
  const bus = Destination.eventBus(new EventBus(shared, 'Bus'));
  const outbox = new Outbox(service, 'Outbox', {
    routes: [{ types: ['*'], to: [topic, bus] }],
    encryptionKey: key,
    alarmTopic: new Topic(shared, 'Pager', { masterKey: key, enforceSSL: true }),
  });
  outbox.grantOperate(newRole(consumers, 'Operator'));
  outbox.grantWrite(newFunction(consumers, 'Writer'));
  outbox.subscribe('a', newFunction(consumers, 'A'), { events: ['x'], startAt: 'beginning' });
  outbox.subscribe('b', newFunction(consumers, 'B'), { events: ['x'], from: bus });

  const subscriptions = readable(service)
    .outputs.filter(({ Description }) => Description)
    .map(({ Value }) => JSON.parse(Value))
    .filter(({ kind }) => kind === 'subscription');
  expect(subscriptions.map(({ name, functionName }) => [name, functionName])).toEqual([
    ['a', undefined],
    ['b', undefined],
  ]);
  expect(readable(consumers).all('Lambda::EventSourceMapping')).toHaveLength(2);
  expect(shared.dependencies).toEqual([]);
  expect(service.dependencies.map(({ stackName }) => stackName)).toEqual(['Shared']);
});
