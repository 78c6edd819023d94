import type { Rule } from 'aws-cdk-lib/aws-events';
import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { ENV } from '../../runtime/environment.ts';
import type { RelaySettings } from '../../runtime/relay-settings.ts';
import { allow } from '../access/allow.ts';
import { limitEnvironment } from '../access/function-environment.ts';
import type { Access } from '../access/grants.ts';
import { grantKey } from '../access/keys.ts';
import { DEFAULTS } from '../defaults.ts';
import type { OutboxProps } from '../outbox-props.ts';
import { type FunctionSettings, OutboxFunction, prebuilt } from '../resources/functions.ts';
import { createDeadLetterQueue } from '../resources/messaging.ts';
import type { Storage } from '../resources/storage.ts';
import type { Target } from '../routing/destination.ts';
import { checkCount, refuse } from '../validation.ts';
import { readStream } from './stream-mapping.ts';
import { createWorkQueue, readWorkQueue, type Workers, workerFactory } from './workers.ts';

const MIN_MEMORY_MB = 128;
const MAX_MEMORY_MB = 10_240;

/** Everything that publishes. */
export interface Relay {
  readonly relay: OutboxFunction;
  readonly sweeper: OutboxFunction;
  readonly sweeperRule: Rule;
  readonly workers?: Workers;
  readonly deadLetterQueue: Queue;
  readonly streamFailureQueue: Queue;
}

interface Wiring {
  readonly storage: Storage;
  readonly access: Access;
  readonly targets: readonly Target[];
  readonly settings: RelaySettings;
  readonly functions: FunctionSettings;
}

export function createRelay(scope: Construct, props: OutboxProps, wiring: Wiring): Relay {
  const { storage, access, targets, settings, functions } = wiring;
  const factories = props.customRelay ?? { relay: prebuilt('relay'), sweeper: prebuilt('sweeper') };
  if (typeof factories.relay !== 'function' || typeof factories.sweeper !== 'function') {
    refuse(scope, '`customRelay` needs both a `relay` and a `sweeper` factory, because the sweeper publishes too.');
  }
  if (targets.length === 0 && !props.customRelay) {
    refuse(scope, '`routes` is empty, so every event would be dead. Add a route, or leave `routes` out.');
  }
  const deadLetterQueue = createDeadLetterQueue(scope, 'DeadLetters', storage.encryptionKey);
  const streamFailureQueue = createDeadLetterQueue(scope, 'StreamFailures', storage.encryptionKey);
  const makeWorker = workerFactory(scope, props);
  const queue = makeWorker && createWorkQueue(scope, storage.encryptionKey);

  const shared = {
    ...functions,
    memoryMb:
      checkCount(scope, 'relayMemoryMb', props.relayMemoryMb, MIN_MEMORY_MB, MAX_MEMORY_MB) ?? DEFAULTS.relayMemoryMb,
    environment: {
      ...functions.environment,
      [ENV.relay]: JSON.stringify(settings),
      [ENV.deadLetterQueueUrl]: deadLetterQueue.queueUrl,
      [ENV.streamFailureQueueUrl]: streamFailureQueue.queueUrl,
      ...(queue && { [ENV.workQueueUrl]: queue.queueUrl }),
    },
  };
  const relay = new OutboxFunction(scope, 'Relay', {
    ...shared,
    description: "Publishes the outbox's new events, from its stream",
    timeoutSeconds: DEFAULTS.relayTimeoutSeconds,
    factory: factories.relay,
  });
  const sweeper = new OutboxFunction(scope, 'Sweeper', {
    ...shared,
    description: "Publishes the outbox's events that are due and still pending",
    timeoutSeconds: DEFAULTS.scheduledTimeoutSeconds,
    factory: factories.sweeper,
  });
  const workers = queue && {
    queue,
    worker: new OutboxFunction(scope, 'Worker', {
      ...shared,
      description: "Publishes the outbox's hot keys, large backlogs, short delays and retries",
      timeoutSeconds: DEFAULTS.relayTimeoutSeconds,
      factory: makeWorker,
    }),
  };

  for (const { handler } of [relay, sweeper, ...(workers ? [workers.worker] : [])]) {
    for (const target of targets) grantSend(handler, target);
    allow(handler, 'sqs', ['SendMessage'], [deadLetterQueue.queueArn, ...(queue ? [queue.queueArn] : [])]);
    limitEnvironment(
      handler,
      'Use prefixes such as "shop.order.*" in `routes` and `overrides`, or move them into the code of a `customRelay`.',
    );
  }
  access.relay(relay.handler);
  access.sweeper(sweeper.handler);
  allow(sweeper.handler, 'sqs', ['ReceiveMessage', 'DeleteMessage'], [streamFailureQueue.queueArn]);
  readStream(scope, props, { relay, streamFailureQueue }, storage.streamArn);
  if (workers) {
    access.worker(workers.worker.handler);
    readWorkQueue(workers);
  }
  return { relay, sweeper, workers, sweeperRule: sweeper.runEveryMinute(), deadLetterQueue, streamFailureQueue };
}

function grantSend(grantee: IGrantable, target: Target): void {
  if (target.kind === 'bus') {
    allow(grantee, 'events', ['PutEvents', ...(target.verify ? ['DescribeEventBus'] : [])], [target.bus.eventBusArn]);
    return;
  }
  allow(grantee, 'sns', ['Publish'], [target.topic.topicArn]);
  grantKey(target.topic.masterKey, grantee);
}
