import { App, Fn } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Inbox, Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { allows } from './deployed/policies.ts';
import { findings, homeStack, manifestsOf, newFunction, newRole, newStack, readable, warningsOf } from './stacks.ts';

function setUp(stack = homeStack(), props = {}) {
  const inbox = new Inbox(stack, 'Inbox', props);
  const bus = Destination.eventBus(EventBus.fromEventBusName(stack, 'Bus', 'company'));
  const topic = Destination.topic(Topic.fromTopicArn(stack, 'Topic', 'arn:aws:sns:eu-west-1:111111111111:orders.fifo'));
  const subscribe = (name, options) =>
    inbox.subscribe(name, newFunction(stack, name), { events: ['order.*'], ...options });
  return { stack, inbox, bus, topic, subscribe };
}

describe('an inbox', () => {
  const { stack, inbox, bus, topic, subscribe } = setUp();
  inbox.grantOperate(newRole(stack, 'Operator'));
  subscribe('Plain', { from: bus, events: [{ type: 'order.placed' }] });
  subscribe('Trusting', { from: topic, sources: ['shop/orders'] });
  subscribe('Again', { from: topic });
  const uploads = { detailTypes: ['Object Created'], detailPattern: { bucket: { name: ['uploads'] } } };
  subscribe('Uploads', { from: bus, events: ['s3.created'], sources: ['aws.s3'], ...uploads });
  subscribe('Partner', { from: bus, events: ['com.acme.*'], foreign: true });
  subscribe('Anything', { from: bus, events: ['*'], foreign: true });
  subscribe('Notices', { from: topic, foreign: true });
  const byToken = Destination.eventBus(EventBus.fromEventBusArn(stack, 'Imported', Fn.importValue('BusArn')));
  subscribe('Token', { from: byToken });
  const template = readable(stack);
  const patternOf = (name) => template.props(`InboxSubscription${name}Rule`).EventPattern;

  it('has a table of its own, and no stream, bucket or topic', () => {
    expect(template.resources.InboxTable).toMatchObject({
      DeletionPolicy: 'Retain',
      Properties: { TimeToLiveSpecification: { Enabled: true }, GlobalSecondaryIndexes: [{ IndexName: 'work' }] },
    });
    expect(template.props('InboxTable')).not.toHaveProperty('StreamSpecification');
    expect([...template.all('S3::Bucket'), ...template.all('SNS::Topic')]).toEqual([]);
  });

  it('tells a consumer where it is and whom to trust, and keeps it to its own items', () => {
    expect(template.variables('Trusting')).toEqual({
      OUTBOX_INBOX_TABLE: '<InboxTable>',
      OUTBOX_INBOX_NAME: 'Service/Inbox',
      OUTBOX_GRACE_SECONDS: '60',
      OUTBOX_MAX_WAITING_PER_KEY: '1000',
      OUTBOX_SUBSCRIPTION: 'Trusting',
      OUTBOX_QUEUE_URL: '<InboxSubscriptionTrustingQueue>',
      OUTBOX_EVENT_TYPES: 'order.*',
      OUTBOX_MAX_ATTEMPTS: '5',
      OUTBOX_TRUSTED_SOURCES: '["shop/orders"]',
    });
    const may = (key) =>
      allows(template.statements('Plain'), {
        action: 'dynamodb:PutItem',
        resource: '<InboxTable.Arn>',
        leadingKeys: [key],
      });
    expect([may('s#Plain#k#a'), may('s#Partner#k#a')]).toEqual([true, false]);
  });

  it("takes an AWS service's events by detail-type, and a partner's by either type", () => {
    expect(patternOf('Plain')).toEqual({ 'detail-type': ['order.placed'], detail: { specversion: ['1.0'] } });
    expect(patternOf('Uploads')).toEqual({
      'detail-type': ['Object Created'],
      source: ['aws.s3'],
      detail: uploads.detailPattern,
    });
    const type = [{ prefix: 'com.acme.' }];
    expect(patternOf('Partner')).toEqual({ $or: [{ 'detail-type': type }, { detail: { type } }] });
    expect(patternOf('Anything')).toEqual({ source: [{ prefix: '' }] });
    expect(template.variables('Uploads')).toMatchObject({ OUTBOX_FOREIGN: 'true', OUTBOX_EVENT_TYPES: 's3.created' });
  });

  it("takes a topic's foreign messages whole and unfiltered", () => {
    const [filtered, , foreign] = template.all('SNS::Subscription');
    expect(filtered).toMatchObject({ RawMessageDelivery: true, FilterPolicy: { type: [{ prefix: 'order.' }] } });
    expect([foreign.RawMessageDelivery, foreign.FilterPolicy]).toEqual([false, undefined]);
  });

  it('names a bus that may be elsewhere by its ARN, and its FIFO queues so that they fit', () => {
    expect(template.props('InboxSubscriptionTokenRule').EventBusName).toBe('<import>');
    expect(template.props('InboxSubscriptionTrustingDeliveryDeadLetters').QueueName).toMatch(/^[\w-]{1,75}\.fifo$/);
  });

  it('watches every queue and rule, and a topic once', () => {
    const alarms = template.all('CloudWatch::Alarm');
    const watched = JSON.stringify(alarms);
    for (const [id, { Type }] of Object.entries<{ Type }>(template.resources)) {
      if (id.startsWith('InboxSubscription') && /Queue$|Rule$/.test(Type)) expect(watched).toContain(`<${id}.`);
    }
    expect(alarms.filter(({ MetricName }) => MetricName === 'NumberOfNotificationsFailedToRedriveToDlq')).toHaveLength(
      1,
    );
    expect(template.widgets().find(({ type }) => type === 'alarm').properties.alarms).toHaveLength(inbox.alarms.length);
    for (const { AlarmDescription } of alarms) expect(AlarmDescription).toContain('--stack Service --outbox Inbox`');
  });

  it('describes itself to the command', () => {
    const [own, first] = manifestsOf(template);
    expect(own).toMatchObject({ kind: 'inbox', id: 'Inbox', tableName: '<InboxTable>', waitAlarmSeconds: 900 });
    expect(first).toMatchObject({ kind: 'subscription', outboxId: 'Inbox', name: 'Plain', readLog: false });
  });

  it('passes cdk-nag', () => {
    expect(findings(stack).filter((finding) => /^Service\/(Inbox|Operator)/.test(finding))).toEqual([]);
  });
});

