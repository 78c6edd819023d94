import { CfnOutput, Lazy } from 'aws-cdk-lib';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { MANIFEST_DESCRIPTION, type Manifest, type QueueManifest, type TableManifest } from '../../runtime/manifest.ts';
import type { Tables } from './table.ts';

/** Not exported from the stack: an export's value is limited to 1,024 characters. */
export function publishManifest(scope: Construct, describe: () => Manifest): void {
  new CfnOutput(scope, 'Manifest', {
    description: MANIFEST_DESCRIPTION,
    value: Lazy.uncachedString({ produce: () => JSON.stringify(describe()) }),
  });
}

export function describeQueue(queue: IQueue): QueueManifest {
  return { url: queue.queueUrl, arn: queue.queueArn };
}

export function describeTables({ table, originalTable, encryptionKey }: Tables): TableManifest {
  return { tableName: table.tableName, originalTableName: originalTable?.tableName, keyArn: encryptionKey?.keyArn };
}
