import { mkdir, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { openEmulator } from '../emulator/emulator.ts';
import { type Account, DEFAULT_ACCOUNT, sealEnvironment } from '../emulator/environment.ts';
import type { Progress } from '../emulator/python.ts';
import type { Emulator, EmulatorOptions } from '../emulator/running-emulator.ts';
import { SetupError } from '../setup-error.ts';
import { nameOf, OtherAccountError } from './account.ts';
import { createDeployer, type Deployment, type LocalApp } from './deployer.ts';
import { openEnvFile } from './environment/env-file.ts';
import { ownOutputs } from './environment/outputs.ts';
import { emulatorVariables, variablesFor } from './environment/variables.ts';
import { chooseOutbox, flagsFor, type LocalOutbox, type OutboxChoice, outboxesOf } from './outboxes.ts';

export interface SessionOptions
  extends Required<Progress>,
    OutboxChoice,
    Pick<EmulatorOptions, 'port' | 'cacheFolder'> {
  /** Deployed in this order. */
  readonly apps: readonly LocalApp[];
  /** For the env file and the emulator's log. */
  readonly folder: string;
  /** For stacks that name none. */
  readonly region?: string;
}

export interface Deployed extends Deployment {
  /** The one that the variables name. */
  readonly outbox?: LocalOutbox;
}

type Attempt = SessionOptions & { readonly account: Account };

/** Apps that run on an emulator. */
export interface Session extends Required<Progress> {
  readonly apps: readonly LocalApp[];
  readonly endpoint: string;
  readonly envFile: string;
  readonly startedAt: number;
  deployed(): Deployed;
  /** False if the apps synthesize as they did. After a failure, what was deployed goes on running. */
  redeploy(): Promise<boolean>;
}

/**
 * Starts the emulator, deploys the apps, writes the env file and does the work. From then on this process talks to the
 * emulator alone. The session's signal aborts if the emulator ends, and the emulator has ended when this settles.
 */
export async function withSession<T>(options: SessionOptions, work: (session: Session) => Promise<T>): Promise<T> {
  const { report, folder, region = DEFAULT_ACCOUNT.region } = options;
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, '.gitignore'), '*\n');
  try {
    return await onEmulator({ ...options, account: { ...DEFAULT_ACCOUNT, region } }, work);
  } catch (error) {
    if (!(error instanceof OtherAccountError)) throw error;
    // Only a synth tells which account the stacks name, and MiniStack takes its own at its start.
    report(`The app is for ${nameOf(error.named)}, so the emulator will play that account`);
    return await onEmulator({ ...options, account: error.named }, work);
  }
}

async function onEmulator<T>(options: Attempt, work: (session: Session) => Promise<T>): Promise<T> {
  const { report, folder } = options;
  report('Starting the AWS emulator');
  const emulator = await openEmulator({ ...options, logFolder: folder });
  const log = emulator.logFile && relative('.', emulator.logFile);
  const lost = new AbortController();
  void emulator.ended.then(() => lost.abort(new SetupError(`The emulator stopped by itself. See ${log}.`)));
  try {
    report(`  ${emulator.endpoint} (${log ? `MiniStack; its log is ${log}` : 'from AWS_ENDPOINT_URL'})`);
    const signal = AbortSignal.any([options.signal, lost.signal]);
    const result = await deployAndWork(emulator, { ...options, signal }, work);
    lost.signal.throwIfAborted();
    return result;
  } finally {
    await emulator.stop();
  }
}

async function deployAndWork<T>(
  emulator: Emulator,
  options: Attempt,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const { apps, report, signal, account } = options;
  const { endpoint } = emulator;
  sealEnvironment(endpoint);
  Object.assign(process.env, emulatorVariables(emulator, account));

  const startedAt = Date.now();
  const deploy = createDeployer(apps, options);
  const path = join(options.folder, 'env');
  await using envFile = await openEnvFile(path, endpoint);

  const announce = async (deployment: Deployment): Promise<Deployed> => {
    const outboxes = outboxesOf(deployment.stacks);
    const outbox = chooseOutbox(outboxes, options);
    const variables = variablesFor(emulator, deployment, outbox);
    await envFile.write(variables);
    for (const stack of deployment.stacks) {
      report(`Deployed ${stack.stackName}`);
      for (const [name, value] of ownOutputs(stack, endpoint)) report(`  ${name} = ${value}`);
    }
    if (outbox && outboxes.length > 1) {
      report(`Of ${outboxes.length} outboxes, the variables and the console are for ${flagsFor(outbox)}.`);
    }
    return { ...deployment, variables, outbox };
  };

  let deployed = await announce(await deploy());
  const redeploy = async (): Promise<boolean> => {
    const { changed, ...deployment } = await deploy();
    if (changed) deployed = await announce(deployment);
    return changed;
  };
  const session = { apps, endpoint, envFile: relative('.', path), startedAt, report, signal, redeploy };
  return await work({ ...session, deployed: () => deployed });
}
