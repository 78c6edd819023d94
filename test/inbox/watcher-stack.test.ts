import { Duration } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Destination, Inbox } from 'dynamodb-outbox/cdk';
import { expect, test } from 'vitest';
import { allows } from '../cdk/deployed/policies.ts';
import { homeStack, newFunction, readable } from '../cdk/stacks.ts';

const WATCHER = 'InboxWatcherFunction';
const stack = homeStack();
const props = { waitAlarmThreshold: Duration.minutes(20), gracePeriod: Duration.seconds(5), maxWaitingPerKey: 7 };
const from = Destination.eventBus(EventBus.fromEventBusName(stack, 'Bus', 'company'));
new Inbox(stack, 'Inbox', props).subscribe('Orders', newFunction(stack, 'Orders'), { from, events: ['order.*'] });
const template = readable(stack);

test('the watcher and the consumer are told the same limits, and the watcher each queue', () => {
  const limits = { OUTBOX_GRACE_SECONDS: '5', OUTBOX_MAX_WAITING_PER_KEY: '7' };
  expect(template.variables('Orders')).toMatchObject(limits);
  expect(template.variables(WATCHER)).toMatchObject({
    ...limits,
    OUTBOX_WAIT_ALARM_SECONDS: '1200',
    OUTBOX_INBOX_QUEUES: '{"Orders":"<InboxSubscriptionOrdersQueue>"}',
  });
});

test('a long wait, a full key and a silent watcher each have an alarm', () => {
  expect(template.props('InboxLongWaitAlarm')).toMatchObject({ MetricName: 'LongestWait', Threshold: 1200 });
  expect(template.props('InboxKeyFullAlarm')).toMatchObject({ MetricName: 'FullKeys', Threshold: 0 });
  expect(template.props('InboxWatcherStoppedAlarm')).toMatchObject({
    MetricName: 'Watches',
    TreatMissingData: 'breaching',
  });
});

test('both may put a waiting event back in the queue, and the watcher cannot store one or take a message', () => {
  const queue = (action) => ({ action, resource: '<InboxSubscriptionOrdersQueue.Arn>' });
  const item = (action) => ({ action, resource: '<InboxTable.Arn>', leadingKeys: ['s#Orders#x#0#a'] });
  const may = (request) => allows(template.statements(WATCHER), request);
  expect(allows(template.statements('Orders'), queue('sqs:SendMessage'))).toBe(true);
  expect([queue('sqs:SendMessage'), item('dynamodb:Query'), item('dynamodb:DeleteItem')].map(may)).not.toContain(false);
  expect([queue('sqs:ReceiveMessage'), item('dynamodb:PutItem')].map(may)).toEqual([false, false]);
});

test.each([{ maxWaitingPerKey: 0 }, { maxWaitingPerKey: 1.5 }, { gracePeriod: 60 }])('%j is refused', (wrong) => {
  expect(() => new Inbox(homeStack(), 'Inbox', wrong)).toThrow(Object.keys(wrong)[0]);
});
