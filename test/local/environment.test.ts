import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openEnvFile, shellScript } from '../../lib/local/dev/environment/env-file.ts';
import { localUrl, outputVariables } from '../../lib/local/dev/environment/outputs.ts';
import { chooseOutbox } from '../../lib/local/dev/outboxes.ts';
import { scratch } from './terminal.ts';

const LOCAL = 'http://127.0.0.1:1';

test('a shell reads the settings back as they were, and forgets its profile', () => {
  const API_URL = "http://127.0.0.1/$default/it's `x`";
  const script = `AWS_PROFILE=work\n${shellScript({ API_URL })}printf %s "$AWS_PROFILE$API_URL"`;
  expect(execFileSync('sh', ['-c', script], { encoding: 'utf8' })).toBe(API_URL);
});

test('Node reads the file too', () => {
  const file = join(scratch(), 'env');
  writeFileSync(file, shellScript({ FIRST: '$a', LAST: 'b c' }));
  const args = [`--env-file=${file}`, '-p', 'process.env.FIRST + process.env.LAST'];
  expect(execFileSync(process.execPath, args, { encoding: 'utf8' })).toBe('$ab c\n');
});

test('a run gives the file back to an earlier one that is still up', async () => {
  const path = join(scratch(), 'env');
  const earlier = shellScript({ AWS_ENDPOINT_URL: process.env.AWS_ENDPOINT_URL });
  writeFileSync(path, earlier);
  {
    await using file = await openEnvFile(path, LOCAL);
    await file.write({ AWS_ENDPOINT_URL: LOCAL });
    expect(readFileSync(path, 'utf8')).toContain(`'${LOCAL}'`);
  }
  expect(readFileSync(path, 'utf8')).toBe(earlier);
});

test.each([
  ['https://a1.execute-api.eu-west-1.amazonaws.com/', `${LOCAL}/_aws/execute-api/a1/%24default/`],
  ['https://a1.execute-api.eu-west-1.amazonaws.com/prod/', `${LOCAL}/_aws/execute-api/a1/prod/`],
  ['https://b2.lambda-url.eu-west-1.on.aws/', `${LOCAL}/_aws/lambda-url/b2/`],
  ['https://example.com/execute-api.html', 'https://example.com/execute-api.html'],
])('the output %s is shown as %s', (output, shown) => {
  expect(localUrl(output, LOCAL)).toBe(shown);
});

test('outputs of one name in two stacks each get a variable', () => {
  const stack = (stackName, outputs) => ({ stackName, outputs, manifestKeys: ['Manifest'], resources: [] });
  const stacks = [stack('Orders', { APIUrl: 'a', Manifest: '{}' }), stack('dev-Billing', { ApiUrl: 'b' })];
  expect(outputVariables(stacks, LOCAL)).toEqual({
    OUTPUT_API_URL: 'a',
    OUTPUT_ORDERS_API_URL: 'a',
    OUTPUT_DEV_BILLING_API_URL: 'b',
  });
});

test('of several outboxes the first is taken, unless another is named', () => {
  const all = ['Orders', 'Billing'].map((stack) => ({ stack, id: 'Outbox' }));
  expect([chooseOutbox(all, {}), chooseOutbox(all, { stack: 'billing' }), chooseOutbox([], {})]).toEqual([
    ...all,
    undefined,
  ]);
  expect(() => chooseOutbox(all, { stack: 'Other' })).toThrow('--stack Billing --outbox Outbox');
});
