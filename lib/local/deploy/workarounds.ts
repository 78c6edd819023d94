import { CloudFormationClient, GetTemplateCommand } from '@aws-sdk/client-cloudformation';
import {
  DescribeTimeToLiveCommand,
  DynamoDBClient,
  type TimeToLiveSpecification,
  UpdateTimeToLiveCommand,
} from '@aws-sdk/client-dynamodb';
import { GetTopicAttributesCommand, SetTopicAttributesCommand, SNSClient } from '@aws-sdk/client-sns';
import { type DeployedStack, ofType } from './deployed-stack.ts';

interface Template {
  readonly Resources: Readonly<Record<string, { readonly Properties?: Readonly<Record<string, unknown>> }>>;
}

/** Without these, the topic would neither ask for a group nor deduplicate. */
const FIFO_PROPERTIES = ['FifoTopic', 'ContentBasedDeduplication'];

/** Sets, with public AWS calls, what MiniStack's CloudFormation drops from a template. */
export async function restoreDroppedProperties(stack: DeployedStack): Promise<void> {
  const read = new GetTemplateCommand({ StackName: stack.stackName });
  const template: Template = JSON.parse((await new CloudFormationClient({}).send(read)).TemplateBody ?? '');
  await restoreFifoTopics(stack, template);
  await restoreTimeToLive(stack, template);
}

async function restoreFifoTopics(stack: DeployedStack, template: Template): Promise<void> {
  const sns = new SNSClient({});
  for (const { logicalId, physicalId: TopicArn } of ofType(stack, 'AWS::SNS::Topic')) {
    const { Attributes } = await sns.send(new GetTopicAttributesCommand({ TopicArn }));
    for (const name of FIFO_PROPERTIES) {
      if (template.Resources[logicalId]?.Properties?.[name] !== true || Attributes?.[name] === 'true') continue;
      await sns.send(new SetTopicAttributesCommand({ TopicArn, AttributeName: name, AttributeValue: 'true' }));
    }
  }
}

/** Without this, `outbox doctor` would rightly find the table's TTL off. */
async function restoreTimeToLive(stack: DeployedStack, template: Template): Promise<void> {
  const dynamodb = new DynamoDBClient({});
  for (const { logicalId, physicalId: TableName } of ofType(stack, 'AWS::DynamoDB::Table')) {
    const wanted = template.Resources[logicalId]?.Properties?.TimeToLiveSpecification as
      | TimeToLiveSpecification
      | undefined;
    if (!wanted?.Enabled) continue;
    const { TimeToLiveDescription } = await dynamodb.send(new DescribeTimeToLiveCommand({ TableName }));
    if (TimeToLiveDescription?.TimeToLiveStatus === 'ENABLED') continue;
    await dynamodb.send(new UpdateTimeToLiveCommand({ TableName, TimeToLiveSpecification: wanted }));
  }
}
