import { randomUUID } from 'node:crypto';
import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { Duration } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { createConsumer, createOutbox, defineEvent } from 'dynamodb-outbox';
import { Destination, Inbox } from 'dynamodb-outbox/cdk';
import { createOperations } from 'dynamodb-outbox/operations';
import { beforeEach, vi } from 'vitest';
import { z } from 'zod';
import { createWatcher } from '../../lib/inbox/watcher.ts';
import { ENV } from '../../lib/runtime/environment.ts';
import { deployWiring, localStack } from '../cdk/deployed/wiring.ts';
import { consuming, deliver, message } from '../consume/fixture.ts';
import { createOutboxTable, drain } from '../support/resources.ts';

const define = (type) =>
  defineEvent({ type, schema: z.object({ key: z.string(), value: z.any().optional() }), key: ({ key }) => key });
export const [Packed, Weighed, Billed] = ['order.packed', 'order.weighed', 'order.billed'].map(define);

/** As a rule delivers it. */
export const onBus = (body, envelope = {}) => {
  const detail = typeof body === 'string' ? JSON.parse(body) : body;
  const { source, type } = detail;
  return JSON.stringify({
    id: randomUUID(),
    source,
    'detail-type': type,
    account: '111111111111',
    detail,
    ...envelope,
  });
};

/**
 * A producer's outbox, and a deployed inbox whose consumer and watcher run in this process. Messages reach the consumer
 * only when a test hands them over.
 */
export async function listening() {
  const fixture = await consuming();
  const stack = localStack('Listener');
  const inbox = new Inbox(stack, 'Inbox', { waitAlarmThreshold: Duration.minutes(15), maxWaitingPerKey: 5 });
  const code = Code.fromInline('exports.handler = async () => {};');
  const fn = new LambdaFunction(stack, 'Fn', { code, handler: 'index.handler', runtime: Runtime.NODEJS_24_X });
  inbox.subscribe('test', fn, { from: Destination.eventBus(new EventBus(stack, 'Bus')), events: [Packed, Weighed] });
  for (const mapping of stack.node.findAll().filter((each) => each.cfnResourceType?.endsWith('EventSourceMapping')))
    mapping.enabled = false;
  const manifests = await deployWiring(stack);
  const { tableName } = manifests.find(({ kind }) => kind === 'inbox');
  const { queue, deadLetterQueue } = manifests.find(({ kind }) => kind === 'subscription');
  const sqs = new SQSClient({ useQueueUrlAsEndpoint: false });

  beforeEach(() => {
    const variables = {
      [ENV.inboxTable]: tableName,
      [ENV.subscription]: 'test',
      [ENV.queueUrl]: queue.url,
      [ENV.eventTypes]: 'order.packed,order.weighed',
      [ENV.maxWaitingPerKey]: '5',
      [ENV.inboxQueues]: JSON.stringify({ test: queue.url }),
    };
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
    return () => vi.unstubAllEnvs();
  });

  const listener = (handle = fixture.append, options = {}) =>
    createConsumer({ source: 'listener', ...options })
      .on(Packed, handle)
      .on(Weighed, handle)
      .handler();
  const handler = listener();

  return {
    ...{ ...fixture, listener, handler, tableName, stack: stack.stackName },
    operations: createOperations({ stack: stack.stackName }),
    watch: () => createWatcher()({}),

    /** Commits an event of each definition, with its place in the list as its value, and returns their bodies. */
    async produce(key, definitions, outbox = fixture.outbox, first = 1) {
      await outbox.transaction((tx) => definitions.map((each, index) => tx.emit(each, { key, value: first + index })));
      return fixture.bodies().slice(-definitions.length);
    },

    /** One message at a time. Returns how many failed. */
    async give(bodies, to = handler) {
      let failed = 0;
      for (const body of bodies) failed += (await deliver(to, [message(body)])).length;
      return failed;
    },

    /** Takes what the inbox has put in its own queue. */
    handedBack: async () => (await drain(queue)).map(({ Body }) => Body),

    /** Has the consumer fail on a message, which is then a dead letter under the same id. */
    async kill(body, to = handler) {
      const { MessageId } = await sqs.send(
        new SendMessageCommand({ QueueUrl: deadLetterQueue.url, MessageBody: body }),
      );
      return deliver(to, [{ ...message(body), messageId: MessageId }]);
    },

    otherOutbox: async (create = createOutbox, source = fixture.options.source) =>
      create({ source, tableName: (await createOutboxTable()).name }),
  };
}
