import { DescribeTableCommand, DescribeTimeToLiveCommand } from '@aws-sdk/client-dynamodb';
import { DescribeEventBusCommand, EventBridgeClient } from '@aws-sdk/client-eventbridge';
import { GetTopicAttributesCommand, SNSClient } from '@aws-sdk/client-sns';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { QueueManifest } from '../../runtime/manifest.ts';
import type { DestinationSettings } from '../../runtime/relay-settings.ts';
import { TABLE } from '../../store/layout.ts';
import { toIso } from '../inspect/logged-event.ts';
import { hasSweeperStopped } from '../inspect/problems.ts';
import { attributesOf } from '../queues/attributes.ts';
import { isMissing } from '../target/explain-error.ts';
import { regionOf, type Site } from '../target/open-outbox.ts';
import { type Check, check, invokes, mappingsOf, problemOfMapping, REDEPLOY, targetsOf } from './check.ts';

export function outboxChecks(site: Site): Promise<Check>[] {
  const { outbox, table, store } = site;
  const TableName = outbox.tableName;
  const exists = (queue: QueueManifest) => (): Promise<undefined> => attributesOf(site, queue).then(() => undefined);

  return [
    check('table', 'stream and index on', async () => {
      const { Table } = await table.client.send(new DescribeTableCommand({ TableName }), callOptions());
      const index = Table?.GlobalSecondaryIndexes?.find(({ IndexName }) => IndexName === TABLE.index.name);
      if (!index) return `The index "${TABLE.index.name}" is gone, so nothing is retried. ${REDEPLOY}`;
      if (Table?.StreamSpecification?.StreamEnabled && Table.LatestStreamArn === outbox.streamArn) return undefined;
      return `The stream is off or was replaced, so only the sweeper publishes. ${REDEPLOY}`;
    }),
    check('table', 'TTL on', async () => {
      const answer = await table.client.send(new DescribeTimeToLiveCommand({ TableName }), callOptions());
      const { TimeToLiveStatus = '', AttributeName } = answer.TimeToLiveDescription ?? {};
      if (TimeToLiveStatus.startsWith('ENABL') && AttributeName === TABLE.ttlAttribute) return undefined;
      const specification = `Enabled=true,AttributeName=${TABLE.ttlAttribute}`;
      return `Nothing expires. Run "aws dynamodb update-time-to-live --table-name ${TableName} --time-to-live-specification ${specification}".`;
    }),
    check('relay', 'mapping enabled, with its on-failure queue', async () => {
      const mappings = await mappingsOf(site, outbox.streamArn);
      const mapping = mappings.find(({ FunctionArn }) => invokes(FunctionArn, outbox.relayFunctionName));
      const isAttached = mapping?.DestinationConfig?.OnFailure?.Destination === outbox.streamFailureQueue.arn;
      return (
        problemOfMapping(mapping) ?? (isAttached ? undefined : `The on-failure queue is not attached. ${REDEPLOY}`)
      );
    }),
    check('relay', 'on-failure queue present', exists(outbox.streamFailureQueue)),
    check('relay', 'dead-letter queue present', exists(outbox.deadLetterQueue)),
    check('sweeper', 'schedule enabled', async () => {
      const targets = await targetsOf(site, outbox.sweeperRuleName);
      if (typeof targets === 'string') return targets;
      const isTarget = targets.some(({ Arn }) => invokes(Arn, outbox.sweeperFunctionName));
      return isTarget ? undefined : `The rule does not run the sweeper. ${REDEPLOY}`;
    }),
    check('sweeper', 'ran lately', async () => {
      const { sweptAt } = await store.readSweep();
      if (!hasSweeperStopped(site, sweptAt)) return undefined;
      return `Its last run was ${toIso(sweptAt) ?? 'never'}. Run "outbox flush" to see its error.`;
    }),
    ...outbox.relay.destinations
      .filter((destination) => destination.kind === 'topic' || destination.verify !== false)
      .map((destination) => destinationCheck(site, destination)),
  ];
}

function destinationCheck({ aws }: Site, { kind, arn }: DestinationSettings): Promise<Check> {
  const config = { ...aws, region: regionOf(arn) };
  const name = arn.split(/[:/]/).at(-1);
  return check(`${kind} ${name}`, 'present', async () => {
    if (kind === 'topic') {
      await new SNSClient(config).send(new GetTopicAttributesCommand({ TopicArn: arn }), callOptions());
      return undefined;
    }
    const client = new EventBridgeClient(config);
    const describe = (Name?: string): Promise<{ Arn?: string }> =>
      client.send(new DescribeEventBusCommand({ Name }), callOptions());
    // As in the relay: an endpoint that knows buses only by name still counts, if it answers with this ARN.
    await describe(arn).catch(async (error: unknown) => {
      if (!isMissing(error) || (await describe(name)).Arn !== arn) throw error;
    });
    return undefined;
  });
}
