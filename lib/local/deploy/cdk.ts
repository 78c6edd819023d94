import { readFileSync } from 'node:fs';
import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import {
  CloudFormationClient,
  DescribeStacksCommand,
  paginateListStackResources,
} from '@aws-sdk/client-cloudformation';
import { run } from '../child-process.ts';
import { REGION } from '../emulator/environment.ts';
import { ROOT } from '../paths.ts';
import type { DeployedStack, StackResource } from './deployed-stack.ts';
import { restoreFifoTopics, restoreTimeToLive, type Template } from './workarounds.ts';

/** The account that both emulators give to the dummy keys. */
const ACCOUNT = '000000000000';
const BIN = join(ROOT, 'node_modules', '.bin');

export interface DeployOptions {
  /** The folder with the app's cdk.json. By default, the checkout. */
  readonly cwd?: string;
  /** The command that runs the app, in place of the one in cdk.json. */
  readonly app?: string;
  readonly context?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
}

interface Artifact {
  readonly type: string;
  readonly properties: { readonly stackName?: string; readonly templateFile: string };
}

export async function build({ signal }: Pick<DeployOptions, 'signal'> = {}): Promise<void> {
  await run(process.execPath, [join(ROOT, 'scripts', 'build.ts')], { signal });
}

export async function bootstrap({ signal }: Pick<DeployOptions, 'signal'> = {}): Promise<void> {
  await using scratch = await makeScratch();
  // Where there is a cdk.json, the command would synthesize the app for nothing.
  await cdk(['bootstrap', `aws://${ACCOUNT}/${REGION}`], scratch.path, { cwd: scratch.path, signal });
}

/** Deploys every stack of a CDK app to the emulator that the environment has been sealed to. */
export async function deploy(options: DeployOptions = {}): Promise<DeployedStack[]> {
  await using scratch = await makeScratch();
  const assembly = join(scratch.path, 'cdk.out');
  await cdk(
    [
      ...['deploy', '--all', '--require-approval', 'never', '--output', assembly],
      ...(options.app ? ['--app', options.app] : []),
      ...Object.entries(options.context ?? {}).flatMap(([name, value]) => ['--context', `${name}=${value}`]),
    ],
    scratch.path,
    options,
  );
  const stacks: DeployedStack[] = [];
  for (const { stackName, template } of readAssembly(assembly)) {
    const stack = await describeStack(stackName);
    await restoreFifoTopics(stack.resources, template);
    await restoreTimeToLive(stack.resources, template);
    stacks.push(stack);
  }
  return stacks;
}

function makeScratch(): ReturnType<typeof mkdtempDisposable> {
  return mkdtempDisposable(join(tmpdir(), 'outbox-cdk-'));
}

function cdk(args: string[], home: string, { cwd = ROOT, signal }: DeployOptions): Promise<string> {
  // The CLI caches accounts by access key, and the user's cache is no place for the dummy one.
  const env = { ...process.env, CDK_HOME: home, PATH: [BIN, process.env.PATH].join(delimiter) };
  return run('cdk', [...args, '--no-color'], { cwd, env, signal });
}

function readAssembly(folder: string): { stackName: string; template: Template }[] {
  const read = (file: string): unknown => JSON.parse(readFileSync(join(folder, file), 'utf8'));
  const { artifacts } = read('manifest.json') as { artifacts: Record<string, Artifact> };
  return Object.entries(artifacts)
    .filter(([, { type }]) => type === 'aws:cloudformation:stack')
    .map(([id, { properties }]) => ({
      stackName: properties.stackName ?? id,
      template: read(properties.templateFile) as Template,
    }));
}

async function describeStack(stackName: string): Promise<DeployedStack> {
  const client = new CloudFormationClient({});
  const resources: StackResource[] = [];
  for await (const page of paginateListStackResources({ client }, { StackName: stackName })) {
    for (const { ResourceType = '', LogicalResourceId = '', PhysicalResourceId = '' } of page.StackResourceSummaries ??
      []) {
      resources.push({ type: ResourceType, logicalId: LogicalResourceId, physicalId: PhysicalResourceId });
    }
  }
  const { Stacks } = await client.send(new DescribeStacksCommand({ StackName: stackName }));
  const outputs = Object.fromEntries(
    Stacks?.[0]?.Outputs?.map((output) => [output.OutputKey, output.OutputValue]) ?? [],
  );
  return { stackName, outputs, resources };
}
