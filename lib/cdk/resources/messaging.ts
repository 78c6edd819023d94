import { Duration } from 'aws-cdk-lib';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { type CfnTopic, FifoThroughputScope, Topic } from 'aws-cdk-lib/aws-sns';
import { Queue, QueueEncryption, type QueueProps } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { acknowledge } from './nag-acknowledgements.ts';

/** The longest that SQS keeps a message. */
export const MAX_QUEUE_RETENTION: Duration = Duration.days(14);

export function createTopic(scope: Construct, key: IKey | undefined): Topic {
  const topic = new Topic(scope, 'Topic', {
    fifo: true,
    fifoThroughputScope: FifoThroughputScope.MESSAGE_GROUP,
    enforceSSL: true,
    masterKey: key,
  });
  // Set beneath the L2, which would add grants that this key does not need.
  if (!key) (topic.node.defaultChild as CfnTopic).kmsMasterKeyId = 'alias/aws/sns';
  return topic;
}

export function createQueue(scope: Construct, id: string, key: IKey | undefined, props: QueueProps): Queue {
  return new Queue(scope, id, {
    enforceSSL: true,
    // SNS and EventBridge cannot deliver to a queue under the KMS key that AWS manages.
    encryption: key ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
    encryptionMasterKey: key,
    ...props,
    // CloudFormation refuses `FifoQueue: false`.
    fifo: props.fifo || undefined,
    retentionPeriod: props.retentionPeriod ?? MAX_QUEUE_RETENTION,
  });
}

export function createDeadLetterQueue(
  scope: Construct,
  id: string,
  key: IKey | undefined,
  props: QueueProps = {},
): Queue {
  const queue = createQueue(scope, id, key, props);
  acknowledge(queue, 'SQS3', 'This is itself a dead-letter queue, and it has an alarm.');
  return queue;
}
