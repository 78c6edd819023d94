import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { CloudFormationClient, CreateStackCommand, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { DeleteItemCommand, DynamoDBClient, ScanCommand } from '@aws-sdk/client-dynamodb';
import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { createConsumer, createOutbox, defineEvent } from 'dynamodb-outbox';
import { createOperations } from 'dynamodb-outbox/operations';
import { createSweeper } from 'dynamodb-outbox/relay';
import { expect, onTestFinished, vi } from 'vitest';
import * as z from 'zod';
import { MANIFEST_DESCRIPTION } from '../../lib/runtime/manifest.ts';
import { createBucket, createOutboxTable, createQueue, createTable, drain, uniqueName } from '../support/resources.ts';

const schema = z.object({ key: z.string().optional(), n: z.int(), text: z.string().optional() });
export const Counted = defineEvent({ type: 'test.counted', schema, key: ({ key }) => key });
export const Other = defineEvent({ type: 'other.counted', schema, key: ({ key }) => key });
export const Loose = defineEvent({ type: 'test.loose', schema });

export const range = (count, from = 1) => Array.from({ length: count }, (_, index) => index + from);

/**
 * An outbox without a deploy: real resources, and a stack whose outputs describe them as the construct's would. The real
 * sweeper answers Lambda calls in this process, and consumers run when they are told to, so a test controls the order.
 */
export async function createStage(plans = {}) {
  vi.stubEnv('POWERTOOLS_METRICS_DISABLED', 'true');
  vi.stubEnv('POWERTOOLS_LOG_LEVEL', 'SILENT');
  const [table, bucket, deadLetterQueue] = await Promise.all([createOutboxTable(), createBucket(), newQueue()]);
  const place = { tableName: table.name, bucketName: bucket.name };
  const subscriptions = {};
  for (const [name, plan] of Object.entries(plans)) subscriptions[name] = await createSubscription(place, name, plan);

  const broker = { published: [], verdictOf: (_event) => undefined };
  const publisher = {
    name: 'broker',
    maxBatchSize: 10,
    async publish(messages) {
      const verdicts = messages.map(({ body }) => broker.verdictOf(JSON.parse(body)));
      for (const { body } of messages.filter((_, index) => !verdicts[index])) {
        broker.published.push(JSON.parse(body));
        for (const each of Object.values(subscriptions)) each.arrived.push(body);
      }
      return verdicts.map((verdict) => verdict ?? { status: 'accepted' });
    },
  };
  const routes = [{ types: ['*'], to: [publisher] }];
  const sweeper = createSweeper({ ...place, routes, deadLetterQueueUrl: deadLetterQueue.url, ...plans[RELAY] });
  const sweep = (request = {}) => sweeper(request, { getRemainingTimeInMillis: () => 50_000 });
  await serveAsLambda(sweep);

  const stack = await createStack([
    {
      ...{ kind: 'outbox', version: 1, id: 'Outbox', name: 'test', ...place, streamArn: table.streamArn },
      ...{ indexShards: 4, sweeperFunctionName: 'sweeper', deadLetterQueue, pendingAgeAlarmSeconds: 1 },
      relay: { destinations: [TOPIC], routes: [{ types: ['*'], to: [0] }] },
      ...plans[MANIFEST],
    },
    ...Object.values(subscriptions).map(({ manifest }) => manifest),
  ]);
  const outbox = createOutbox({ ...place, source: 'test' });
  const operations = createOperations({ stack });

  /** Commits events in order, and returns their ids. */
  async function emit(definition, list, options) {
    const ids = [];
    for (let start = 0; start < list.length; start += 50) {
      const some = list.slice(start, start + 50);
      ids.push(...(await outbox.transaction((tx) => some.map((data) => tx.emit(definition, data, options)))));
    }
    return ids;
  }
  return { stack, place, broker, sweep, emit, operations, deadLetterQueue, ...subscriptions };
}

/** Addressed through the fault proxy, where there is one. The SDK warns of a queue on another host. */
async function newQueue(options) {
  const queue = await createQueue(options);
  return { ...queue, url: process.env.AWS_ENDPOINT_URL + new URL(queue.url).pathname };
}

/** Under this key, `createStage` takes options for the sweeper. */
export const RELAY = Symbol('relay');
/** Under this key, it takes fields for the outbox's manifest. */
export const MANIFEST = Symbol('manifest');

const TOPIC = { kind: 'topic', arn: 'arn:aws:sns:us-east-1:000000000000:events', fifo: false };

/** Its consumer appends each event's `n` to a row for the key, so an event that is applied twice or late shows. */
async function createSubscription(place, name, { fifo = false, readLog = true, startAt = 'beginning' }) {
  const [queue, deadLetterQueue, deliveryDeadLetterQueue] = await Promise.all(range(3).map(() => newQueue({ fifo })));
  const { name: TableName } = await createTable();
  const [dynamodb, sqs] = [new DynamoDBClient({}), new SQSClient({})];
  const project = ({ data }, tx) => {
    if (subscription.fails(data)) throw new Error(`Cannot count ${data.n}${data.text?.slice(0, 40) ?? ''}`);
    tx.update({
      TableName,
      Key: { id: data.key ?? `loose/${data.n}` },
      UpdateExpression: 'SET seen = list_append(if_not_exists(seen, :none), :n)',
      ExpressionAttributeValues: { ':none': [], ':n': [data.n] },
    });
  };
  const handler = createConsumer({ ...place, subscription: name, readLog, startAt })
    .on(Counted, project)
    .on(Loose, project)
    .handler();
  const deliver = async (bodies) => {
    const Records = bodies.map((body, index) => ({ messageId: String(index), receiptHandle: '', body }));
    const { batchItemFailures } = await handler({ Records }, { getRemainingTimeInMillis: () => 50_000 });
    return batchItemFailures.map(({ itemIdentifier }) => bodies[itemIdentifier]);
  };
  const scan = async () => (await dynamodb.send(new ScanCommand({ TableName }))).Items;
  const put = (target, MessageBody, group = 'group') => {
    const ids = fifo && { MessageGroupId: group, MessageDeduplicationId: uniqueName('message') };
    return sqs.send(new SendMessageCommand({ QueueUrl: target.url, MessageBody, ...ids }));
  };

  const subscription = {
    manifest: {
      ...{ kind: 'subscription', version: 1, outboxId: 'Outbox', name, types: ['test.*'], functionTimeoutSeconds: 0 },
      ...{ queue, deadLetterQueue, deliveryDeadLetterQueue, fifo, readLog, startAt, source: TOPIC },
    },
    /** What the broker has delivered, and the consumer has not yet been given. */
    arrived: [],
    fails: (_data) => false,
    put,
    project,
    /** Gives the consumer what has arrived and what is in its queue. A message that fails twice becomes a dead letter. */
    async consume() {
      const bodies = [...subscription.arrived.splice(0), ...(await drain(queue)).map(({ Body }) => Body)];
      for (const body of await deliver(await deliver(bodies)))
        await put(deadLetterQueue, body, /"partitionkey":"([\w/]+)"/.exec(body)?.[1]);
      return bodies.length;
    },
    rows: async () =>
      Object.fromEntries((await scan()).map(({ id, seen }) => [id.S, seen.L.map(({ N }) => Number(N))])),
    async empty() {
      for (const { id } of await scan()) await dynamodb.send(new DeleteItemCommand({ TableName, Key: { id } }));
    },
  };
  return subscription;
}

export async function createStack(manifests) {
  const client = new CloudFormationClient({});
  const StackName = uniqueName('Stage');
  const outputs = manifests.map((manifest, index) => [
    `Manifest${index}`,
    { Description: MANIFEST_DESCRIPTION, Value: JSON.stringify(manifest) },
  ]);
  const template = { Resources: { Any: { Type: 'AWS::SQS::Queue' } }, Outputs: Object.fromEntries(outputs) };
  await client.send(new CreateStackCommand({ StackName, TemplateBody: JSON.stringify(template) }));
  const status = async () => (await client.send(new DescribeStacksCommand({ StackName }))).Stacks[0].StackStatus;
  await expect.poll(status, { timeout: 30_000 }).toBe('CREATE_COMPLETE');
  return StackName;
}

async function serveAsLambda(handler) {
  const server = createServer(async (request, response) =>
    response.end(JSON.stringify(await handler(await json(request)))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('AWS_ENDPOINT_URL_LAMBDA', `http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
    vi.unstubAllEnvs();
  });
}
