import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CloudFormationClient, DescribeStacksCommand } from '@aws-sdk/client-cloudformation';
import { CfnOutput } from 'aws-cdk-lib';
import { expect, test } from 'vitest';
import { deployWiring, localStack } from '../cdk/deployed/wiring.ts';
import { newFunction } from '../cdk/stacks.ts';
import { outbox } from '../cli/outbox.ts';
import { checkOut, loadReleaseFiles, RELEASES } from '../support/release.ts';

test('the command finds a stack that 0.1.0 deployed, among outputs that have no description', async () => {
  // The release's construct looks for its prebuilt functions, whose code `deployWiring` leaves out.
  for (const name of ['relay', 'sweeper']) {
    const folder = join(checkOut(RELEASES['0.1.0']), 'dist', 'lambdas', name);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'index.mjs'), '', { flag: 'a' });
  }
  const { cdk } = await loadReleaseFiles({ cdk: 'lib/cdk/index.ts' });
  const stack = localStack('Released');
  new cdk.Outbox(stack, 'Outbox').subscribe('billing', newFunction(stack, 'Billing'), { events: ['order.*'] });
  const others = ['text', 'null', '{"kind":"outbox"}', '{"kind":"other","version":9,"name":"a","tableName":"b"}'];
  for (const [index, value] of others.entries()) new CfnOutput(stack, `Other${index}`, { value });
  await deployWiring(stack);

  const { Stacks } = await new CloudFormationClient({}).send(new DescribeStacksCommand({ StackName: stack.stackName }));
  expect(Stacks[0].Outputs.map(({ Description }) => Description)).toEqual(Array(6).fill(undefined));
  const { stdout, stderr } = await outbox(['status', '--json', '--stack', stack.stackName]);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toMatchObject({ pending: 0, subscriptions: [{ name: 'billing' }] });
});
