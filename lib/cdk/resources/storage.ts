import type { RemovalPolicy } from 'aws-cdk-lib';
import { StreamViewType } from 'aws-cdk-lib/aws-dynamodb';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { BlockPublicAccess, Bucket, BucketEncryption } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';
import { type LookupField, TABLE } from '../../store/layout.ts';
import { addLookupIndexes } from './lookup-indexes.ts';
import { acknowledge } from './nag-acknowledgements.ts';
import { chooseTable, createTable, type RestoredTable, type Tables } from './table.ts';

export interface Storage extends Tables {
  readonly streamArn: string;
  readonly bucket: Bucket;
  readonly lookupIndexes: readonly LookupField[];
}

interface StorageProps {
  readonly removalPolicy: RemovalPolicy;
  readonly encryptionKey?: IKey;
  readonly lookupIndexes?: readonly LookupField[];
  readonly restoredTable?: RestoredTable;
}

export function createStorage(scope: Construct, props: StorageProps): Storage {
  const { removalPolicy, encryptionKey } = props;
  const ownTable = createTable(scope, removalPolicy, encryptionKey, StreamViewType[TABLE.streamViewType]);
  const lookupIndexes = addLookupIndexes(scope, ownTable, props.lookupIndexes);
  const tables = chooseTable(scope, ownTable, props.restoredTable);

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
  return { ...tables, streamArn: tables.table.tableStreamArn as string, bucket, lookupIndexes };
}
