import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import { PARTITION, TABLE } from '../../store/layout.ts';
import type { Tables } from '../resources/table.ts';
import { allow } from './allow.ts';
import { grantKey } from './keys.ts';

/** The grants on a table from which each kind of user's access is put together. */
export class TableAccess {
  readonly #tables: Tables;

  constructor(tables: Tables) {
    this.#tables = tables;
  }

  items(grantee: IGrantable, actions: string[], partitions?: string[]): Grant {
    const prefixes = partitions?.map((prefix) => `${prefix}*`);
    const conditions = prefixes && { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': prefixes } };
    return allow(grantee, 'dynamodb', actions, [this.#tables.table.tableArn], conditions);
  }

  index(grantee: IGrantable, name: string = TABLE.index.name): void {
    allow(grantee, 'dynamodb', ['Query'], [`${this.#tables.table.tableArn}/index/${name}`]);
  }

  key(grantee: IGrantable, actions?: string[]): void {
    grantKey(this.#tables.encryptionKey, grantee, actions);
  }

  /** Every read, and the settings that `outbox doctor` checks. */
  inspect(grantee: IGrantable): Grant {
    this.index(grantee);
    const settings = ['DescribeTable', 'DescribeTimeToLive'];
    if (this.#tables.originalTable) settings.push('DescribeContinuousBackups');
    return this.items(grantee, ['GetItem', 'BatchGetItem', 'Query', 'Scan', ...settings]);
  }
}

export function partitionOf(subscription: string): string {
  return `${PARTITION.subscription}${subscription}#`;
}
