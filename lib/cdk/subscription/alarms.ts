import { type Alarms, inWords } from '../monitoring/alarms.ts';
import { depthOf, PERIOD } from '../monitoring/metrics.ts';
import type { QueueSubscription } from './subscription.ts';

export function watchSubscription(alarms: Alarms, subscription: QueueSubscription): void {
  const { name, queueAgeAlarmSeconds } = subscription.plan;
  const only = `--subscription ${name}`;
  alarms.add(subscription, 'DeadLetters', {
    metric: depthOf(subscription.deadLetterQueue),
    description: `Subscription ${name} gave up on an event, and later events of its key wait. Run {dead list ${only}}, then {redrive ${only}} or {skip <id> --reason <why> ${only}}.`,
  });
  alarms.add(subscription, 'DeliveryDeadLetters', {
    metric: depthOf(subscription.deliveryDeadLetterQueue),
    description: `An event could not be put in the queue of subscription ${name}. Run {doctor}, then {redrive ${only}}.`,
  });
  alarms.add(subscription, 'QueueAge', {
    metric: subscription.queue.metricApproximateAgeOfOldestMessage({ period: PERIOD }),
    above: queueAgeAlarmSeconds,
    description: `A message has waited over ${inWords(queueAgeAlarmSeconds)} for subscription ${name}. Run {status}, then {doctor}.`,
  });
}
