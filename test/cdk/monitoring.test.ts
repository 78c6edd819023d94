import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { TextWidget } from 'aws-cdk-lib/aws-cloudwatch';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { newFunction, newStack, readable, richStack } from './stacks.ts';

const { stack, outbox } = richStack();
outbox.addWidgets(new TextWidget({ markdown: '## API' }));
outbox.subscribe('late', newFunction(stack, 'Late'), { events: ['order.paid'] });
const template = readable(stack);
const alarms = template.all('CloudWatch::Alarm');

describe('the dashboard', () => {
  const widgets = template.widgets();

  it('starts with what is stuck, and has a section for each subscription, however late it came', () => {
    const headings = widgets.filter(({ type }) => type === 'text').sort((a, b) => a.y - b.y);
    expect(headings.map(({ properties }) => properties.markdown.slice(3))).toEqual([
      'Is anything stuck in Service/Outbox?',
      'Relay',
      'Destinations',
      'Subscription billing',
      'Subscription search',
      'Subscription late',
      'Table',
      'Recent failures',
      'API',
    ]);
    const status = widgets.find(({ type }) => type === 'alarm');
    expect(status.y).toBe(1);
    expect(status.properties.alarms).toHaveLength(alarms.length);
  });

  it('has no widget on top of another', () => {
    const cells = widgets.flatMap(({ x, y, width, height }) =>
      Array.from({ length: width * height }, (_, at) => `${x + (at % width)},${y + Math.floor(at / width)}`),
    );
    expect(new Set(cells).size).toBe(cells.length);
  });

  it("searches the logs of the outbox's functions and of each consumer", () => {
    const queries = widgets.filter(({ type }) => type === 'log').map(({ properties }) => properties.query);
    expect(queries).toHaveLength(4);
    expect(queries[0]).toMatch(/<OutboxRelayLogs>.*<OutboxSweeperLogs>.*<OutboxBackfillLogs>/);
    expect(queries[1]).toContain("SOURCE '/aws/lambda/<Billing>'");
  });
});

describe('alarms', () => {
  it('watch every queue', () => {
    const watched = alarms.flatMap(({ Dimensions = [] }) => Dimensions.map(({ Value }) => Value));
    const queues = Object.keys(template.resources).filter((id) => template.resources[id].Type === 'AWS::SQS::Queue');
    expect(queues).toHaveLength(12);
    expect(watched).toEqual(expect.arrayContaining(queues.map((id) => `<${id}.QueueName>`)));
  });

  it('watch pending age, dead events, iterator age and errors', () => {
    expect(template.props('OutboxOldestPendingAgeAlarm')).toMatchObject({
      MetricName: 'OldestPendingAge',
      Threshold: 300,
    });
    expect(template.props('OutboxDeadEventsAlarm')).toMatchObject({ MetricName: 'DeadBacklog', Threshold: 0 });
    expect(template.props('OutboxIteratorAgeAlarm')).toMatchObject({ MetricName: 'IteratorAge', Threshold: 300_000 });
    const withErrors = alarms.filter(({ MetricName }) => MetricName === 'Errors');
    expect(withErrors.map(({ Dimensions }) => Dimensions[0].Value).sort()).toEqual([
      '<OutboxBackfillFunction>',
      '<OutboxRelayFunction>',
      '<OutboxSweeperFunction>',
      '<OutboxWorkerFunction>',
    ]);
  });

  it("take the sweeper's silence, and no other, for trouble", () => {
    expect(alarms.filter(({ TreatMissingData }) => TreatMissingData !== 'notBreaching')).toMatchObject([
      { MetricName: 'Sweeps', TreatMissingData: 'breaching', ComparisonOperator: 'LessThanOrEqualToThreshold' },
    ]);
  });

  it('name a command to run, and go to the topic', () => {
    expect(outbox.alarms).toHaveLength(alarms.length);
    for (const alarm of alarms) {
      expect(alarm.AlarmDescription).toMatch(/Run `outbox [a-z][^`]* --stack Service --outbox Outbox`/);
      expect(alarm).toMatchObject({ AlarmActions: ['<Pager>'], OKActions: ['<Pager>'] });
    }
  });

  it('can publish to a topic that has a policy, and leave the default policy of one that has none', () => {
    expect(template.props('PagerPolicy').PolicyDocument.Statement).toContainEqual(
      expect.objectContaining({ Effect: 'Allow', Principal: { Service: 'cloudwatch.amazonaws.com' } }),
    );
    const plain = newStack();
    new Outbox(plain, 'Outbox', { alarmTopic: new Topic(plain, 'Pager') });
    expect(readable(plain).resources).not.toHaveProperty('PagerPolicy');
  });
});

it('lets a metric method override the statistic and keep its dimensions', () => {
  expect(outbox.metricPublishLag({ statistic: 'p50' })).toMatchObject({
    namespace: 'DynamoDBOutbox',
    metricName: 'PublishLag',
    statistic: 'p50',
    dimensions: { Outbox: 'Service/Outbox' },
  });
});

describe('what a destination accepts and then drops', () => {
  const metricsOf = (id) =>
    template
      .props(id)
      .Metrics.flatMap(({ MetricStat }) => MetricStat?.Metric.MetricName ?? [])
      .sort();

  it('raises an alarm when it does not even reach a dead-letter queue', () => {
    expect(alarms.filter(({ MetricName }) => /ToDlq$/.test(MetricName))).toMatchObject([
      {
        MetricName: 'NumberOfNotificationsFailedToRedriveToDlq',
        Dimensions: [{ Name: 'TopicName', Value: '<OutboxTopic.TopicName>' }],
      },
      {
        MetricName: 'InvocationsFailedToBeSentToDlq',
        Dimensions: [
          { Name: 'EventBusName', Value: '<Bus>' },
          { Name: 'RuleName', Value: '<OutboxSubscriptionsearchRule.RuleName>' },
        ],
      },
    ]);
  });

  it('raises an alarm when nothing listens', () => {
    expect(metricsOf('OutboxDestination0UnheardAlarm')).toEqual([
      'NumberOfMessagesPublished',
      'NumberOfNotificationsDelivered',
      'NumberOfNotificationsFailed',
      'NumberOfNotificationsFilteredOut',
    ]);
    expect(metricsOf('OutboxDestination1UnheardAlarm')).toEqual(['MatchedEvents', 'SendsAccepted']);
    const unheard = (props) =>
      new Outbox(newStack(), 'Outbox', props).alarms.filter(({ node }) => node.id.includes('Unheard')).length;
    expect([{ expectListeners: false }, {}, { expectListeners: true }].map(unheard)).toEqual([0, 0, 1]);
  });
});

it('synthesizes with no warning of any kind, as `cdk synth --strict` needs', () => {
  const warnings = Annotations.fromStack(stack).findWarning('*', Match.anyValue());
  expect(warnings.map(({ entry }) => entry.data)).toEqual([]);
});
