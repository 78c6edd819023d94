import { ApiGatewayV2Client, GetRoutesCommand, UpdateRouteCommand } from '@aws-sdk/client-apigatewayv2';
import {
  DescribeTimeToLiveCommand,
  DynamoDBClient,
  type TimeToLiveSpecification,
  UpdateTimeToLiveCommand,
} from '@aws-sdk/client-dynamodb';
import { GetTopicAttributesCommand, SetTopicAttributesCommand, SNSClient } from '@aws-sdk/client-sns';
import type { StackResource } from './deployed-stack.ts';

export interface Template {
  readonly Resources: Readonly<Record<string, { readonly Properties?: Readonly<Record<string, unknown>> }>>;
}

/** MiniStack's CloudFormation drops these, and the topic would neither ask for a group nor deduplicate. */
const FIFO_PROPERTIES = ['FifoTopic', 'ContentBasedDeduplication'];

export async function restoreFifoTopics(resources: readonly StackResource[], template: Template): Promise<void> {
  const sns = new SNSClient({});
  for (const { logicalId, physicalId: TopicArn } of resources.filter(({ type }) => type === 'AWS::SNS::Topic')) {
    const { Attributes } = await sns.send(new GetTopicAttributesCommand({ TopicArn }));
    for (const name of FIFO_PROPERTIES) {
      if (template.Resources[logicalId]?.Properties?.[name] !== true || Attributes?.[name] === 'true') continue;
      await sns.send(new SetTopicAttributesCommand({ TopicArn, AttributeName: name, AttributeValue: 'true' }));
    }
  }
}

/** MiniStack's CloudFormation drops this too, and `outbox doctor` would rightly find the table's TTL off. */
export async function restoreTimeToLive(resources: readonly StackResource[], template: Template): Promise<void> {
  const dynamodb = new DynamoDBClient({});
  for (const { logicalId, physicalId: TableName } of resources.filter(({ type }) => type === 'AWS::DynamoDB::Table')) {
    const wanted = template.Resources[logicalId]?.Properties?.TimeToLiveSpecification as
      | TimeToLiveSpecification
      | undefined;
    if (!wanted?.Enabled) continue;
    const { TimeToLiveDescription } = await dynamodb.send(new DescribeTimeToLiveCommand({ TableName }));
    if (TimeToLiveDescription?.TimeToLiveStatus === 'ENABLED') continue;
    await dynamodb.send(new UpdateTimeToLiveCommand({ TableName, TimeToLiveSpecification: wanted }));
  }
}

/** On AWS the routes need a signed request. Here there is no identity to prove, and plain `curl` should work. */
export async function openRoutes(ApiId: string): Promise<void> {
  const gateway = new ApiGatewayV2Client({});
  let NextToken: string | undefined;
  do {
    const page = await gateway.send(new GetRoutesCommand({ ApiId, NextToken }));
    for (const { RouteId } of page.Items ?? []) {
      await gateway.send(new UpdateRouteCommand({ ApiId, RouteId, AuthorizationType: 'NONE' }));
    }
    NextToken = page.NextToken;
  } while (NextToken);
}
