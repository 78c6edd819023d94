import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import { LOOKUP_INDEXES, PARTITION } from '../../store/layout.ts';
import type { Storage } from '../resources/storage.ts';
import { allow } from './allow.ts';
import { grantOnPayloads, grantReadPayloads } from './payloads.ts';
import { partitionOf, TableAccess } from './table-access.ts';

const EVENTS = [PARTITION.key, PARTITION.unkeyed];

/**
 * What one commit can touch, and how. IAM may judge each action of a transaction by all of its keys, so one statement
 * must allow every action on every partition.
 */
const COMMITTED = [...EVENTS, PARTITION.idempotency, PARTITION.payload, PARTITION.saga];
const COMMIT_ACTIONS = ['GetItem', 'BatchGetItem', 'PutItem', 'UpdateItem', 'ConditionCheckItem'];

/** Who may do what to the table and the bucket: one method for each kind of user. */
export class Access {
  readonly #storage: Storage;
  readonly #table: TableAccess;

  constructor(storage: Storage) {
    this.#storage = storage;
    this.#table = new TableAccess(storage);
  }

  reader(grantee: IGrantable): Grant {
    grantReadPayloads(grantee, this.#storage.bucket);
    this.#table.items(grantee, ['GetItem'], [PARTITION.saga]);
    return this.#table.items(grantee, ['Query'], [PARTITION.key]);
  }

  /** It can write events, heads, claims and sagas' instances, but delete no item. */
  writer(grantee: IGrantable, partitions: string[] = COMMITTED): Grant {
    grantOnPayloads(grantee, this.#storage.bucket, ['PutObject', 'GetObject', 'DeleteObject']);
    this.#table.key(grantee);
    return this.#table.items(grantee, COMMIT_ACTIONS, partitions);
  }

  /** A writer whose commits move a subscription's positions too. */
  consumer(grantee: IGrantable, subscription: string): void {
    this.writer(grantee, [...COMMITTED, partitionOf(subscription)]);
  }

  relay(grantee: IGrantable): void {
    this.#table.items(grantee, ['BatchGetItem', 'Query', 'UpdateItem', 'PartiQLUpdate'], EVENTS);
    this.#table.items(grantee, ['Query', 'UpdateItem'], [PARTITION.sweeper]);
    this.#table.key(grantee);
  }

  worker(grantee: IGrantable): void {
    this.relay(grantee);
    this.#table.index(grantee);
  }

  sweeper(grantee: IGrantable): void {
    this.worker(grantee);
    this.#table.items(grantee, ['GetItem'], [PARTITION.sweeper]);
    this.#table.items(grantee, ['GetItem', 'UpdateItem', 'DeleteItem'], [PARTITION.payload]);
    grantOnPayloads(grantee, this.#storage.bucket, ['DeleteObject']);
  }

  backfill(grantee: IGrantable): void {
    this.#table.items(grantee, ['Scan', 'Query', 'GetItem', 'BatchGetItem']);
    this.#table.items(grantee, ['UpdateItem'], [PARTITION.subscription]);
    this.#table.key(grantee);
  }

  operator(grantee: IGrantable): Grant {
    const { streamArn, bucket, lookupIndexes } = this.#storage;
    allow(grantee, 'dynamodb', ['DescribeStream', 'GetShardIterator', 'GetRecords'], [streamArn]);
    for (const field of lookupIndexes) this.#table.index(grantee, LOOKUP_INDEXES[field].name);
    const changed = [...EVENTS, PARTITION.payload, PARTITION.subscription, PARTITION.saga];
    this.#table.items(grantee, ['PutItem', 'UpdateItem', 'DeleteItem'], changed);
    grantOnPayloads(grantee, bucket, ['GetObject', 'DeleteObject']);
    this.#table.key(grantee);
    return this.#table.inspect(grantee);
  }
}
