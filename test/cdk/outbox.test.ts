import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { MANIFEST_DESCRIPTION } from '../../lib/runtime/manifest.ts';
import { STREAM_FILTER } from '../../lib/store/layout.ts';
import { newFunction, newStack, readable, richStack } from './stacks.ts';

function synth(props = (_stack) => ({})) {
  const stack = newStack();
  new Outbox(stack, 'Outbox', props(stack));
  return readable(stack);
}

describe('with no props', () => {
  const template = synth();

  it('keeps an on-demand table with recovery, a TTL, a stream and a keys-only index', () => {
    expect(template.resources.OutboxTable).toMatchObject({
      DeletionPolicy: 'Retain',
      UpdateReplacePolicy: 'Retain',
      Properties: {
        BillingMode: 'PAY_PER_REQUEST',
        PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
        TimeToLiveSpecification: { AttributeName: 'ttl', Enabled: true },
        StreamSpecification: { StreamViewType: 'NEW_IMAGE' },
        GlobalSecondaryIndexes: [{ IndexName: 'work', Projection: { ProjectionType: 'KEYS_ONLY' } }],
      },
    });
  });

  it('keeps the bucket, and never expires its objects', () => {
    expect(template.resources.OutboxPayloads.DeletionPolicy).toBe('Retain');
    expect(template.props('OutboxPayloads')).not.toHaveProperty('LifecycleConfiguration');
  });

  it('sends every event to one FIFO topic', () => {
    expect(template.all('SNS::Topic')).toMatchObject([{ FifoTopic: true, FifoThroughputScope: 'MessageGroup' }]);
    for (const id of ['OutboxRelayFunction', 'OutboxSweeperFunction']) {
      expect(JSON.parse(template.variables(id).OUTBOX_RELAY)).toEqual({
        destinations: [{ kind: 'topic', arn: '<OutboxTopic>', fifo: true }],
        routes: [{ types: ['*'], to: [0] }],
      });
    }
  });

  it('reads the stream from its start, filtered, with bounded retries and a standard on-failure queue', () => {
    const [mapping] = template.all('Lambda::EventSourceMapping');
    expect(mapping).toMatchObject({
      EventSourceArn: '<OutboxTable.StreamArn>',
      FunctionName: '<OutboxRelayFunction>',
      StartingPosition: 'TRIM_HORIZON',
      FunctionResponseTypes: ['ReportBatchItemFailures'],
      MaximumRetryAttempts: 2,
      DestinationConfig: { OnFailure: { Destination: '<OutboxStreamFailures.Arn>' } },
    });
    expect(mapping.FilterCriteria.Filters.map(({ Pattern }) => JSON.parse(Pattern))).toEqual([STREAM_FILTER]);
    expect(template.props('OutboxStreamFailures')).not.toHaveProperty('FifoQueue');
  });

  it('runs the sweeper every minute, without retries', () => {
    expect(template.all('Events::Rule')).toMatchObject([
      { ScheduleExpression: 'rate(1 minute)', Targets: [{ Arn: '<OutboxSweeperFunction.Arn>' }] },
    ]);
    expect(template.all('Lambda::EventInvokeConfig')).toMatchObject([{ MaximumRetryAttempts: 0 }]);
  });

  it('deploys three prebuilt functions and no custom resource', () => {
    const prebuilt = { Runtime: 'nodejs24.x', Architectures: ['arm64'], Code: { S3Key: expect.any(String) } };
    expect(template.all('Lambda::Function')).toMatchObject([prebuilt, prebuilt, prebuilt]);
    expect(Object.values(template.resources).filter(({ Type }) => Type.includes('Custom'))).toEqual([]);
  });
});

it('passes routes and tuning on, naming each destination once', () => {
  const template = synth((stack) => {
    const topic = Topic.fromTopicArn(stack, 'Topic', 'arn:aws:sns:eu-west-1:111122223333:news.fifo');
    const bus = EventBus.fromEventBusArn(stack, 'Bus', 'arn:aws:events:eu-west-1:444455556666:event-bus/central');
    return {
      routes: [
        { types: ['a.*', { type: 'b' }], to: [Destination.topic(topic), Destination.eventBus(bus, { verify: false })] },
        { types: ['c'], to: Destination.topic(topic) },
      ],
      retention: Duration.days(2),
      retry: { baseDelay: Duration.millis(50), maxDelay: Duration.minutes(1), sendTimeout: Duration.seconds(2) },
      overrides: [{ types: ['c'], retention: 'forever', retry: { maxAttempts: 4 } }],
      maxConcurrentCalls: 7,
      sweepConcurrency: 9,
      indexShards: 16,
      relayBatchSize: 50,
      relayMemoryMb: 256,
      relayParallelizationFactor: 3,
      logRetention: RetentionDays.ONE_WEEK,
      removalPolicy: RemovalPolicy.DESTROY,
    };
  });
  expect(JSON.parse(template.variables('OutboxRelayFunction').OUTBOX_RELAY)).toEqual({
    destinations: [
      { kind: 'topic', arn: 'arn:aws:sns:eu-west-1:111122223333:news.fifo', fifo: true },
      { kind: 'bus', arn: 'arn:aws:events:eu-west-1:444455556666:event-bus/central', verify: false },
    ],
    routes: [
      { types: ['a.*', 'b'], to: [0, 1] },
      { types: ['c'], to: [0] },
    ],
    retentionMs: 172_800_000,
    retry: { baseDelayMs: 50, maxDelayMs: 60_000, sendTimeoutMs: 2000 },
    overrides: [{ types: ['c'], retentionMs: 'forever', retry: { maxAttempts: 4 } }],
    maxConcurrentCalls: 7,
    sweepConcurrency: 9,
  });
  expect(template.all('SNS::Topic')).toEqual([]);
  expect(JSON.stringify(template.statements('OutboxRelayFunction'))).not.toContain('DescribeEventBus');
  expect(template.variables('OutboxSweeperFunction').OUTBOX_INDEX_SHARDS).toBe('16');
  expect(template.all('Lambda::EventSourceMapping')[0]).toMatchObject({ BatchSize: 50, ParallelizationFactor: 3 });
  expect(template.props('OutboxRelayFunction').MemorySize).toBe(256);
  expect(template.all('Logs::LogGroup')).toEqual(Array(3).fill({ RetentionInDays: 7 }));
  expect(template.resources.OutboxTable.DeletionPolicy).toBe('Delete');
});

