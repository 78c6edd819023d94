import {
  CloudFormationClient,
  CreateStackCommand,
  DescribeStacksCommand,
  UpdateStackCommand,
} from '@aws-sdk/client-cloudformation';
import { expect, test } from 'vitest';
import { uniqueName } from '../support/resources.ts';

test('the emulator creates and updates a stack with metric math, a composite alarm and a bus policy', async () => {
  const client = new CloudFormationClient({});
  const StackName = uniqueName('Inert');
  const template = (Threshold: number) => {
    const math = { Metrics: [{ Id: 'one', Expression: 'TIME_SERIES(1)' }], Threshold, EvaluationPeriods: 1 };
    const Statement = { Effect: 'Allow', Principal: '*', Action: 'events:PutEvents', Resource: '*' };
    const Resources = {
      Math: { Type: 'AWS::CloudWatch::Alarm', Properties: { ...math, ComparisonOperator: 'GreaterThanThreshold' } },
      Any: { Type: 'AWS::CloudWatch::CompositeAlarm', Properties: { AlarmRule: Threshold > 1 ? 'TRUE' : 'FALSE' } },
      Policy: { Type: 'AWS::Events::EventBusPolicy', Properties: { StatementId: `s${Threshold}`, Statement } },
    };
    return { StackName, TemplateBody: JSON.stringify({ Resources }) };
  };
  const status = async () => (await client.send(new DescribeStacksCommand({ StackName }))).Stacks?.[0]?.StackStatus;

  await client.send(new CreateStackCommand(template(1)));
  await expect.poll(status, { timeout: 20_000 }).toBe('CREATE_COMPLETE');
  await client.send(new UpdateStackCommand(template(2)));
  await expect.poll(status, { timeout: 20_000 }).toBe('UPDATE_COMPLETE');
});
