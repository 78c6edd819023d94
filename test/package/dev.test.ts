import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { familyOf, isRunning, ownEmulator, terminal } from '../local/terminal.ts';
import { guide, guideProject, oldestNode, readJson, shell, userEnvironment, write } from './project.ts';

// All of it runs from the installed package, on the oldest Node that the package claims.
let project: string;
let env: NodeJS.ProcessEnv;
beforeAll(async () => {
  project = await guideProject();
  env = { ...userEnvironment((await oldestNode()).path), ...ownEmulator() };
});

const step = (start: string) => guide().find(({ code }) => code.startsWith(start))?.code ?? 'false';

describe('getting started, in one run of `npx outbox dev`', () => {
  let dev: ReturnType<typeof terminal>;
  let consoleUrl: URL;
  const order = (id: string) => shell(project, `source .outbox/env; npx tsx scripts/order.ts '${id}'`, env);

  beforeAll(async () => {
    expect(readJson(project, 'package.json').type).toBeUndefined();
    dev = terminal('bash', ['-c', step('npx outbox dev')], { cwd: project, env: { ...env, AWS_PROFILE: 'work' } });
    await dev.shows(/^Deployed MyServiceStack\n {2}PlaceOrderFunction = \S+\n {2}RevenueTable = \S+\nThe/m);
    consoleUrl = new URL((await dev.shows(/console is at (\S+)\n/))[1]);
    await dev.shows(/^Ready/m);
  });
  afterAll(() => dev.close());

  test('an order is counted, and its event is shown without its data', async () => {
    const printed = await shell(project, step('source .outbox/env'), env);
    expect(printed).toMatch(/^Revenue: 1250 cents\n.*\n1 +shop\.order\.placed/);
    await dev.shows(/ event {2}shop\.order\.placed {2}order\/42 #1 {2}[\w-]+\n/);
    expect(dev.printed.stdout).not.toMatch(/totalCents|_aws|RequestId/);
  });

  test('the same order again is refused, and the function’s log says why', async () => {
    await expect(order('42')).rejects.toThrow('Order 42 was refused');
    await dev.shows(/ PlaceOrder {2}.*condition/i);
  });

  test('the env file names the outbox, and git ignores it', async () => {
    const names = 'echo "$OUTBOX_STACK $OUTBOX_TABLE $OUTBOX_BUCKET"';
    expect(await shell(project, `source .outbox/env; ${names}`, env)).toMatch(
      /^MyServiceStack \S+Table\S+ \S+payloads/,
    );
    expect(readFileSync(join(project, '.outbox/.gitignore'), 'utf8')).toBe('*\n');
  });

  test('a change that does not synthesize leaves the service up, and the next one is deployed', async () => {
    const file = 'lambda/count-revenue.ts';
    const original = readFileSync(join(project, file), 'utf8');
    onTestFinished(() => write(project, file, original));

    write(project, file, original.replace('totalCents', 'totalPence'));
    await dev.shows(/Changed: lambda\/count-revenue.ts\n.*did not synthesize.*totalPence.*still running/s);
    expect(await order('43')).toBe('Revenue: 2500 cents\n');

    const logging = "console.log('counting', '\\x1b[2J' + event.data.orderId, process.version); tx.update";
    write(project, file, original.replace('totalCents', 'totalCents * 2').replace('tx.update', logging));
    await dev.shows(/^Redeployed/m);
    expect(await order('44')).toBe('Revenue: 5000 cents\n');
    await dev.shows(/ CountRevenue {2}counting \\u001b\[2J44 v20\.19\.0\n/);
    expect(dev.printed.stdout).not.toContain('\x1b');
    expect(dev.printed.stdout.match(/ CountRevenue {2}counting/g)).toHaveLength(1);
  });

  test('the console keeps its URL through that', async () => {
    const headers = { authorization: `Bearer ${new URLSearchParams(consoleUrl.hash.slice(1)).get('token')}` };
    const call = { method: 'POST', body: '{}', headers: { ...headers, 'content-type': 'application/json' } };
    expect(await (await fetch(new URL('/api/status', consoleUrl), call)).json()).toMatchObject({ dead: 0 });
    expect(await (await fetch(consoleUrl)).text()).toContain('<script');
  });

  test('Ctrl-C leaves no process', async () => {
    const family = familyOf(dev.child.pid);
    expect(family.length).toBeGreaterThan(4);
    dev.ctrlC();
    expect((await dev.ended).stderr).toBe('');
    await expect.poll(() => family.filter(isRunning), { timeout: 30_000 }).toEqual([]);
  });
});

const ESM_APP = `
  import { App, CfnOutput, NestedStack, Stack, Stage } from 'aws-cdk-lib';
  import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
  import { LambdaRestApi } from 'aws-cdk-lib/aws-apigateway';
  import { Outbox } from 'dynamodb-outbox/cdk';
  const app = new App();
  new Stack(app, 'Live', { env: { account: '222222222222', region: 'us-west-2' } });
  const stage = new Stage(app, 'Dev', { env: { account: '111111111111', region: 'eu-west-1' } });
  const outbox = new Outbox(new NestedStack(new Stack(stage, 'Data'), 'Events'), 'Outbox');
  const api = new Stack(stage, 'Api');
  const code = Code.fromInline(\`exports.handler = async () => {
    console.log('greeted');
    return { statusCode: 200, body: '\${app.node.getContext('greeting')}' };
  }\`);
  const handler = new Function(api, 'Greet', { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code });
  outbox.grantWrite(handler);
  new CfnOutput(api, 'Url', { value: new LambdaRestApi(api, 'Rest', { handler }).url });`;

const ESM_TEST = `
  import { spawn } from 'node:child_process';
  import { createOutbox, defineEvent } from 'dynamodb-outbox';
  import { createOperations } from 'dynamodb-outbox/operations';
  import * as z from 'zod';
  const Noted = defineEvent({ type: 'noted', schema: z.string(), key: () => 'notes' });
  await createOutbox({ source: 'test' }).transaction(async (tx) => {
    tx.emit(Noted, 'small');
    tx.emit(Noted, 'large'.repeat(100_000));
  });
  const states = async () => (await createOperations().timeline({ key: 'notes' })).events.map(({ state }) => state);
  while ((await states()).includes('pending')) await new Promise((resolve) => setTimeout(resolve, 200));
  const greeting = await (await fetch(process.env.OUTPUT_DEV_API_URL + 'hello')).text();
  const stray = spawn('sleep', ['600'], { stdio: 'ignore' }).pid;
  console.log(JSON.stringify({ states: await states(), greeting, stray, args: process.argv.slice(2) }));
  process.exit(7);`;

test('a command runs against an ESM app of several stacks, in the account and region that they name', async () => {
  const cwd = join(project, 'esm');
  write(cwd, 'package.json', { type: 'module' });
  write(cwd, 'cdk.json', { app: 'node app.js' });
  write(cwd, 'app.js', ESM_APP);
  write(cwd, 'test.js', ESM_TEST);
  const args = ['dev', '-c', 'greeting=hi', '--only', 'Dev/Api', '--data', '--', 'node', 'test.js', '--json', '$HOME'];
  const dev = terminal(join(project, 'node_modules/.bin/outbox'), args, { cwd, env });
  onTestFinished(() => void dev.close());

  const { code, stdout, stderr } = await dev.ended;
  expect(code, stderr).toBe(7);
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({ states: ['published', 'published'], greeting: 'hi', args: ['--json', '$HOME'] });
  expect(isRunning(result.stray)).toBe(false);
  for (const line of [/notes #1 .* "small"\n/, /notes #2 .* s3:\/\//, / Greet {2}greeted\n/])
    expect(stderr).toMatch(line);
  expect(existsSync(join(cwd, 'cdk.out'))).toBe(false);
});
