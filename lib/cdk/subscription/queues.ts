import { type CfnElement, Duration, Stack, Token } from 'aws-cdk-lib';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { DeduplicationScope, FifoThroughputLimit, type Queue, type QueueProps } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { createDeadLetterQueue, createQueue } from '../resources/messaging.ts';
import { stableName } from '../resources/names.ts';
import { inPlainText, warn } from '../validation.ts';
import type { SubscriptionPlan } from './plan.ts';

/** AWS's advice: it leaves Lambda time to retry a throttled batch before the messages reappear. */
const VISIBILITY_TIMEOUTS = 6;
const MAX_NAME_LENGTH = 80;

export interface Queues {
  readonly queue: Queue;
  readonly deadLetterQueue: Queue;
  readonly deliveryDeadLetterQueue: Queue;
}

export function createQueues(scope: Construct, plan: SubscriptionPlan, key: IKey | undefined): Queues {
  const { fifo, nameQueues } = plan;
  const shared = (suffix: string): QueueProps => ({
    fifo,
    retentionPeriod: plan.queueRetention,
    queueName:
      fifo && nameQueues
        ? `${stableName(scope, MAX_NAME_LENGTH - '-undelivered.fifo'.length)}${suffix}.fifo`
        : undefined,
  });
  const deadLetterQueue = createDeadLetterQueue(scope, 'DeadLetters', key, shared('-dead'));
  const deliveryDeadLetterQueue = createDeadLetterQueue(scope, 'DeliveryDeadLetters', key, shared('-undelivered'));
  const queue = createQueue(scope, 'Queue', key, {
    ...shared(''),
    ...(fifo && {
      deduplicationScope: DeduplicationScope.MESSAGE_GROUP,
      fifoThroughputLimit: FifoThroughputLimit.PER_MESSAGE_GROUP_ID,
    }),
    visibilityTimeout: Duration.seconds(
      VISIBILITY_TIMEOUTS * plan.timeoutSeconds + (plan.maxBatchingWindow?.toSeconds() ?? 0),
    ),
    deadLetterQueue: { queue: deadLetterQueue, maxReceiveCount: plan.maxAttempts },
  });
  if (fifo && nameQueues === undefined) warnOfLongName(scope, deliveryDeadLetterQueue);
  return { queue, deadLetterQueue, deliveryDeadLetterQueue };
}

/** Only the user knows whether the queues are deployed, in which case a name would replace them. */
function warnOfLongName(scope: Construct, longest: Queue): void {
  const { stackName } = Stack.of(scope);
  const logicalId = inPlainText(scope, (longest.node.defaultChild as CfnElement).logicalId);
  const generated = `${stackName}-${logicalId}-RANDOMSUFFIX.fifo`;
  if (!Token.isUnresolved(stackName) && generated.length <= MAX_NAME_LENGTH) return;
  warn(
    scope.node.scope as Construct,
    'fifoQueueNames',
    `CloudFormation has been known to generate FIFO queue names of over ${MAX_NAME_LENGTH} characters, and then to fail. ` +
      'For subscriptions that are not deployed yet, set `nameQueues: true`. For those that are, set `nameQueues: false`, ' +
      'since a name would replace their queues.',
  );
}
