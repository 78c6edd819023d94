import { BatchExecuteStatementCommand, BatchGetItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { clientConfig } from '../../lib/runtime/aws-calls.ts';
import { itemKey, toEventRef } from '../../lib/store/dynamo/items.ts';

const MARK = `UPDATE "outbox" SET "state"='published' SET "ttl"=? REMOVE "list" REMOVE "due" WHERE "pk"=? AND "sk"=?`;
const STATE_ONLY = {
  ProjectionExpression: '#a,#b,#c',
  ExpressionAttributeNames: { '#a': 'pk', '#b': 'sk', '#c': 'state' },
};

const inParallel = (items, size, work) =>
  Promise.all(
    Array.from({ length: Math.ceil(items.length / size) }, (_, n) => work(items.slice(n * size, (n + 1) * size))),
  );

export function putEventsWith(config = {}) {
  const client = new EventBridgeClient(config);
  return (records) => {
    const entry = { EventBusName: 'bench', Source: 'shop/orders', DetailType: 'shop.order.placed' };
    const Entries = records.map(({ dynamodb }) => ({ ...entry, Detail: dynamodb.NewImage.body.S }));
    return client.send(new PutEventsCommand({ Entries }));
  };
}

export function floor() {
  const putEvents = putEventsWith(clientConfig());
  return ({ Records }) => inParallel(Records, 10, putEvents);
}

/** Our relay's reads, sends and marks at their smallest, with no answer looked at. It shows what the SDK alone costs. */
export function sameCalls() {
  const putEvents = putEventsWith(clientConfig());
  const dynamodb = new DynamoDBClient(clientConfig());
  const withPredecessor = ({ dynamodb: { Keys } }) => {
    const { log, sequence } = toEventRef(Keys);
    return sequence > 1 ? [Keys, itemKey.event({ log, sequence: sequence - 1 })] : [Keys];
  };
  const read = (records) => {
    const outbox = { Keys: records.flatMap(withPredecessor), ConsistentRead: true, ...STATE_ONLY };
    return dynamodb.send(new BatchGetItemCommand({ RequestItems: { outbox } }));
  };
  const mark = (records) => {
    const Statements = records.map(({ dynamodb: { Keys } }) => ({
      Statement: MARK,
      Parameters: [{ N: '1790000000' }, Keys.pk, Keys.sk],
    }));
    return dynamodb.send(new BatchExecuteStatementCommand({ Statements }));
  };
  return ({ Records }) =>
    inParallel(Records, 50, async (records) => {
      await read(records);
      await inParallel(records, 10, putEvents);
      await inParallel(records, 25, mark);
    });
}
