import { Duration } from 'aws-cdk-lib';
import { type IMetric, MathExpression, type Metric } from 'aws-cdk-lib/aws-cloudwatch';
import type { IEventBus } from 'aws-cdk-lib/aws-events';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { DESTINATION_METRICS, DIMENSION } from '../../telemetry/metric-names.ts';
import type { Alarms } from '../monitoring/alarms.ts';
import { watchTopicDeliveries } from '../monitoring/lost-deliveries.ts';
import { countOf, type MetricFactory } from '../monitoring/metrics.ts';
import type { OutboxProps } from '../outbox-props.ts';
import { placeOf } from '../routing/targets.ts';
import type { Deployment } from './deployment.ts';

const period = Duration.minutes(5);

/** What a destination accepts and then drops. CloudWatch shows that only in the destination's account and region. */
export function watchDestinations(alarms: Alarms, owner: Construct, outbox: Deployment, props: OutboxProps): void {
  // The alarm needs metric math, for which MiniStack refuses a whole stack. So a stack that pages nobody has to ask.
  const watchesUnheard = props.expectListeners ?? props.alarmTopic !== undefined;
  outbox.targets.forEach((target, index) => {
    const { account, region } = placeOf(owner, target);
    if (account === 'other' || region === 'other') return;
    const scope = new Construct(owner, `Destination${index}`);
    if (target.kind === 'topic') watchTopicDeliveries(alarms, scope, target.topic);
    // For a bus that turns out to be elsewhere, the relay's own count would stand against nothing.
    const canTell = target.kind === 'topic' || (account === 'same' && region === 'same');
    if (!watchesUnheard || !canTell) return;
    alarms.add(scope, 'Unheard', {
      metric: target.kind === 'topic' ? unheardOnTopic(target.topic) : unheardOnBus(target.bus, outbox.metric),
      // Twice in an hour, because the two counts of one event can fall on either side of a period's end.
      minutes: 2,
      outOf: 12,
      description: `A ${target.kind} accepts events that nothing listens to, and drops them. Run {doctor}. If that is meant, set expectListeners to false.`,
    });
  });
}

function unheardOnTopic({ topicName }: ITopic): IMetric {
  const count = (name: string): Metric => countOf('SNS', `NumberOf${name}`, { TopicName: topicName });
  return unheard(count('MessagesPublished'), {
    delivered: count('NotificationsDelivered'),
    failed: count('NotificationsFailed'),
    filtered: count('NotificationsFilteredOut'),
  });
}

function unheardOnBus({ eventBusName }: IEventBus, metric: MetricFactory): IMetric {
  const sent = metric(DESTINATION_METRICS.accepted, 'Sum', {
    dimensionsMap: { [DIMENSION.destination]: eventBusName },
  });
  return unheard(sent, {
    matched: countOf('Events', 'MatchedEvents', eventBusName === 'default' ? {} : { EventBusName: eventBusName }),
  });
}

/** The events of each period in which nothing heard any. */
function unheard(sent: Metric, heard: Record<string, Metric>): IMetric {
  const total = Object.keys(heard)
    .map((id) => `FILL(${id}, 0)`)
    .join(' + ');
  const usingMetrics = Object.fromEntries(
    Object.entries({ sent, ...heard }).map(([id, each]) => [id, each.with({ period })]),
  );
  return new MathExpression({ expression: `IF(${total} == 0, sent, 0)`, usingMetrics, period });
}
