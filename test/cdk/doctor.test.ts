import {
  DescribeTableCommand,
  DynamoDBClient,
  RestoreTableToPointInTimeCommand,
  UpdateContinuousBackupsCommand,
  UpdateTableCommand,
  UpdateTimeToLiveCommand,
} from '@aws-sdk/client-dynamodb';
import { CreateEventBusCommand, EventBridgeClient, PutRuleCommand } from '@aws-sdk/client-eventbridge';
import {
  CreateTopicCommand,
  SetSubscriptionAttributesCommand,
  SNSClient,
  UnsubscribeCommand,
} from '@aws-sdk/client-sns';
import { SendMessageCommand, SetQueueAttributesCommand, SQSClient } from '@aws-sdk/client-sqs';
import { Lazy } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { createOutbox, defineEvent } from 'dynamodb-outbox';
import { Destination, Inbox, Outbox } from 'dynamodb-outbox/cdk';
import { createOperations } from 'dynamodb-outbox/operations';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { awsError, injectFaults, json } from '../support/faults.ts';
import { createOutboxTable, uniqueName } from '../support/resources.ts';
import { deployWiring, localStack } from './deployed/wiring.ts';
import { newFunction } from './stacks.ts';

const faults = await injectFaults();
const [dynamodb, events, sns] = [new DynamoDBClient({}), new EventBridgeClient({}), new SNSClient({})];
const sqs = new SQSClient({ useQueueUrlAsEndpoint: false });
const newBus = async (Name = uniqueName('bus')) => (await events.send(new CreateEventBusCommand({ Name }))).EventBusArn;
const newTopic = async (client = sns) =>
  (await client.send(new CreateTopicCommand({ Name: uniqueName('topic') }))).TopicArn;
const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

async function examine(stack) {
  const { healthy, checks } = await createOperations({ stack: stack.stackName }).doctor();
  const lines = (field) => checks.filter((each) => each[field]).map((each) => `${each.subject}: ${each[field]}`);
  return { healthy, checks, problems: lines('problem'), notes: lines('note') };
}

describe('on a stack with only an inbox', async () => {
  const stack = localStack('Listener');
  const inbox = new Inbox(stack, 'Inbox');
  const busArn = await newBus();
  const bus = Destination.eventBus(EventBus.fromEventBusArn(stack, 'Bus', busArn));
  const topic = Destination.topic(Topic.fromTopicArn(stack, 'Topic', await newTopic()));
  inbox.subscribe('bus', newFunction(stack, 'OnBus').addAlias('live'), { from: bus, events: ['order.*'] });
  inbox.subscribe('topic', newFunction(stack, 'OnTopic'), { from: topic, events: ['order.placed', 'order.paid'] });
  const [, onBus, onTopic] = await deployWiring(stack);

  it("finds all well, with no look at the producer's own resources", async () => {
    const { healthy, checks, notes } = await examine(stack);
    expect([checks.filter(({ ok }) => !ok), notes, healthy]).toEqual([[], [], true]);
    expect(checks.filter(({ subject }) => subject.startsWith('subscription'))).toHaveLength(8);
    const theirs = ['ListSubscriptionsByTopic', 'GetTopicAttributes', 'DescribeEventBus', 'ListRules'];
    expect(theirs.flatMap((operation) => faults.calls(operation))).toEqual([]);
  });

  it('says what it could not check on an encrypted bus, but fails for a grant that is missing', async () => {
    const mend = faults.on('DescribeRule', awsError('AccessDeniedException', 'Not authorized to perform: kms:Decrypt'));
    expect(await examine(stack)).toMatchObject({
      healthy: true,
      notes: matching(/^watcher: The default bus is encrypted/, /^subscription bus: .* is encrypted.*kms:Decrypt/),
    });
    mend();
    faults.on('DescribeRule', awsError('AccessDeniedException', 'Not authorized to perform: events:DescribeRule'));
    expect(await examine(stack)).toMatchObject({ healthy: false, problems: matching(/grantOperate/, /grantOperate/) });
  });

  it('finds a filter, a policy and a subscription that were changed by hand', async () => {
    const SubscriptionArn = onTopic.topicSubscriptionArn;
    const AttributeValue = '{"type":["order.placed"]}';
    await sns.send(
      new SetSubscriptionAttributesCommand({ SubscriptionArn, AttributeName: 'FilterPolicy', AttributeValue }),
    );
    const Condition = { ArnEquals: { 'aws:SourceArn': 'arn:aws:events:us-east-1:000000000000:rule/another' } };
    const Policy = JSON.stringify({
      Statement: [{ Effect: 'Allow', Principal: '*', Action: 'sqs:SendMessage', Condition }],
    });
    await sqs.send(
      new SetQueueAttributesCommand({ QueueUrl: onBus.deliveryDeadLetterQueue.url, Attributes: { Policy } }),
    );
    expect((await examine(stack)).problems).toEqual(
      matching(
        /^subscription bus: The policy .* a delivery that fails is lost/,
        /^subscription topic: Its filter leaves out "order.paid"/,
      ),
    );
    await sns.send(new UnsubscribeCommand({ SubscriptionArn }));
    faults.on('ListSubscriptionsByTopic', awsError('AuthorizationError', 'Not yours', 403));
    expect((await examine(stack)).problems[1]).toMatch(/^subscription topic: The queue is not subscribed/);
  });
});

