import { type CfnElement, Stack } from 'aws-cdk-lib';
import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import { LOOKUP_INDEXES, PARTITION, PAYLOAD_PREFIX, TABLE } from '../../store/layout.ts';
import { acknowledge } from '../resources/nag-acknowledgements.ts';
import type { Storage } from '../resources/storage.ts';

const EVENTS = [PARTITION.key, PARTITION.unkeyed];

/** Who may do what to the table and the bucket: one method for each kind of user. */
export class Access {
  readonly #storage: Storage;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  reader(grantee: IGrantable): Grant {
    this.#payloads(grantee, ['GetObject']);
    this.#key(grantee, ['Decrypt']);
    return this.#items(grantee, ['Query'], [PARTITION.key]);
  }

  /** It can put events and heads, but delete neither. */
  writer(grantee: IGrantable): Grant {
    const written = [...EVENTS, PARTITION.idempotency];
    this.#items(grantee, ['UpdateItem', 'DeleteItem'], [PARTITION.payload]);
    this.#payloads(grantee, ['PutObject', 'GetObject', 'DeleteObject']);
    this.#key(grantee);
    return this.#items(grantee, ['GetItem', 'BatchGetItem', 'PutItem', 'ConditionCheckItem'], written);
  }

  consumer(grantee: IGrantable, subscription: string): void {
    this.#items(grantee, ['GetItem', 'UpdateItem'], [partitionOf(subscription)]);
  }

  relay(grantee: IGrantable): void {
    this.#items(grantee, ['BatchGetItem', 'Query', 'UpdateItem', 'PartiQLUpdate'], EVENTS);
    this.#key(grantee);
  }

  sweeper(grantee: IGrantable): void {
    this.relay(grantee);
    this.#index(grantee);
    this.#items(grantee, ['GetItem', 'UpdateItem'], [PARTITION.sweeper]);
    this.#items(grantee, ['GetItem', 'UpdateItem', 'DeleteItem'], [PARTITION.payload]);
    this.#payloads(grantee, ['DeleteObject']);
  }

  backfill(grantee: IGrantable, subscription: string): void {
    this.#items(grantee, ['Scan', 'Query', 'GetItem']);
    this.#items(grantee, ['UpdateItem'], [partitionOf(subscription)]);
    this.#key(grantee);
  }

  operator(grantee: IGrantable): Grant {
    allow(grantee, 'dynamodb', ['DescribeStream', 'GetShardIterator', 'GetRecords'], [this.#storage.streamArn]);
    this.#index(grantee);
    for (const field of this.#storage.lookupIndexes) this.#index(grantee, LOOKUP_INDEXES[field].name);
    this.#items(grantee, ['UpdateItem'], [...EVENTS, PARTITION.subscription]);
    this.#items(grantee, ['PutItem'], [PARTITION.subscription]);
    this.#payloads(grantee, ['GetObject']);
    this.#key(grantee);
    return this.#items(grantee, ['GetItem', 'BatchGetItem', 'Query', 'Scan', 'DescribeTable', 'DescribeTimeToLive']);
  }

  #items(grantee: IGrantable, actions: string[], partitions?: string[]): Grant {
    const prefixes = partitions?.map((prefix) => `${prefix}*`);
    const conditions = prefixes && { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': prefixes } };
    return allow(grantee, 'dynamodb', actions, [this.#storage.table.tableArn], conditions);
  }

  #index(grantee: IGrantable, name: string = TABLE.index.name): void {
    allow(grantee, 'dynamodb', ['Query'], [`${this.#storage.table.tableArn}/index/${name}`]);
  }

  #payloads(grantee: IGrantable, actions: string[]): void {
    const { bucket } = this.#storage;
    allow(grantee, 's3', actions, [bucket.arnForObjects(`${PAYLOAD_PREFIX}*`)]);
    const principal = grantee.grantPrincipal;
    if (!Construct.isConstruct(principal)) return;
    // Names the one finding, so that the grantee's other wildcards are still reported.
    const bucketId = Stack.of(bucket).getLogicalId(bucket.node.defaultChild as CfnElement);
    acknowledge(
      principal,
      `IAM5[Resource::<${bucketId}.Arn>/${PAYLOAD_PREFIX}*]`,
      "A large event's object is named at run time, under this one prefix of the outbox's own bucket.",
    );
  }

  #key(grantee: IGrantable, actions = ['Decrypt', 'GenerateDataKey']): void {
    this.#storage.encryptionKey?.grant(grantee, ...actions.map((action) => `kms:${action}`));
  }
}

/** Adds to the grantee's own policy and never to the resource's, so that references between stacks point one way. */
export function allow(
  grantee: IGrantable,
  service: string,
  actions: readonly string[],
  resourceArns: string[],
  conditions?: Record<string, Record<string, unknown>>,
): Grant {
  return Grant.addToPrincipal({
    grantee,
    actions: actions.map((action) => `${service}:${action}`),
    resourceArns,
    conditions,
  });
}

function partitionOf(subscription: string): string {
  return `${PARTITION.subscription}${subscription}#`;
}
