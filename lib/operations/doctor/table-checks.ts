import {
  DescribeContinuousBackupsCommand,
  DescribeTableCommand,
  DescribeTimeToLiveCommand,
  type TableDescription,
} from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { InboxManifest, OutboxManifest } from '../../runtime/manifest.ts';
import { LOOKUP_INDEXES, TABLE } from '../../store/layout.ts';
import type { Place } from '../target/open-outbox.ts';
import { type Check, check, REDEPLOY } from './check.ts';

type Owner = OutboxManifest | InboxManifest;

/** CloudFormation sets nothing on a restored table, so for one each setting is checked, with the command that sets it. */
export function tableChecks({ table: { client } }: Place, owner: Owner): Promise<Check>[] {
  const { tableName: TableName, originalTableName } = owner;
  const described = client.send(new DescribeTableCommand({ TableName }), callOptions()).then(({ Table = {} }) => Table);
  const run = (command: string): string => `Run "aws dynamodb ${command} --table-name ${TableName}`;
  const always = [
    check('table', owner.kind === 'outbox' ? 'stream and index on' : 'index on', async () => {
      const description = await described;
      return (
        problemOfShape(description, owner) ??
        (owner.kind === 'outbox' ? problemOfStream(description, owner) : undefined)
      );
    }),
    check('table', 'TTL on', async () => {
      const answer = await client.send(new DescribeTimeToLiveCommand({ TableName }), callOptions());
      const { TimeToLiveStatus = '', AttributeName } = answer.TimeToLiveDescription ?? {};
      if (TimeToLiveStatus.startsWith('ENABL') && AttributeName === TABLE.ttlAttribute) return undefined;
      return `Nothing expires. ${run('update-time-to-live')} --time-to-live-specification Enabled=true,AttributeName=${TABLE.ttlAttribute}".`;
    }),
  ];
  if (!originalTableName) return always;
  return [
    ...always,
    check('table', 'recovery on', async () => {
      const answer = await client.send(new DescribeContinuousBackupsCommand({ TableName }), callOptions());
      const recovery = answer.ContinuousBackupsDescription?.PointInTimeRecoveryDescription;
      if (recovery?.PointInTimeRecoveryStatus === 'ENABLED') return undefined;
      return `It could not be restored again. ${run('update-continuous-backups')} --point-in-time-recovery-specification PointInTimeRecoveryEnabled=true".`;
    }),
    check('table', 'encrypted as the stack says', async () => {
      const used = (await described).SSEDescription?.KMSMasterKeyArn;
      const { keyArn } = owner;
      // DynamoDB names the key itself, and only KMS could tell whether an alias is that key's.
      if (!keyArn || used === keyArn || (used && keyArn.includes(':alias/'))) return undefined;
      return `It is not under the stack's key. ${run('update-table')} --sse-specification Enabled=true,SSEType=KMS,KMSMasterKeyId=${keyArn}".`;
    }),
  ];
}

function problemOfShape(table: TableDescription, owner: Owner): string | undefined {
  const keys = table.KeySchema?.map(({ AttributeName }) => AttributeName).sort();
  if (String(keys) !== String([TABLE.partitionKey, TABLE.sortKey].sort())) {
    return `Its keys are ${keys?.join(' and ')}, so it is no ${owner.kind}'s table. Correct \`restoredTable\`.`;
  }
  if (table.TableStatus === 'CREATING') return 'It is still being restored. Wait until it is ACTIVE.';
  const lookups = owner.kind === 'outbox' ? (owner.lookupIndexes ?? []).map((field) => LOOKUP_INDEXES[field].name) : [];
  const present = table.GlobalSecondaryIndexes?.map(({ IndexName }) => IndexName) ?? [];
  const missing = [TABLE.index.name, ...lookups].find((name) => !present.includes(name));
  if (!missing) return undefined;
  const effect = missing === TABLE.index.name ? 'nothing that waits is found' : 'searches fail';
  const remedy = owner.originalTableName
    ? 'Add it as the original table has it, or restore again with every index.'
    : REDEPLOY;
  return `The index "${missing}" is gone, so ${effect}. ${remedy}`;
}

function problemOfStream(table: TableDescription, outbox: OutboxManifest): string | undefined {
  const { StreamEnabled, StreamViewType = '' } = table.StreamSpecification ?? {};
  const hasImages = StreamEnabled && StreamViewType.startsWith('NEW_');
  if (hasImages && table.LatestStreamArn === outbox.streamArn) return undefined;
  if (!outbox.originalTableName) return `The stream is off or was replaced, so only the sweeper publishes. ${REDEPLOY}`;
  if (hasImages)
    return `The relay reads another stream. Set \`restoredTable.streamArn\` to ${table.LatestStreamArn}, and deploy.`;
  const command = `aws dynamodb update-table --table-name ${outbox.tableName} --stream-specification StreamEnabled=true,StreamViewType=${TABLE.streamViewType}`;
  const first = StreamEnabled ? `Its stream holds ${StreamViewType}. Turn it off, and run` : 'Its stream is off. Run';
  return `${first} "${command}". Then set \`restoredTable.streamArn\`, and deploy.`;
}