it('finds destinations that nothing listens to, and a rule on the wrong bus', async () => {
  const stack = localStack('Unheard');
  const [lonely, partly, name] = [await newBus(), await newBus(), uniqueName('twin')];
  await newBus(name);
  const theirs = `arn:aws:events:us-east-1:222222222222:event-bus/${name}`;
  const rule = (arn, pattern, State?) =>
    events.send(
      new PutRuleCommand({
        Name: uniqueName('rule'),
        EventBusName: arn.split('/')[1],
        EventPattern: JSON.stringify(pattern),
        State,
      }),
    );
  await rule(lonely, { source: ['aws.s3'] });
  await rule(lonely, { 'detail-type': [{ prefix: 'order.' }] }, 'DISABLED');
  await rule(partly, { 'detail-type': ['order.placed'] });
  const bus = (id, arn, verify = true) => Destination.eventBus(EventBus.fromEventBusArn(stack, id, arn), { verify });
  const byToken = bus('Theirs', Lazy.string({ produce: () => theirs }), false);
  const to = [Destination.defaultTopic(), bus('Lonely', lonely), bus('Partly', partly), byToken];
  const outbox = new Outbox(stack, 'Outbox', { routes: [{ types: ['order.*', 'user.*'], to }] });
  outbox.subscribe('astray', newFunction(stack, 'Astray'), { events: ['order.*'], from: byToken });
  await deployWiring(stack);

  const unheard = 'Nothing listens to "order.\\*", "user.\\*"';
  expect(await examine(stack)).toMatchObject({
    problems: matching(
      `^topic .*${unheard}`,
      `^bus .*${unheard}`,
      `^subscription astray: The rule is on .*000000000000.* go to ${theirs}`,
    ),
    notes: matching(/^bus .*: Nothing listens to "user.\*", so/),
  });
});

it('counts and lists the deliveries that failed in another region', async () => {
  const region = 'eu-west-1';
  const stack = localStack('Far');
  const to = Destination.topic(Topic.fromTopicArn(stack, 'Topic', await newTopic(new SNSClient({ region }))));
  new Outbox(stack, 'Outbox', { routes: [{ types: ['*'], to }] }).subscribe('far', newFunction(stack, 'F'), {
    events: ['*'],
  });
  await deployWiring(stack.dependencies[0]);
  const [, { remoteDeadLetterQueue }] = await deployWiring(stack);
  const MessageBody = JSON.stringify({ specversion: '1.0', id: 'lost', source: 'shop', type: 'order.placed' });
  const there = new SQSClient({ region, useQueueUrlAsEndpoint: false });
  await there.send(new SendMessageCommand({ QueueUrl: remoteDeadLetterQueue.url, MessageBody }));

  const operations = createOperations({ stack: stack.stackName });
  expect(await operations.status()).toMatchObject({ healthy: false, subscriptions: [{ undelivered: 1 }] });
  expect((await operations.listDead()).events).toMatchObject([{ id: 'lost', stage: 'delivery' }]);
  expect((await examine(stack)).checks).toContainEqual(
    expect.objectContaining({ name: 'queues admit its topic', ok: true }),
  );
});

it('names what a restored table lacks, and whatever still commits to the original', async () => {
  const TableName = uniqueName('restored');
  const { name: SourceTableName } = await createOutboxTable();
  await dynamodb.send(
    new RestoreTableToPointInTimeCommand({
      SourceTableName,
      TargetTableName: TableName,
      UseLatestRestorableTime: true,
    }),
  );
  const StreamSpecification = { StreamEnabled: true, StreamViewType: 'NEW_IMAGE' } as const;
  await dynamodb.send(new UpdateTableCommand({ TableName, StreamSpecification }));
  const { Table } = await dynamodb.send(new DescribeTableCommand({ TableName }));
  const stack = localStack('Restored');
  const restoredTable = { tableName: TableName, streamArn: Table.LatestStreamArn };
  new Outbox(stack, 'Outbox', { restoredTable, expectListeners: false });
  const [{ originalTableName }] = await deployWiring(stack);
  expect((await examine(stack)).problems).toEqual(matching(/update-time-to-live/, /update-continuous-backups/));

  await dynamodb.send(
    new UpdateTimeToLiveCommand({ TableName, TimeToLiveSpecification: { Enabled: true, AttributeName: 'ttl' } }),
  );
  await dynamodb.send(
    new UpdateContinuousBackupsCommand({
      TableName,
      PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
    }),
  );
  expect((await examine(stack)).problems).toEqual([]);

  for (const [change, problem] of [
    [{ StreamSpecification: { ...StreamSpecification, StreamViewType: 'KEYS_ONLY' } }, /holds KEYS_ONLY/],
    [{ LatestStreamArn: `${Table.TableArn}/stream/later` }, /Set `restoredTable.streamArn` to .*later/],
    [{ GlobalSecondaryIndexes: [] }, /"work" is gone.*restore again/],
    [{ KeySchema: [{ AttributeName: 'id', KeyType: 'HASH' }] }, /no outbox's table/],
  ] as const) {
    const changed = {
      ...Table,
      CreationDateTime: undefined,
      BillingModeSummary: undefined,
      ProvisionedThroughput: undefined,
      RestoreSummary: undefined,
      ...change,
    };
    const mend = faults.on('DescribeTable', () => json({ Table: changed }));
    expect((await examine(stack)).problems).toEqual(matching(problem));
    mend();
  }

  const Placed = defineEvent({ type: 'order.placed', schema: z.object({}) });
  await createOutbox({ tableName: originalTableName, source: 'stale' }).transaction((tx) => tx.emit(Placed, {}));
  expect((await examine(stack)).problems).toEqual(matching(/pending events that no relay will publish \(1 found\)/));
});
