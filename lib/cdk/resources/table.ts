import { type RemovalPolicy, Stack, Token } from 'aws-cdk-lib';
import {
  AttributeType,
  BillingMode,
  type ITable,
  ProjectionType,
  type StreamViewType,
  Table,
  TableEncryption,
} from 'aws-cdk-lib/aws-dynamodb';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { Construct } from 'constructs';
import { TABLE } from '../../store/layout.ts';
import { refuse } from '../validation.ts';

/** A table that a point-in-time restore made, in this stack's account and region. */
export interface RestoredTable {
  readonly tableName: string;
  /** The `LatestStreamArn` that DynamoDB reports once the table's stream is turned on. */
  readonly streamArn: string;
}

export interface Tables {
  /** The one in use. */
  readonly table: ITable;
  /** Present once a restored table has taken its place. */
  readonly originalTable?: ITable;
  readonly encryptionKey?: IKey;
}

export function createTable(
  scope: Construct,
  removalPolicy: RemovalPolicy,
  key?: IKey,
  stream?: StreamViewType,
): Table {
  const table = new Table(scope, 'Table', {
    partitionKey: { name: TABLE.partitionKey, type: AttributeType.STRING },
    sortKey: { name: TABLE.sortKey, type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    timeToLiveAttribute: TABLE.ttlAttribute,
    stream,
    encryption: key && TableEncryption.CUSTOMER_MANAGED,
    encryptionKey: key,
    removalPolicy,
  });
  table.addGlobalSecondaryIndex({
    indexName: TABLE.index.name,
    partitionKey: { name: TABLE.index.partitionKey, type: AttributeType.STRING },
    sortKey: { name: TABLE.index.sortKey, type: AttributeType.STRING },
    projectionType: ProjectionType.KEYS_ONLY,
  });
  return table;
}

/**
 * CloudFormation cannot point a table resource at another table, and an import applies none of a template's settings.
 * So a restored table is only referred to, and the original stays in the stack as it is.
 */
export function chooseTable(scope: Construct, original: Table, restored: Partial<RestoredTable> | undefined): Tables {
  const { encryptionKey } = original;
  if (restored === undefined) return { table: original, encryptionKey };
  const tableName = checkName(scope, restored?.tableName);
  const tableStreamArn = original.tableStreamArn && checkStream(scope, tableName, restored.streamArn);
  // Other stacks import these until they are deployed in their turn, and an export that is in use cannot be removed.
  for (const value of [original.tableName, original.tableArn, original.tableStreamArn]) {
    if (value) Stack.of(scope).exportValue(value);
  }
  const attributes = { tableName, tableStreamArn, encryptionKey, grantIndexPermissions: true };
  return {
    table: Table.fromTableAttributes(scope, 'RestoredTable', attributes),
    originalTable: original,
    encryptionKey,
  };
}

function checkName(scope: Construct, name: unknown): string {
  if (typeof name === 'string' && (Token.isUnresolved(name) || /^[\w.-]{3,255}$/.test(name))) return name;
  return refuse(
    scope,
    `\`restoredTable.tableName\` is ${JSON.stringify(name)}. Give the restored table's name, not its ARN.`,
  );
}

function checkStream(scope: Construct, tableName: string, arn: string | undefined): string {
  if (arn && Token.isUnresolved(arn)) return arn;
  const { region, account } = Stack.of(scope);
  const [, ...found] = /^arn:[^:]+:dynamodb:([^:]+):(\d+):table\/([^/]+)\/stream\/\S+$/.exec(arn ?? '') ?? [];
  const fits = [region, account, tableName].every((part, index) => Token.isUnresolved(part) || part === found[index]);
  if (arn && found.length > 0 && fits) return arn;
  return refuse(
    scope,
    `\`restoredTable.streamArn\` is ${JSON.stringify(arn)}, which is no stream of that table in this account and region. ` +
      `Turn its stream on with the view type ${TABLE.streamViewType}, and give the LatestStreamArn of "aws dynamodb describe-table".`,
  );
}
