import { FilterCriteria, StartingPosition } from 'aws-cdk-lib/aws-lambda';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { STREAM_FILTER } from '../../store/layout.ts';
import { allow } from '../access/allow.ts';
import { DEFAULTS } from '../defaults.ts';
import type { OutboxProps } from '../outbox-props.ts';
import type { OutboxFunction } from '../resources/functions.ts';
import { acknowledge } from '../resources/nag-acknowledgements.ts';
import { checkCount } from '../validation.ts';

const MAX_STREAM_BATCH_SIZE = 10_000;
const MAX_PARALLELIZATION_FACTOR = 10;

export function readStream(
  scope: Construct,
  props: OutboxProps,
  { relay, streamFailureQueue }: { relay: OutboxFunction; streamFailureQueue: Queue },
  streamArn: string,
): void {
  allow(relay.handler, 'dynamodb', ['DescribeStream', 'GetShardIterator', 'GetRecords'], [streamArn]);
  allow(relay.handler, 'dynamodb', ['ListStreams'], ['*']);
  acknowledge(
    relay,
    'IAM5[Resource::*]',
    'Lambda needs dynamodb:ListStreams, which has no resource-level permissions.',
  );
  allow(relay.handler, 'sqs', ['SendMessage'], [streamFailureQueue.queueArn]);
  relay.handler.addEventSourceMapping('Stream', {
    eventSourceArn: streamArn,
    // LATEST can miss records while the mapping is created or updated.
    startingPosition: StartingPosition.TRIM_HORIZON,
    filters: [FilterCriteria.filter(STREAM_FILTER)],
    batchSize:
      checkCount(scope, 'relayBatchSize', props.relayBatchSize, 1, MAX_STREAM_BATCH_SIZE) ?? DEFAULTS.relayBatchSize,
    parallelizationFactor:
      checkCount(
        scope,
        'relayParallelizationFactor',
        props.relayParallelizationFactor,
        1,
        MAX_PARALLELIZATION_FACTOR,
      ) ?? DEFAULTS.relayParallelizationFactor,
    reportBatchItemFailures: true,
    retryAttempts: DEFAULTS.streamRetries,
    onFailure: { bind: () => ({ destination: streamFailureQueue.queueArn }) },
  });
}
