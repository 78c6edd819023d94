import {
  CloudFormationClient,
  CreateStackCommand,
  DeleteStackCommand,
  DescribeStacksCommand,
} from '@aws-sdk/client-cloudformation';
import { DynamoDBClient, UpdateTimeToLiveCommand } from '@aws-sdk/client-dynamodb';
import { App, type Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { afterAll, expect, vi } from 'vitest';
import { holdsManifest } from '../../../lib/runtime/manifest-output.ts';
import { uniqueName } from '../../support/resources.ts';
import { newStack } from '../stacks.ts';

export const LOCAL = { account: '000000000000', region: 'us-east-1' };

// Read before a test puts a proxy in front, which is gone by the time that the stacks are deleted.
const endpoint = process.env.AWS_ENDPOINT_URL;
const removals = [];
afterAll(() => Promise.all(removals.map((remove) => remove())));

export const localStack = (name) => newStack(uniqueName(name), new App(), LOCAL);

/** Deploys a stack in a second or two, with no code and no monitoring, for a test of its wiring. Returns its manifests. */
export async function deployWiring(stack: Stack) {
  const { Resources, Outputs } = structuredClone(Template.fromStack(stack).toJSON());
  for (const [id, resource] of Object.entries<{ Type; Properties; Metadata }>(Resources)) {
    if (resource.Type === 'AWS::Lambda::Function')
      resource.Properties.Code = { ZipFile: 'exports.handler = async () => {};' };
    if (resource.Type === 'AWS::CloudWatch::Dashboard') resource.Properties.DashboardBody = '{"widgets":[]}';
    if (resource.Type === 'AWS::CloudWatch::Alarm') delete Resources[id];
  }
  const client = new CloudFormationClient({ endpoint, region: stack.region });
  const StackName = stack.stackName;
  const TemplateBody = JSON.stringify({ Resources, Outputs });
  await client.send(new CreateStackCommand({ StackName, TemplateBody, Capabilities: ['CAPABILITY_NAMED_IAM'] }));
  removals.push(() => client.send(new DeleteStackCommand({ StackName })));
  const describe = async () => (await client.send(new DescribeStacksCommand({ StackName }))).Stacks[0];
  const isSettled = ({ StackStatus }) => !StackStatus.endsWith('IN_PROGRESS');
  const settled = () => describe().then((each) => isSettled(each) && each);
  const deployed = await vi.waitUntil(settled, { timeout: 60_000, interval: 200 });
  expect(deployed.StackStatus, deployed.StackStatusReason).toBe('CREATE_COMPLETE');

  const manifests = (deployed.Outputs ?? []).filter(holdsManifest).map(({ OutputValue }) => JSON.parse(OutputValue));
  // The emulator's CloudFormation drops a table's TTL.
  for (const { tableName: TableName } of manifests.filter((each) => each.tableName && !each.originalTableName)) {
    const TimeToLiveSpecification = { Enabled: true, AttributeName: 'ttl' };
    await new DynamoDBClient({}).send(new UpdateTimeToLiveCommand({ TableName, TimeToLiveSpecification }));
  }
  return manifests;
}
