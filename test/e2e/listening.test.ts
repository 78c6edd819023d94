import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { PublishCommand, SNSClient, SubscribeCommand } from '@aws-sdk/client-sns';
import { DynamoDBDocumentClient, ScanCommand } from '@aws-sdk/lib-dynamodb';
import { createOutbox } from 'dynamodb-outbox';
import { createOperations } from 'dynamodb-outbox/operations';
import { expect, test, vi } from 'vitest';
import { Audited, PaidIn, PaidOut, Viewed } from '../inbox/deployed/events.ts';
import { createRandom } from '../simulation/random.ts';
import { deployApp } from '../support/deploy.ts';
import { createQueue, createTable, drain, receive } from '../support/resources.ts';

const producer = await deployApp({ app: 'tsx test/inbox/deployed/producer.ts' });
const { SharedBusArn: busArn, SharedTopicArn: topicArn, SharedTable: tableName } = producer.outputs;
const outbox = createOutbox({ source: 'bank', tableName });
const { name: sums } = await createTable();
const documents = DynamoDBDocumentClient.from(new DynamoDBClient({}));
const random = createRandom(12);
const eventually = (read, expected) =>
  vi.waitFor(async () => expect(await read()).toEqual(expected), { timeout: 120_000, interval: 1000 });

/** Commits 14 events of a key, and returns what each listener should come to. */
async function pay(account: string) {
  const definitions = Array.from({ length: 14 }, (_, index) =>
    index % 7 === 6 ? PaidIn : random.pick([PaidIn, PaidOut, Audited, Viewed]),
  );
  await outbox.transaction((tx) => definitions.map((each, amount) => tx.emit(each, { account, amount })));
  const signs = definitions.map((each) => ({ [PaidIn.type]: 1, [PaidOut.type]: -1 })[each.type] ?? 0);
  const seen = signs.flatMap((sign, index) => (sign ? index + 1 : []));
  const balance = signs.reduce((sum, sign, amount) => sum + sign * amount, 0);
  return ['bus', 'topic'].map((name) => ({ id: `${name} ${account}`, seen, balance }));
}

test('two separately deployed apps give exact sums, over a bus and over a topic', async () => {
  // What the relay sends for one key is kept from before the listener exists, to be delivered shuffled and doubled.
  const tap = await tapTopic(topicArn);
  const shuffled = await pay('shuffled');
  const kept = await tap.until(14);

  const listener = await deployApp({ app: 'tsx test/inbox/deployed/listener.ts', context: { busArn, topicArn, sums } });
  const [bus, sns] = [new EventBridgeClient({}), new SNSClient({})];
  // The last event goes first, so that the others wait or are late whatever the shuffle.
  for (const body of [kept.at(-1), ...random.shuffle([...kept, ...kept])]) {
    const { source: Source, type } = JSON.parse(body);
    await bus.send(
      new PutEventsCommand({ Entries: [{ EventBusName: busArn, Source, DetailType: type, Detail: body }] }),
    );
    const MessageAttributes = { type: { DataType: 'String', StringValue: type } };
    await sns.send(new PublishCommand({ TopicArn: topicArn, Message: body, MessageAttributes }));
  }
  const expected = [...shuffled, ...(await pay('live-1')), ...(await pay('live-2'))];

  const byId = (items) => items.toSorted((a, b) => a.id.localeCompare(b.id));
  await eventually(
    async () => byId((await documents.send(new ScanCommand({ TableName: sums }))).Items),
    byId(expected),
  );
  const operations = createOperations({ stack: listener.stackName });
  await eventually(() => operations.listWaits(), { waits: [], more: false });
  expect(await operations.status()).toMatchObject({ healthy: true, inboxes: ['Inbox'] });
  expect((await operations.doctor()).checks.filter(({ ok }) => !ok)).toEqual([]);
}, 420_000);

async function tapTopic(TopicArn: string) {
  const queue = await createQueue();
  const Attributes = { RawMessageDelivery: 'true' };
  await new SNSClient({}).send(new SubscribeCommand({ TopicArn, Protocol: 'sqs', Endpoint: queue.arn, Attributes }));
  return {
    /** The bodies of the messages up to a sequence, in order. */
    async until(sequence: number) {
      const bodies = new Map<number, string>();
      while (!bodies.has(sequence))
        for (const { Body } of await receive(queue)) bodies.set(Number(JSON.parse(Body).sequence), Body);
      for (const { Body } of await drain(queue)) bodies.set(Number(JSON.parse(Body).sequence), Body);
      return [...bodies].sort(([a], [b]) => a - b).map(([, body]) => body);
    },
  };
}
