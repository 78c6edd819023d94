import { BatchExecuteStatementCommand, BatchGetItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { PublishBatchCommand, SNSClient } from '@aws-sdk/client-sns';
import { busyClient } from '../../lib/runtime/busy-client/busy-client.ts';
import { itemKey, toEventRef } from '../../lib/store/dynamo/items.ts';
import { TOPIC_ARN } from './fake-broker.ts';
import { SOURCE, TYPE } from './workload.ts';

const MARK = `UPDATE "outbox" SET "state"='published' SET "ttl"=? REMOVE "list" REMOVE "due" WHERE "pk"=? AND "sk"=?`;
const STATE_ONLY = {
  ProjectionExpression: '#a,#b,#c',
  ExpressionAttributeNames: { '#a': 'pk', '#b': 'sk', '#c': 'state' },
};

const inParallel = (items, size, work) =>
  Promise.all(
    Array.from({ length: Math.ceil(items.length / size) }, (_, n) => work(items.slice(n * size, (n + 1) * size))),
  );

/** One call for the records given, with our own HTTP settings. Says whether all were accepted. */
export function publisherTo(broker: 'bus' | 'topic') {
  if (broker === 'topic') {
    const client = busyClient((config) => new SNSClient(config));
    const MessageAttributes = { type: { DataType: 'String', StringValue: TYPE } };
    return async (records) => {
      const entries = records.map(({ dynamodb }, n) => ({
        Id: `${n}`,
        Message: dynamodb.NewImage.body.S,
        MessageAttributes,
      }));
      const { Failed } = await client.send(
        new PublishBatchCommand({ TopicArn: TOPIC_ARN, PublishBatchRequestEntries: entries }),
      );
      return !Failed?.length;
    };
  }
  const client = busyClient((config) => new EventBridgeClient(config), [PutEventsCommand]);
  const entry = { EventBusName: 'bench', Source: SOURCE, DetailType: TYPE };
  return async (records) => {
    const Entries = records.map(({ dynamodb }) => ({ ...entry, Detail: dynamodb.NewImage.body.S }));
    return (await client.send(new PutEventsCommand({ Entries }))).FailedEntryCount === 0;
  };
}

export function floor(broker) {
  const publish = publisherTo(broker);
  return ({ Records }) => inParallel(Records, 10, publish);
}

/** The calls of pipelined sending at their smallest, with no answer looked at. It shows what the SDK alone costs. */
export function sameCalls(broker) {
  const publish = publisherTo(broker);
  const dynamodb = busyClient(
    (config) => new DynamoDBClient(config),
    [BatchGetItemCommand, BatchExecuteStatementCommand],
  );
  const predecessorOf = ({ dynamodb: { Keys } }) => {
    const { log, sequence } = toEventRef(Keys);
    return sequence > 1 ? [itemKey.event({ log, sequence: sequence - 1 })] : [];
  };
  const read = (records) => {
    const outbox = { Keys: records.flatMap(predecessorOf), ConsistentRead: true, ...STATE_ONLY };
    return outbox.Keys.length > 0 && dynamodb.send(new BatchGetItemCommand({ RequestItems: { outbox } }));
  };
  const mark = (records) => {
    const Statements = records.map(({ dynamodb: { Keys } }) => ({
      Statement: MARK,
      Parameters: [{ N: '1790000000' }, Keys.pk, Keys.sk],
    }));
    return dynamodb.send(new BatchExecuteStatementCommand({ Statements }));
  };
  return ({ Records }) =>
    inParallel(Records, 100, async (records) => {
      await Promise.all([read(records), inParallel(records, 10, publish)]);
      await inParallel(records, 25, mark);
    });
}
