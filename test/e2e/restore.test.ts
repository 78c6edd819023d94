import {
  DynamoDBClient,
  RestoreTableToPointInTimeCommand,
  UpdateContinuousBackupsCommand,
  UpdateTableCommand,
  UpdateTimeToLiveCommand,
} from '@aws-sdk/client-dynamodb';
import {
  InvokeCommand,
  LambdaClient,
  ListEventSourceMappingsCommand,
  UpdateEventSourceMappingCommand,
} from '@aws-sdk/client-lambda';
import { PurgeQueueCommand, SQSClient } from '@aws-sdk/client-sqs';
import { createOutbox } from 'dynamodb-outbox';
import { createOperations } from 'dynamodb-outbox/operations';
import { expect, test } from 'vitest';
import { withoutHash } from '../cdk/readable-template.ts';
import { deployApp } from '../support/deploy.ts';
import { uniqueName } from '../support/resources.ts';

const app = 'tsx test/cdk/deployed/app.ts';
const [dynamodb, lambda] = [new DynamoDBClient({}), new LambdaClient({})];
const eventually = (read) => expect.poll(read, { timeout: 90_000, interval: 500 });

test('the runbook leads from a restore to a healthy service, and drops nothing in silence', async () => {
  const { stackName, resources } = await deployApp({ app });
  const physical = Object.fromEntries(
    resources.map(({ logicalId, physicalId }) => [withoutHash(logicalId), physicalId]),
  );
  const operations = () => createOperations({ stack: stackName });
  const write = async (...keys) => {
    const Payload = JSON.stringify({ emit: keys.map((key) => ({ name: 'keyed', key })) });
    const ids = JSON.parse(
      (await lambda.send(new InvokeCommand({ FunctionName: physical.Writer, Payload }))).Payload.transformToString(),
    );
    await eventually(async () => (await operations().timeline({ key: keys.at(-1) })).events.at(-1).state).toBe(
      'published',
    );
    return ids;
  };
  /** The consumer answers each event with one of its own, in the outbox's table, so a restore takes back both. */
  const applied = async (tableName, key) => {
    const answers = await Array.fromAsync(createOutbox({ source: 'test', tableName }).read(`echo/ordered/${key}`));
    return answers.map(({ causationId }) => causationId);
  };
  const setConsumer = async (Enabled) => {
    const { EventSourceMappings } = await lambda.send(
      new ListEventSourceMappingsCommand({ FunctionName: physical.Ordered }),
    );
    await lambda.send(new UpdateEventSourceMappingCommand({ UUID: EventSourceMappings[0].UUID, Enabled }));
  };

  const [first] = await write('a');
  await eventually(() => applied(physical.OutboxTable, 'a')).toEqual([first]);
  await setConsumer(false);
  // It stands for an event that was applied after the moment restored: its message is gone, and so is its effect.
  const [behind] = await write('b');
  await new SQSClient({}).send(new PurgeQueueCommand({ QueueUrl: physical.OutboxSubscriptionorderedQueue }));

  // The emulator can restore only to the present, so the events that it undoes are written afterwards.
  const TableName = uniqueName('restored');
  const restore = { SourceTableName: physical.OutboxTable, TargetTableName: TableName, UseLatestRestorableTime: true };
  await dynamodb.send(new RestoreTableToPointInTimeCommand(restore));
  const undone = await write('a', 'a');

  const StreamSpecification = { StreamEnabled: true, StreamViewType: 'NEW_IMAGE' };
  const { TableDescription } = await dynamodb.send(new UpdateTableCommand({ TableName, StreamSpecification }));
  await dynamodb.send(
    new UpdateTimeToLiveCommand({ TableName, TimeToLiveSpecification: { Enabled: true, AttributeName: 'ttl' } }),
  );
  const PointInTimeRecoverySpecification = { PointInTimeRecoveryEnabled: true };
  await dynamodb.send(new UpdateContinuousBackupsCommand({ TableName, PointInTimeRecoverySpecification }));
  const restoredTable = JSON.stringify({ tableName: TableName, streamArn: TableDescription.LatestStreamArn });
  await deployApp({ app, context: { stackName, restoredTable } });
  await setConsumer(true);
  expect((await operations().doctor()).checks.filter(({ ok }) => !ok)).toEqual([]);

  const fresh = await write('a', 'a', 'a');
  await eventually(() => applied(TableName, 'a')).toEqual([first, ...fresh]);
  await eventually(() => applied(TableName, 'b')).toEqual([behind]);
  const dead = async () => (await operations().listDead({ error: 'restored' })).events.map(({ id }) => id).sort();
  await eventually(dead).toEqual(undone.toSorted());
  expect((await operations().status()).healthy).toBe(false);

  await operations().skip({ error: 'restored', reason: 'undone by the restore' });
  expect(await operations().audit({ repair: true, until: new Date() })).toMatchObject({ events: 0 });
  await eventually(async () => (await operations().status()).problems).toEqual([]);
  expect(await applied(TableName, 'a')).toEqual([first, ...fresh]);
}, 420_000);
