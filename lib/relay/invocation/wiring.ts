import { BatchExecuteStatementCommand, BatchGetItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { busyClient } from '../../runtime/busy-client/busy-client.ts';
import { fromEnv } from '../../runtime/environment.ts';
import { overrides } from '../../runtime/overrides.ts';
import { connector } from '../../store/connect.ts';
import { invocationLog } from '../../telemetry/log.ts';
import type { RelayOptions } from '../config/options.ts';
import { createRouting } from '../config/routing.ts';
import { sendDeadLetter } from '../sending/dead-letter.ts';
import { sqsWorkQueue, type WorkQueue } from '../sending/work-queue.ts';
import type { RelayParts } from './shared-calls.ts';

interface RelayOverrides {
  /** Used in place of SQS. */
  readonly workQueue?: WorkQueue;
}

/** Checks the options once, and returns what wires each invocation to AWS and to the log. */
export function partsFrom(options: RelayOptions): () => RelayParts {
  const routing = createRouting(options);
  const connect = connector({
    ...options,
    client:
      options.client ??
      busyClient((config) => new DynamoDBClient(config), [BatchGetItemCommand, BatchExecuteStatementCommand]),
  });

  return () => {
    const log = invocationLog();
    const queueUrl = options.deadLetterQueueUrl ?? fromEnv('deadLetterQueueUrl');
    const workQueueUrl = options.workQueueUrl ?? fromEnv('workQueueUrl');
    return {
      connection: connect(),
      routing,
      options,
      workQueue: workQueueUrl
        ? ((overrides() as RelayOverrides | undefined)?.workQueue ?? sqsWorkQueue(workQueueUrl))
        : undefined,
      copyDeadEvent: async (letter) => (queueUrl === undefined ? undefined : sendDeadLetter(queueUrl, letter)),
      onError: (error) => log.caught('Work was left for a later run', error),
      async onFailure(failure) {
        const { event, dead, ...details } = failure;
        const fields = { eventId: event.id, type: event.type, key: event.key, sequence: event.sequence, ...details };
        if (dead) log.error('An event is dead', fields);
        else log.warn('An event was not accepted, and will be retried', fields);
        try {
          await options.onFailure?.(failure);
        } catch (error) {
          log.caught('onFailure threw', error);
        }
      },
    };
  };
}
