import { Duration } from 'aws-cdk-lib';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { type CfnFunction, RecursiveLoop } from 'aws-cdk-lib/aws-lambda';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { allow } from '../access/allow.ts';
import { DEFAULTS } from '../defaults.ts';
import type { OutboxProps } from '../outbox-props.ts';
import { type FunctionFactory, type OutboxFunction, prebuilt } from '../resources/functions.ts';
import { createQueue } from '../resources/messaging.ts';
import { acknowledge } from '../resources/nag-acknowledgements.ts';
import { refuse } from '../validation.ts';

/** Past the longest timer and the alarm on the queue's age. By then a sweep has long done the task's work. */
const RETENTION = Duration.hours(1);
/** AWS asks for six times the function's timeout. */
const VISIBILITY_FACTOR = 6;

export interface Workers {
  readonly worker: OutboxFunction;
  readonly queue: Queue;
}

/** Undefined where there are to be no workers. The prebuilt worker would not know a custom relay's publishers. */
export function workerFactory(scope: Construct, { workers, customRelay }: OutboxProps): FunctionFactory | undefined {
  if (workers !== undefined && typeof workers !== 'boolean') {
    refuse(scope, `\`workers\` is ${JSON.stringify(workers)}. Give true or false.`);
  }
  if (workers === false) return undefined;
  if (!customRelay) return prebuilt('worker');
  if (typeof customRelay.worker !== 'function' && (workers || customRelay.worker !== undefined)) {
    refuse(
      scope,
      'workers publish too, so `customRelay` needs a `worker` factory for a function made with createWorker.',
    );
  }
  return customRelay.worker;
}

export function createWorkQueue(scope: Construct, key: IKey | undefined): Queue {
  const queue = createQueue(scope, 'Work', key, {
    retentionPeriod: RETENTION,
    visibilityTimeout: Duration.seconds(VISIBILITY_FACTOR * DEFAULTS.relayTimeoutSeconds),
  });
  acknowledge(queue, 'SQS3', 'Its messages are hints. The events stay in the table, where the sweeper finds them.');
  return queue;
}

export function readWorkQueue({ worker: { handler }, queue }: Workers): void {
  // A worker queues its own retries, which Lambda would stop after 16. It keeps a hop limit of its own.
  (handler.node.defaultChild as CfnFunction).recursiveLoop = RecursiveLoop.ALLOW;
  allow(handler, 'sqs', ['ReceiveMessage', 'DeleteMessage', 'GetQueueAttributes'], [queue.queueArn]);
  // One task for each invocation, so that each part of a backlog gets a function to itself.
  handler.addEventSourceMapping('Work', {
    eventSourceArn: queue.queueArn,
    batchSize: 1,
    reportBatchItemFailures: true,
  });
}
