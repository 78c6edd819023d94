import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { S3Client } from '@aws-sdk/client-s3';
import { originOf } from '../../events/identity.ts';
import { clientConfig } from '../../runtime/aws-calls.ts';
import { systemClock } from '../../runtime/clock.ts';
import { fromEnv } from '../../runtime/environment.ts';
import { overrides } from '../../runtime/overrides.ts';
import { type ConnectionOptions, dynamoStore, type StoreOverrides } from '../connect.ts';
import { dynamoWaits } from '../dynamo/inbox/waits.ts';
import type { DynamoTable } from '../dynamo/table.ts';
import { DEFAULT_INDEX_SHARDS } from '../layout.ts';
import { s3Payloads } from '../s3/payloads.ts';
import type { Connection } from '../store.ts';
import type { KeyRef, WaitStore } from './wait-store.ts';

/** An inbox's table. It has the outbox's shape, and holds positions and early events but no log. */
export interface InboxConnection extends Connection {
  readonly waits: WaitStore;
  /** Absent in memory. */
  readonly tableName?: string;
}

export interface InboxOverrides extends StoreOverrides {
  /** Used whatever table the variables name. */
  readonly inbox?: InboxConnection;
  /** Stands in for the subscriptions' queues. */
  readonly sendBack?: (message: KeyRef & { readonly body: string; readonly delayMs?: number }) => Promise<void>;
}

export function dynamoInbox(table: DynamoTable, payloads: Connection['payloads']): InboxConnection {
  const { tableName, clock } = table;
  return {
    tableName,
    store: dynamoStore(table),
    waits: dynamoWaits(table),
    payloads,
    clock,
    origin: originOf(tableName),
  };
}

/** Reads the environment at each call. Undefined in a function that belongs to no inbox. */
export function inboxConnector(
  options: Pick<ConnectionOptions, 'client' | 's3Client'>,
): () => InboxConnection | undefined {
  let cached: InboxConnection | undefined;
  return () => {
    const replacement = (overrides() as InboxOverrides | undefined)?.inbox;
    const tableName = fromEnv('inboxTable');
    if (replacement || tableName === undefined) return replacement;
    if (cached?.tableName !== tableName) {
      const client = (options.client as DynamoDBClient | undefined) ?? new DynamoDBClient(clientConfig());
      const table = { client, tableName, shards: DEFAULT_INDEX_SHARDS, clock: systemClock };
      cached = dynamoInbox(table, s3Payloads(undefined, options.s3Client as S3Client | undefined));
    }
    return cached;
  };
}