it('wires and grants a custom relay as it does the prebuilt one', () => {
  const own = (scope, id, props) => newFunction(scope, id, { ...props, environment: { BROKER: 'kafka' } });
  const custom = synth(() => ({ customRelay: { relay: own, sweeper: own, worker: own } }));
  const stock = synth();
  for (const id of ['OutboxRelayFunction', 'OutboxSweeperFunction', 'OutboxWorkerFunction']) {
    expect(custom.props(id).Code).toHaveProperty('ZipFile');
    expect(custom.variables(id)).toEqual({ ...stock.variables(id), BROKER: 'kafka' });
    expect(custom.statements(id)).toEqual(stock.statements(id));
  }
  expect(custom.all('Lambda::EventSourceMapping')).toEqual(stock.all('Lambda::EventSourceMapping'));
});

describe('two outboxes in one stack', () => {
  it('have their own topics, metrics and manifests', () => {
    const stack = newStack();
    new Outbox(stack, 'Orders');
    new Outbox(stack, 'Users');
    const template = readable(stack);
    expect(new Set(template.all('SNS::Topic').map(({ TopicName }) => TopicName)).size).toBe(2);
    expect(template.outputs.map(({ Description }) => Description)).toEqual([
      MANIFEST_DESCRIPTION,
      MANIFEST_DESCRIPTION,
    ]);
    expect(template.outputs.map(({ Value }) => JSON.parse(Value))).toMatchObject([
      { id: 'Orders', name: 'Service/Orders', tableName: '<OrdersTable>' },
      { id: 'Users', name: 'Service/Users', tableName: '<UsersTable>' },
    ]);
  });

  it('share a function only if one of them leaves its variables alone', () => {
    const stack = newStack();
    const [orders, users] = [new Outbox(stack, 'Orders'), new Outbox(stack, 'Users')];
    const api = newFunction(stack, 'Api');
    orders.grantWrite(api);
    orders.grantRead(api);
    expect(() => users.grantWrite(api)).toThrow(/already name the outbox Service\/Orders.*environment: false/);
    expect(() => users.subscribe('api', api, { events: ['*'] })).toThrow(/already name the outbox/);
    users.grantWrite(api, { environment: false }).assertSuccess();
    const template = readable(stack);
    expect(template.variables('Api')).toEqual({
      OUTBOX_TABLE: '<OrdersTable>',
      OUTBOX_BUCKET: '<OrdersPayloads>',
      OUTBOX_INDEX_SHARDS: '4',
      OUTBOX_NAME: 'Service/Orders',
    });
    expect(template.statements('Api').map(({ Resource }) => Resource)).toContain('<UsersTable.Arn>');
  });
});

// A changed id makes CloudFormation replace the resource, and leave its events or messages behind.
it('keeps the logical ids of stateful resources', () => {
  const { Resources } = Template.fromStack(richStack().stack).toJSON();
  const stateful = /Table$|Bucket$|Queue$|Topic$|LogGroup$|EventSourceMapping$|SNS::Subscription$|Events::Rule$/;
  const ids = Object.keys(Resources).filter((id) => id.includes('Outbox') && stateful.test(Resources[id].Type));
  expect(ids.sort()).toEqual([
    'BillingOutboxSubscriptionB0B5952A',
    'OutboxBackfillLogsC702B8C8',
    'OutboxBackfillSchedule3BBDE46F',
    'OutboxDeadLetters97B842CA',
    'OutboxPayloadsD006D5B8',
    'OutboxRelayFunctionStreamA7E31455',
    'OutboxRelayLogs1E2A50FE',
    'OutboxStreamFailures978802DC',
    'OutboxSubscriptionbillingDeadLettersCD7C9AFD',
    'OutboxSubscriptionbillingDeliveryDeadLettersEB7A54E4',
    'OutboxSubscriptionbillingQueue94FF1A49',
    'OutboxSubscriptionbillingTopicSubscriptionEF3060D1',
    'OutboxSubscriptionsearchDeadLetters8D52FC2A',
    'OutboxSubscriptionsearchDeliveryDeadLetters51BA122F',
    'OutboxSubscriptionsearchQueue56F7DB82',
    'OutboxSubscriptionsearchRuleB7365C1E',
    'OutboxSweeperLogsDD5D21DC',
    'OutboxSweeperScheduleC2B9AFBE',
    'OutboxTableF17138FA',
    'OutboxTopic8399C9AF',
    'OutboxWork5FD27298',
    'OutboxWorkerFunctionWork142D02E9',
    'OutboxWorkerLogs3DC6374E',
    'SearchOutboxSubscriptionAD6676E7',
  ]);
});
