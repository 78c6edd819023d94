import { type Assembly, type DeployOptions, synthesize } from '../deploy/assembly.ts';
import { bootstrap, deployAssembly } from '../deploy/cdk.ts';
import type { DeployedStack } from '../deploy/deployed-stack.ts';
import { type Account, awsSettings } from '../emulator/environment.ts';
import type { Progress } from '../emulator/python.ts';
import { makeScratch } from '../scratch.ts';
import { SetupError } from '../setup-error.ts';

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
  readonly endpoint: string;
  /** Used as far as the stacks name no other. */
  readonly account: Account;
}

/** Each call of the result brings the emulator up to date with the apps, and says whether that took a deploy. */
export function createDeployer(
  apps: readonly LocalApp[],
  options: DeployerOptions,
): () => Promise<Deployment & { changed: boolean }> {
  const { endpoint, report, signal } = options;
  const deployed = new Map<LocalApp, Omit<Deployment, 'account'> & { digest: string }>();
  let account = options.account;
  let isBootstrapped = false;

  const plan = async (folder: string, app: DeployOptions): Promise<Assembly> => {
    let assembly = await synthesize(folder, app);
    if (!isBootstrapped) {
      account = accountNamedBy(assembly, account);
      Object.assign(process.env, awsSettings(endpoint, account));
      // A stack that takes its `env` from CDK_DEFAULT_ACCOUNT follows only when it is synthesized again.
      if (strangerIn(assembly, account)) assembly = await synthesize(folder, app);
    }
    assertOneAccount(assembly, account);
    return assembly;
  };

  const update = async (app: LocalApp, earlier: readonly DeployedStack[]): Promise<boolean> => {
    await using scratch = await makeScratch('assembly');
    const cdkOptions = { ...app, context: app.context?.(earlier), signal };
    const assembly = await plan(scratch.path, cdkOptions);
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

function accountNamedBy({ stacks }: Assembly, usual: Account): Account {
  const named = (part: keyof Account): string =>
    stacks.map((stack) => stack[part]).find((value) => value && value !== usual[part]) ?? usual[part];
  return { account: named('account'), region: named('region') };
}

function strangerIn({ stacks }: Assembly, here: Account): Assembly['stacks'][number] | undefined {
  return stacks.find(
    ({ account = here.account, region = here.region }) => account !== here.account || region !== here.region,
  );
}

function assertOneAccount(assembly: Assembly, here: Account): void {
  const stranger = strangerIn(assembly, here);
  if (!stranger) return;
  const { path, account = here.account, region = here.region } = stranger;
  throw new SetupError(
    `A local run plays one account and region, here ${here.account}/${here.region}, and the stack ${path} is for ` +
      `${account}/${region}. Start again with --only and the stacks that belong together.`,
  );
}
