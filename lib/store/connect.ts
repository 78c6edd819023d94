import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { S3Client } from '@aws-sdk/client-s3';
import { OutboxError } from '../events/errors.ts';
import { originOf } from '../events/identity.ts';
import { clientConfig } from '../runtime/aws-calls.ts';
import { systemClock } from '../runtime/clock.ts';
import { assertCount, countFromEnv, ENV, fromEnv } from '../runtime/environment.ts';
import { type Overrides, overrides } from '../runtime/overrides.ts';
import { dynamoClaims } from './dynamo/claims.ts';
import { dynamoCommits } from './dynamo/commits.ts';
import { dynamoEvents } from './dynamo/events.ts';
import { dynamoRelayRecords } from './dynamo/relay-records.ts';
import { dynamoSnapshots } from './dynamo/snapshots.ts';
import { dynamoPositions } from './dynamo/subscriptions/positions.ts';
import type { DynamoTable } from './dynamo/table.ts';
import { dynamoIndex } from './dynamo/work-index.ts';
import { DEFAULT_INDEX_SHARDS } from './layout.ts';
import { s3Payloads } from './s3/payloads.ts';
import type { Connection, Store } from './store.ts';

/** Where the outbox is. The construct's grants set the variables, so a deployed function needs none of these. */
export interface ConnectionOptions {
  /** @default the variable `OUTBOX_TABLE` */
  readonly tableName?: string;
  /**
   * Where the data of large events goes.
   * @default the variable `OUTBOX_BUCKET`. With neither, a large event is refused.
   */
  readonly bucketName?: string;
  /**
   * How many shards of the index a writer spreads its events over.
   * @default the variable `OUTBOX_INDEX_SHARDS`, or 4
   */
  readonly indexShards?: number;
  /** A `DynamoDBClient`, or a `DynamoDBDocumentClient`, whose marshalling options are then used for writes. */
  readonly client?: { send(command: never, options?: never): unknown };
  readonly s3Client?: { send(command: never, options?: never): unknown };
}

export interface StoreOverrides extends Overrides {
  /** Used whatever table, bucket and clients the outbox was created with. */
  readonly connection?: Connection;
}

export function dynamoStore(table: DynamoTable): Store {
  return {
    ...dynamoEvents(table),
    ...dynamoIndex(table),
    ...dynamoRelayRecords(table),
    ...dynamoCommits(table),
    ...dynamoClaims(table),
    ...dynamoSnapshots(table),
    ...dynamoPositions(table),
  };
}

/** Reads the environment at each call, so that a module can create its outbox before a test sets the variables. */
export function connector(options: ConnectionOptions): () => Connection {
  let client = options.client as DynamoDBClient | undefined;
  let cached: { id: string; connection: Connection } | undefined;

  return () => {
    const replacement = (overrides() as StoreOverrides | undefined)?.connection;
    if (replacement) return replacement;

    const tableName = assertTableName(options.tableName ?? fromEnv('table'));
    const bucketName = options.bucketName ?? fromEnv('bucket');
    const shards = assertCount(
      'indexShards',
      options.indexShards ?? countFromEnv('indexShards') ?? DEFAULT_INDEX_SHARDS,
    );
    const lookup = fromEnv('lookup') === 'true';
    const id = `${tableName} ${bucketName} ${shards} ${lookup}`;
    if (cached?.id !== id) {
      client ??= new DynamoDBClient(clientConfig());
      const table = { client, tableName, shards, clock: systemClock, lookup };
      const store = dynamoStore(table);
      const payloads = s3Payloads(bucketName, options.s3Client as S3Client | undefined);
      cached = { id, connection: { store, table, payloads, clock: systemClock, origin: originOf(tableName) } };
    }
    return cached.connection;
  };
}

function assertTableName(name: string | undefined): string {
  if (name === undefined) {
    throw new OutboxError(
      'INVALID_CONFIG',
      `The outbox has no table. Call grantWrite on the construct, which sets ${ENV.table}, or pass tableName.`,
    );
  }
  // The name goes into PartiQL statements, which take no parameter for it.
  if (/^[\w.-]{3,255}$/.test(name)) return name;
  throw new OutboxError(
    'INVALID_CONFIG',
    `${JSON.stringify(name)} is not a table name. Give the name, not the ARN: 3 to 255 letters, digits, _ . and -.`,
  );
}
