import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import picomatch from 'picomatch';
import { SetupError } from '../setup-error.ts';
import { type CdkOptions, cdk } from './cdk-cli.ts';

export interface DeployOptions extends CdkOptions {
  /** The command that runs the app, in place of the one in cdk.json. */
  readonly app?: string;
  readonly context?: Readonly<Record<string, string>>;
  /** Patterns of the stacks to deploy, as `cdk deploy` takes them. By default all, those in stages too. */
  readonly only?: readonly string[];
}

export interface PlannedStack {
  /** Its construct's path, which `cdk list` prints. */
  readonly path: string;
  readonly stackName: string;
  /** Each is absent unless the stack's `env` names it. */
  readonly account?: string;
  readonly region?: string;
}

/** A synthesized app. */
export interface Assembly {
  readonly folder: string;
  /** Those that were asked for, and those that they depend on. */
  readonly stacks: readonly PlannedStack[];
  /** Changes with any of their templates, and so with any asset. */
  readonly digest: string;
}

interface Artifact {
  readonly type: string;
  readonly displayName?: string;
  readonly environment?: string;
  readonly dependencies?: readonly string[];
  readonly properties: Readonly<Record<'templateFile' | 'directoryName', string>> & { readonly stackName?: string };
}

interface FoundStack extends PlannedStack {
  readonly id: string;
  readonly dependencies: readonly string[];
  readonly templateFile: string;
}

export async function synthesize(folder: string, options: DeployOptions): Promise<Assembly> {
  const args = [
    // What a look-up found in the emulator would be saved in the project's cdk.context.json, and later used on AWS.
    ...['synth', '--quiet', '--no-lookups', '--output', folder],
    ...(options.app ? ['--app', options.app] : []),
    ...Object.entries(options.context ?? {}).flatMap(([name, value]) => ['--context', `${name}=${value}`]),
  ];
  const onFailure = 'The app did not synthesize. Correct what cdk reports below; `npx cdk synth` prints all of it.';
  await cdk(args, { ...options, inProject: true, onFailure });

  const stacks = select(readStacks(folder), options.only ?? ['**']);
  const digest = createHash('sha256');
  for (const { stackName, account, region, templateFile } of stacks) {
    digest.update(`${stackName} ${account} ${region}`).update(readFileSync(templateFile));
  }
  return { folder, stacks, digest: digest.digest('hex') };
}

function readStacks(folder: string): FoundStack[] {
  const { artifacts = {} } = JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8'));
  return Object.entries<Artifact>(artifacts).flatMap(([id, artifact]): FoundStack[] => {
    const { type, properties, displayName: path = id, environment = '', dependencies = [] } = artifact;
    if (type === 'cdk:cloud-assembly') return readStacks(join(folder, properties.directoryName));
    if (type !== 'aws:cloudformation:stack') return [];
    const [account, region] = environment
      .replace('aws://', '')
      .split('/')
      .map((part) => (part.startsWith('unknown-') ? undefined : part));
    const templateFile = join(folder, properties.templateFile);
    return [{ id, path, stackName: properties.stackName ?? id, account, region, dependencies, templateFile }];
  });
}

function select(all: readonly FoundStack[], patterns: readonly string[]): FoundStack[] {
  if (all.length === 0) throw new SetupError('The app has no stack. Add one to it.');
  const chosen = new Set<FoundStack>();
  for (const pattern of patterns) {
    const matching = all.filter(({ path }) => pattern !== '' && picomatch.isMatch(path, pattern));
    if (matching.length === 0) {
      const paths = all.map(({ path }) => path).join(', ');
      throw new SetupError(`No stack matches --only ${JSON.stringify(pattern)}. The app has: ${paths}.`);
    }
    for (const stack of matching) chosen.add(stack);
  }
  // A set's loop also visits what is added during it.
  for (const { dependencies } of chosen) {
    for (const needed of all.filter(({ id }) => dependencies.includes(id))) chosen.add(needed);
  }
  return all.filter((stack) => chosen.has(stack));
}
