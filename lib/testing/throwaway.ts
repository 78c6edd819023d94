import { randomUUID } from 'node:crypto';
import {
  CreateTableCommand,
  type CreateTableCommandInput,
  DeleteTableCommand,
  DynamoDBClient,
  type KeySchemaElement,
  waitUntilTableExists,
} from '@aws-sdk/client-dynamodb';
import {
  CreateBucketCommand,
  DeleteBucketCommand,
  DeleteObjectCommand,
  paginateListObjectsV2,
  S3Client,
} from '@aws-sdk/client-s3';
import { describeError, OutboxError } from '../events/errors.ts';
import { originOf } from '../events/identity.ts';
import { callOptions } from '../runtime/aws-calls.ts';
import type { Clock } from '../runtime/clock.ts';
import { dynamoStore } from '../store/connect.ts';
import { DEFAULT_INDEX_SHARDS, TABLE } from '../store/layout.ts';
import { s3Payloads } from '../store/s3/payloads.ts';
import type { Connection } from '../store/store.ts';

interface StringKeys {
  readonly partitionKey: string;
  readonly sortKey?: string;
}

/** The names of string keys, or for anything else the input of `CreateTable`. */
export type TableShape = StringKeys | Omit<CreateTableCommandInput, 'TableName'>;

/** A user's table has one name in every scenario of a process, so a handler may read its variable once, on import. */
const PROCESS_PREFIX = `scenario-${randomUUID().slice(0, 8)}`;
const variablesInUse = new Set<string>();

/** Makes an outbox and the user's tables at the local endpoint. Each step's undoing is handed to `onStop`. */
export async function createThrowaways(
  tables: Readonly<Record<string, TableShape>>,
  clock: Clock,
  onStop: (undo: () => unknown) => void,
): Promise<Connection> {
  const config = localConfig();
  const client = new DynamoDBClient(config);
  const s3 = new S3Client({ ...config, forcePathStyle: true });
  onStop(() => [client.destroy(), s3.destroy()]);

  const createTable = async (TableName: string, shape: TableShape): Promise<void> => {
    const input = 'partitionKey' in shape ? withStringKeys(shape) : shape;
    const create = new CreateTableCommand({ BillingMode: 'PAY_PER_REQUEST', ...input, TableName });
    const { TableDescription } = await client.send(create, callOptions()).catch((cause: unknown) => {
      const problem = `Could not create the table ${TableName} at ${config.endpoint}. ${describeError(cause)}`;
      throw new OutboxError('UNAVAILABLE', `${problem} Check that an emulator is running there.`, { cause });
    });
    onStop(() => client.send(new DeleteTableCommand({ TableName }), callOptions()));
    if (TableDescription?.TableStatus === 'ACTIVE') return;
    await waitUntilTableExists({ client, minDelay: 1, maxWaitTime: 60 }, { TableName });
  };

  const name = `scenario-outbox-${randomUUID()}`;
  await createTable(name, TABLE);
  await s3.send(new CreateBucketCommand({ Bucket: name }), callOptions());
  onStop(() => deleteBucket(s3, name));
  for (const [variable, shape] of Object.entries(tables)) {
    const tableName = `${PROCESS_PREFIX}-${variable}`;
    onStop(setVariable(variable, tableName));
    await createTable(tableName, shape);
  }
  const table = { client, tableName: name, shards: DEFAULT_INDEX_SHARDS, clock };
  return { store: dynamoStore(table), table, payloads: s3Payloads(name, s3), clock, origin: originOf(name) };
}

function localConfig(): {
  endpoint: string;
  region: string;
  credentials: Record<'accessKeyId' | 'secretAccessKey', string>;
} {
  const { AWS_ENDPOINT_URL, AWS_REGION = 'us-east-1', AWS_ACCESS_KEY_ID = 'test' } = process.env;
  const endpoint = AWS_ENDPOINT_URL?.trim() ?? '';
  const host = /^https?:\/\//i.test(endpoint) && URL.canParse(endpoint) ? new URL(endpoint).hostname : '';
  if (host === '' || /\.(amazonaws\.com(\.cn)?|aws)$/.test(host)) {
    throw new OutboxError(
      'INVALID_CONFIG',
      `A scenario runs on an emulator, and AWS_ENDPOINT_URL is ${endpoint || 'not set'}. Start MiniStack or LocalStack, and set it to a URL such as http://127.0.0.1:4566.`,
    );
  }
  // An emulator takes the account from the key's id, and checks no secret.
  return { endpoint, region: AWS_REGION, credentials: { accessKeyId: AWS_ACCESS_KEY_ID, secretAccessKey: 'test' } };
}

function withStringKeys({ partitionKey, sortKey }: StringKeys): Omit<CreateTableCommandInput, 'TableName'> {
  const KeySchema: KeySchemaElement[] = [{ AttributeName: partitionKey, KeyType: 'HASH' }];
  if (sortKey !== undefined) KeySchema.push({ AttributeName: sortKey, KeyType: 'RANGE' });
  return {
    KeySchema,
    AttributeDefinitions: KeySchema.map(({ AttributeName }) => ({ AttributeName, AttributeType: 'S' })),
  };
}

/** Returns the function that puts the variable back. */
function setVariable(name: string, value: string): () => void {
  if (variablesInUse.has(name)) {
    const remedy = 'Stop that one first, or run the two in separate test files.';
    throw new OutboxError('INVALID_CONFIG', `Another scenario is using ${name}. ${remedy}`);
  }
  const before = process.env[name];
  variablesInUse.add(name);
  process.env[name] = value;
  return () => {
    variablesInUse.delete(name);
    if (before === undefined) delete process.env[name];
    else process.env[name] = before;
  };
}

async function deleteBucket(client: S3Client, Bucket: string): Promise<void> {
  for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket })) {
    for (const { Key } of Contents) await client.send(new DeleteObjectCommand({ Bucket, Key }), callOptions());
  }
  await client.send(new DeleteBucketCommand({ Bucket }), callOptions());
}
