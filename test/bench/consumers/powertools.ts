import { BatchProcessor, EventType, processPartialResponse } from '@aws-lambda-powertools/batch';
import { IdempotencyConfig, makeIdempotent } from '@aws-lambda-powertools/idempotency';
import { DynamoDBPersistenceLayer } from '@aws-lambda-powertools/idempotency/dynamodb';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient, PutCommand } from '@aws-sdk/lib-dynamodb';
import { clientConfig } from '../../../lib/runtime/aws-calls.ts';
import { Order, ROWS_TABLE } from './order.ts';

// As Powertools' manual joins the two utilities, with all of a batch at once and our consumer's HTTP settings.
const client = new DynamoDBClient(clientConfig());
const documents = DynamoDBDocumentClient.from(client);
const processor = new BatchProcessor(EventType.SQS);
const config = new IdempotencyConfig({ eventKeyJmesPath: 'id' });
const persistenceStore = new DynamoDBPersistenceLayer({ tableName: 'idempotency', awsSdkV3Client: client });

const apply = makeIdempotent(
  async ({ id, data }) => {
    await documents.send(new PutCommand({ TableName: ROWS_TABLE, Item: { id, ...Order.parse(data) } }));
  },
  { config, persistenceStore },
);

export function handler(event, context) {
  config.registerLambdaContext(context);
  return processPartialResponse(event, ({ body }) => apply(JSON.parse(body)), processor, { context });
}
