import type { RemovalPolicy } from 'aws-cdk-lib';
import {
  AttributeType,
  BillingMode,
  ProjectionType,
  StreamViewType,
  Table,
  TableEncryption,
} from 'aws-cdk-lib/aws-dynamodb';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { BlockPublicAccess, Bucket, BucketEncryption } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';
import { type LookupField, TABLE } from '../../store/layout.ts';
import { addLookupIndexes } from './lookup-indexes.ts';
import { acknowledge } from './nag-acknowledgements.ts';

export interface Storage {
  readonly table: Table;
  readonly streamArn: string;
  readonly bucket: Bucket;
  readonly encryptionKey?: IKey;
  readonly lookupIndexes: readonly LookupField[];
}

export function createStorage(
  scope: Construct,
  removalPolicy: RemovalPolicy,
  encryptionKey?: IKey,
  lookupFields?: readonly LookupField[],
): Storage {
  const table = new Table(scope, 'Table', {
    partitionKey: { name: TABLE.partitionKey, type: AttributeType.STRING },
    sortKey: { name: TABLE.sortKey, type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    timeToLiveAttribute: TABLE.ttlAttribute,
    stream: StreamViewType[TABLE.streamViewType],
    encryption: encryptionKey && TableEncryption.CUSTOMER_MANAGED,
    encryptionKey,
    removalPolicy,
  });
  table.addGlobalSecondaryIndex({
    indexName: TABLE.index.name,
    partitionKey: { name: TABLE.index.partitionKey, type: AttributeType.STRING },
    sortKey: { name: TABLE.index.sortKey, type: AttributeType.STRING },
    projectionType: ProjectionType.KEYS_ONLY,
  });
  const lookupIndexes = addLookupIndexes(scope, table, lookupFields);

  // No expiry rule: an object lives as long as its event, and only the sweeper knows how long that is.
  const bucket = new Bucket(scope, 'Payloads', {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    enforceSSL: true,
    encryption: encryptionKey ? BucketEncryption.KMS : BucketEncryption.S3_MANAGED,
    encryptionKey,
    bucketKeyEnabled: encryptionKey && true,
    removalPolicy,
  });
  acknowledge(
    bucket,
    'S1',
    'Only granted IAM roles reach this bucket. CloudTrail data events can audit it without a second bucket for each outbox.',
  );
  return { table, streamArn: table.tableStreamArn as string, bucket, encryptionKey, lookupIndexes };
}
