import { type DeployOptions, synthesize } from '../deploy/assembly.ts';
import { bootstrap, deployAssembly } from '../deploy/cdk.ts';
import type { DeployedStack } from '../deploy/deployed-stack.ts';
import type { Account } from '../emulator/environment.ts';
import type { Progress } from '../emulator/python.ts';
import { makeScratch } from '../scratch.ts';
import { assertAllIn } from './account.ts';

export type Variables = Readonly<Record<string, string>>;

/** One CDK app. Several may share an emulator. */
export interface LocalApp extends Pick<DeployOptions, 'app' | 'only'> {
  readonly cwd: string;
  /** Given the stacks of the apps before this one, whose outputs it may need. */
  context?(earlier: readonly DeployedStack[]): Variables;
  /** Runs after each deploy of this app. What it returns goes into the env file. */
  afterDeploy?(stacks: readonly DeployedStack[]): Promise<Variables>;
}

export interface Deployment {
  readonly stacks: readonly DeployedStack[];
  readonly variables: Variables;
  readonly account: Account;
}

interface DeployerOptions extends Required<Progress> {
  readonly account: Account;
}

/** Each call of the result brings the emulator up to date with the apps, and says whether that took a deploy. */
export function createDeployer(
  apps: readonly LocalApp[],
  options: DeployerOptions,
): () => Promise<Deployment & { changed: boolean }> {
  const { account, report, signal } = options;
  const deployed = new Map<LocalApp, Omit<Deployment, 'account'> & { digest: string }>();
  let isBootstrapped = false;

  const update = async (app: LocalApp, earlier: readonly DeployedStack[]): Promise<boolean> => {
    await using scratch = await makeScratch('assembly');
    const cdkOptions = { ...app, context: app.context?.(earlier), signal };
    const assembly = await synthesize(scratch.path, cdkOptions);
    assertAllIn(account, assembly);
    const last = deployed.get(app);
    if (last?.digest === assembly.digest) return false;
    if (!isBootstrapped) {
      report('Running cdk bootstrap');
      await bootstrap(cdkOptions, account);
      isBootstrapped = true;
    }
    report('Running cdk deploy');
    // A deploy that fails may have changed some of the stacks, so going back to the last code needs one too.
    if (last) deployed.set(app, { ...last, digest: '' });
    const stacks = await deployAssembly(assembly, cdkOptions);
    deployed.set(app, { stacks, variables: (await app.afterDeploy?.(stacks)) ?? {}, digest: assembly.digest });
    return true;
  };

  return async () => {
    const all = { stacks: [] as DeployedStack[], variables: {}, changed: false };
    report('Running cdk synth');
    for (const app of apps) {
      if (await update(app, all.stacks)) all.changed = true;
      all.stacks.push(...(deployed.get(app)?.stacks ?? []));
      Object.assign(all.variables, deployed.get(app)?.variables);
    }
    return { ...all, account };
  };
}
