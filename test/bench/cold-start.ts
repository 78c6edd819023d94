import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { run } from '../../lib/local/child-process.ts';
import { ROOT } from '../../lib/local/paths.ts';
import { LAMBDA_BUNDLING } from '../../scripts/build/lambdas.ts';
import { relayEnv } from './contenders.ts';
import { median, round } from './statistics.ts';

/** The clients and commands that the relay loads at its start, and nothing else. No client is even constructed. */
const SDK_ALONE = `
  export { DynamoDBClient, BatchGetItemCommand, BatchExecuteStatementCommand, QueryCommand, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
  export { SNSClient, PublishBatchCommand } from '@aws-sdk/client-sns';
  export { EventBridgeClient, PutEventsCommand, DescribeEventBusCommand } from '@aws-sdk/client-eventbridge';`;

async function importMs(file: string) {
  const script = `const start = performance.now(); await import(process.argv[1]); console.log(performance.now() - start);`;
  const env = { ...process.env, ...relayEnv() };
  return Number.parseFloat(await run(process.execPath, ['--input-type=module', '--eval', script, file], { env }));
}

/** Imports each bundle in a new process, in alternation. */
export async function measureColdStart(rounds: number) {
  await using folder = await mkdtempDisposable(join(tmpdir(), 'outbox-bench-'));
  await build({ ...LAMBDA_BUNDLING, stdin: { contents: SDK_ALONE, resolveDir: ROOT }, outdir: folder.path });
  const [relay, sdk] = [[], []];
  for (let n = 0; n < rounds; n++) {
    relay.push(await importMs(join(ROOT, 'dist/lambdas/relay/index.mjs')));
    sdk.push(await importMs(join(folder.path, 'stdin.mjs')));
  }
  return { relayMs: round(median(relay), 1), sdkMs: round(median(sdk), 1) };
}
