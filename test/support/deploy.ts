import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inject } from 'vitest';
import { bootstrap, build, type DeployOptions, deploy } from '../../lib/local/deploy/cdk.ts';
import { deployShop as deployTheShop } from '../../scripts/start/shop.ts';
import { uniqueName } from './resources.ts';

/** Does the work in whichever test file asks first. The others get its result, or its failure. */
export async function oncePerRun<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
  const folder = join(inject('runFolder'), name);
  const outcome = join(folder, 'outcome.json');
  const isFirst = mkdirSync(folder, { recursive: true }) !== undefined;
  if (isFirst) {
    const settled = await work().then(
      (result) => ({ result }),
      (error) => ({ failure: String(error.stack) }),
    );
    writeFileSync(`${outcome}.draft`, JSON.stringify(settled));
    renameSync(`${outcome}.draft`, outcome);
  }
  while (!existsSync(outcome)) await sleep(200);
  const { result, failure } = JSON.parse(readFileSync(outcome, 'utf8'));
  if (failure) throw new Error(failure);
  return result;
}

const prepare = () => oncePerRun('bootstrap', () => Promise.all([build(), bootstrap()]));

/** A copy of the shop under a name of its own. */
export async function deployShop({ context }: Pick<DeployOptions, 'context'> = {}) {
  await prepare();
  return deployTheShop({ context: { stackName: uniqueName('Shop'), ...context } });
}

/**
 * Deploys a CDK app of one stack, such as `{ app: 'tsx test/e2e/my-app.ts' }`.
 * The app should take its stack's name from the context value `stackName`, which is new for each call.
 */
export async function deployApp({ context, ...options }: DeployOptions) {
  await prepare();
  const [stack] = await deploy({ ...options, context: { stackName: uniqueName('App'), ...context } });
  if (!stack) throw new Error('The app has no stack.');
  return stack;
}
