import { expect, test } from 'vitest';
import { createStage } from '../operations/stage.ts';
import { outbox } from './outbox.ts';

const NO_REGION = { AWS_REGION: undefined, AWS_DEFAULT_REGION: undefined };

test('--json, --stack and --region may come before the command', async () => {
  const { stack } = await createStage();
  const { code, stdout } = await outbox(['--json', '--stack', stack, '--region', 'us-east-1', 'status'], NO_REGION);
  expect([code, JSON.parse(stdout).healthy]).toEqual([0, true]);
});

test('--json reaches a nested command from either side, and is refused where it means nothing', async () => {
  const diff = ['asyncapi', 'diff', 'docs/generated/asyncapi.yaml', 'docs/generated/asyncapi.yaml'];
  const [before, after, refused] = await Promise.all([
    outbox(['--json', ...diff]),
    outbox([...diff, '--json']),
    outbox(['--json', 'asyncapi', 'export']),
  ]);
  expect(JSON.parse(before.stdout)).toEqual(JSON.parse(after.stdout));
  expect(refused).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('export has no --json') });
});

test('AWS_DEFAULT_REGION is honoured, and gives way to AWS_REGION', async () => {
  const { stack } = await createStage();
  const status = (env) => outbox(['status', '--stack', stack], { ...NO_REGION, ...env });
  const results = await Promise.all([
    status({ AWS_DEFAULT_REGION: 'us-east-1' }),
    status({ AWS_DEFAULT_REGION: 'us-east-1', AWS_REGION: 'eu-west-1' }),
  ]);
  expect(results).toMatchObject([{ code: 0 }, { code: 2, stderr: expect.stringContaining('There is no stack') }]);
});
