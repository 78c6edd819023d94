import { randomUUID } from 'node:crypto';
import {
  CreateTableCommand,
  type CreateTableCommandInput,
  DynamoDBClient,
  UpdateTimeToLiveCommand,
  waitUntilTableExists,
} from '@aws-sdk/client-dynamodb';
import {
  CreateEventBusCommand,
  EventBridgeClient,
  PutRuleCommand,
  PutTargetsCommand,
} from '@aws-sdk/client-eventbridge';
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateTopicCommand, SNSClient, SubscribeCommand } from '@aws-sdk/client-sns';
import {
  CreateQueueCommand,
  DeleteMessageBatchCommand,
  GetQueueAttributesCommand,
  type Message,
  ReceiveMessageCommand,
  SQSClient,
} from '@aws-sdk/client-sqs';
import { TABLE } from '../../lib/store/layout.ts';

const dynamodb = new DynamoDBClient({});
const sqs = new SQSClient({ useQueueUrlAsEndpoint: false });
const sns = new SNSClient({});
const eventBridge = new EventBridgeClient({});
const s3 = new S3Client({});

export interface Queue {
  name: string;
  url: string;
  arn: string;
}

export const uniqueName = (prefix: string) => `${prefix}-${randomUUID().slice(0, 8)}`;

const strings = (...names: string[]) => names.map((AttributeName) => ({ AttributeName, AttributeType: 'S' as const }));

const keySchema = ({ partitionKey, sortKey }: { partitionKey: string; sortKey: string }) => [
  { AttributeName: partitionKey, KeyType: 'HASH' as const },
  { AttributeName: sortKey, KeyType: 'RANGE' as const },
];

async function create(name: string, shape: Omit<CreateTableCommandInput, 'TableName'>) {
  const { TableDescription } = await dynamodb.send(
    new CreateTableCommand({ TableName: name, BillingMode: 'PAY_PER_REQUEST', ...shape }),
  );
  await waitUntilTableExists({ client: dynamodb, minDelay: 1, maxWaitTime: 60 }, { TableName: name });
  return { name, arn: TableDescription?.TableArn as string, streamArn: TableDescription?.LatestStreamArn as string };
}

export async function createOutboxTable({ ttl = true } = {}) {
  const table = await create(uniqueName('outbox'), {
    AttributeDefinitions: strings(TABLE.partitionKey, TABLE.sortKey, TABLE.index.partitionKey, TABLE.index.sortKey),
    KeySchema: keySchema(TABLE),
    GlobalSecondaryIndexes: [
      { IndexName: TABLE.index.name, KeySchema: keySchema(TABLE.index), Projection: { ProjectionType: 'KEYS_ONLY' } },
    ],
    StreamSpecification: { StreamEnabled: true, StreamViewType: TABLE.streamViewType },
  });
  if (!ttl) return table;
  await dynamodb.send(
    new UpdateTimeToLiveCommand({
      TableName: table.name,
      TimeToLiveSpecification: { Enabled: true, AttributeName: TABLE.ttlAttribute },
    }),
  );
  return table;
}

/** A user's table, keyed by the string `id`. */
export async function createTable() {
  const { name, arn } = await create(uniqueName('table'), {
    AttributeDefinitions: strings('id'),
    KeySchema: [{ AttributeName: 'id', KeyType: 'HASH' }],
  });
  return { name, arn };
}

export async function createQueue({ fifo = false, attributes = {} as Record<string, string> } = {}): Promise<Queue> {
  const name = uniqueName('queue') + (fifo ? '.fifo' : '');
  const { QueueUrl } = await sqs.send(
    new CreateQueueCommand({ QueueName: name, Attributes: { ...(fifo && { FifoQueue: 'true' }), ...attributes } }),
  );
  const { Attributes } = await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ['QueueArn'] }));
  return { name, url: QueueUrl as string, arn: Attributes?.QueueArn as string };
}

/** A topic, and a queue that gets each of its messages raw. */
export async function createTopic({ fifo = false } = {}) {
  const name = uniqueName('topic') + (fifo ? '.fifo' : '');
  const { TopicArn } = await sns.send(
    new CreateTopicCommand({ Name: name, Attributes: fifo ? { FifoTopic: 'true' } : {} }),
  );
  const queue = await createQueue({ fifo });
  await sns.send(
    new SubscribeCommand({
      TopicArn,
      Protocol: 'sqs',
      Endpoint: queue.arn,
      Attributes: { RawMessageDelivery: 'true' },
    }),
  );
  return { name, arn: TopicArn as string, queue };
}

/** A bus, and a queue that gets each of its events in EventBridge's envelope, with the CloudEvent under `detail`. */
export async function createBus() {
  const name = uniqueName('bus');
  const { EventBusArn } = await eventBridge.send(new CreateEventBusCommand({ Name: name }));
  const queue = await createQueue();
  const EventPattern = JSON.stringify({ source: [{ prefix: '' }] });
  await eventBridge.send(new PutRuleCommand({ EventBusName: name, Name: 'all', EventPattern }));
  await eventBridge.send(
    new PutTargetsCommand({ EventBusName: name, Rule: 'all', Targets: [{ Id: 'queue', Arn: queue.arn }] }),
  );
  return { name, arn: EventBusArn as string, queue };
}

export async function createBucket() {
  const name = uniqueName('bucket');
  await s3.send(new CreateBucketCommand({ Bucket: name }));
  return { name, arn: `arn:aws:s3:::${name}` };
}

async function take(QueueUrl: string, most: number, WaitTimeSeconds: number) {
  const { Messages = [] } = await sqs.send(
    new ReceiveMessageCommand({
      QueueUrl,
      WaitTimeSeconds,
      MaxNumberOfMessages: Math.min(most, 10),
      MessageAttributeNames: ['All'],
      MessageSystemAttributeNames: ['All'],
    }),
  );
  const Entries = Messages.map(({ ReceiptHandle }, index) => ({ Id: `m${index}`, ReceiptHandle }));
  if (Entries.length > 0) await sqs.send(new DeleteMessageBatchCommand({ QueueUrl, Entries }));
  return Messages;
}

/** Waits for `count` messages and deletes them. Throws if they do not come. */
export async function receive(queue: { url: string }, count = 1, { timeoutMs = 30_000 } = {}) {
  const messages: Message[] = [];
  const deadline = Date.now() + timeoutMs;
  while (messages.length < count) {
    if (Date.now() > deadline) throw new Error(`${queue.url} gave ${messages.length} of ${count} messages.`);
    messages.push(...(await take(queue.url, count - messages.length, 1)));
  }
  return messages;
}

/** Takes and deletes whatever is in the queue now. */
export async function drain(queue: { url: string }) {
  const messages: Message[] = [];
  for (;;) {
    const batch = await take(queue.url, Number.POSITIVE_INFINITY, 0);
    if (batch.length === 0) return messages;
    messages.push(...batch);
  }
}

export const bodies = (messages: Message[]) => messages.map((message) => JSON.parse(message.Body as string));
