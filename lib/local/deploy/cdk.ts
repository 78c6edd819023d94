import { join } from 'node:path';
import { run } from '../child-process.ts';
import { type Account, DEFAULT_ACCOUNT } from '../emulator/environment.ts';
import { ROOT } from '../paths.ts';
import { makeScratch } from '../scratch.ts';
import { type Assembly, type DeployOptions, synthesize } from './assembly.ts';
import { type CdkOptions, cdk } from './cdk-cli.ts';
import { type DeployedStack, describeWithNested } from './deployed-stack.ts';
import { restoreDroppedProperties } from './workarounds.ts';

export type { DeployOptions };

/** Builds the checkout, whose apps need the prebuilt Lambdas. */
export async function build({ signal }: Pick<DeployOptions, 'signal'> = {}): Promise<void> {
  await run(process.execPath, [join(ROOT, 'scripts', 'build.ts')], { signal });
}

export async function bootstrap(
  options: CdkOptions = {},
  { account, region }: Account = DEFAULT_ACCOUNT,
): Promise<void> {
  const onFailure = 'The emulator refused cdk bootstrap:';
  await cdk(['bootstrap', `aws://${account}/${region}`], { ...options, inProject: false, onFailure });
}

/** Deploys the stacks of a CDK app to the emulator that the environment has been sealed to. */
export async function deploy(options: DeployOptions = {}): Promise<DeployedStack[]> {
  await using scratch = await makeScratch('assembly');
  return await deployAssembly(await synthesize(scratch.path, options), options);
}

export async function deployAssembly(assembly: Assembly, options: CdkOptions): Promise<DeployedStack[]> {
  const paths = assembly.stacks.map(({ path }) => path);
  const args = ['deploy', ...paths, '--app', assembly.folder, '--require-approval', 'never', '--method', 'direct'];
  const onFailure = 'The deploy failed. If the emulator lacks a resource type, leave its stack out with --only.';
  await cdk(args, { ...options, inProject: false, onFailure });

  const stacks: DeployedStack[] = [];
  for (const { stackName } of assembly.stacks) stacks.push(...(await describeWithNested(stackName)));
  for (const stack of stacks) await restoreDroppedProperties(stack);
  return stacks;
}