it("lets a listener emit through its service's outbox, from any stack", () => {
  const app = new App();
  const [stack, functions] = [newStack('Service', app), newStack('Functions', app)];
  const { inbox, bus } = setUp(stack);
  const outbox = new Outbox(stack, 'Outbox');
  const handler = newFunction(functions, 'Shipping');
  inbox.subscribe('shipping', handler, { from: bus, events: ['order.*'] });
  outbox.grantWrite(handler);
  expect(() => outbox.subscribe('own', handler, { events: ['*'] })).toThrow(/already serves subscription "shipping"/);
  expect(() => outbox.subscribe('theirs', newFunction(stack, 'F'), { events: ['*'], from: bus })).toThrow(
    /use an Inbox/,
  );
  const variables = Object.keys(readable(functions).variables('Shipping'));
  expect(variables).toEqual(expect.arrayContaining(['OUTBOX_INBOX_TABLE', 'OUTBOX_TABLE', 'OUTBOX_BUCKET']));
  expect(stack.dependencies).toEqual([]);
});

it("has a far source's alarms notify a topic in that region", () => {
  const stack = homeStack();
  const { subscribe } = setUp(stack, { alarmTopic: new Topic(stack, 'Pager') });
  const topic = (id, name) => Topic.fromTopicArn(stack, id, `arn:aws:sns:us-east-1:111111111111:${name}`);
  const from = Destination.topic(topic('Far', 'news'));
  subscribe('Heard', { from, sourceAlarmTopic: topic('FarPager', 'pager') });
  subscribe('Unheard', { from });
  expect(warningsOf(stack)).toEqual([expect.stringContaining('Give `sourceAlarmTopic`')]);
  const actions = readable(stack.dependencies[0])
    .all('CloudWatch::Alarm')
    .flatMap(({ AlarmActions = [] }) => AlarmActions);
  expect(actions).toEqual(Array(2).fill('arn:aws:sns:us-east-1:111111111111:pager'));
});

describe('subscribe refuses', () => {
  const { stack, bus, topic, subscribe } = setUp();
  const farByToken = Topic.fromTopicArn(
    stack,
    'Far',
    `arn:aws:sns:us-east-1:111111111111:${Fn.importValue('Name')}.fifo`,
  );
  let count = 0;

  it.each([
    [{}, /from` needs Destination/],
    [{ from: Destination.defaultTopic() }, /cannot be the default topic/],
    [{ from: bus, events: [] }, /must list at least one/],
    [{ from: bus, events: ['Object Created'] }, /Put it in `detailTypes`/],
    [{ from: bus, startAt: 'beginning' }, /needs the producer's log/],
    [{ from: bus, sources: [] }, /List one or more whole names/],
    [{ from: bus, sources: 'shop/orders' }, /List one or more/],
    [{ from: bus, sources: ['*/orders'] }, /prefixes that end in \*/],
    [{ from: bus, accounts: [111111111111] }, /strings of 12 digits/],
    [{ from: topic, accounts: ['111111111111'] }, /works on a bus only/],
    [{ from: bus, detailPattern: { data: { a: [1] } } }, /is for `foreign` events/],
    [{ from: bus, payloadBucket: 'payloads' }, /needs a bucket/],
    [{ from: Destination.topic(farByToken) }, /Write its ARN out in full/],
  ])('bad props (%#)', (props, message) => {
    expect(() => subscribe(`S${count++}`, props)).toThrow(message);
  });
});
