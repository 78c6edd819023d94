import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { LocalApp, Variables } from '../local/dev/deployer.ts';
import { interruption, signalOf, statusAfter } from '../local/dev/interruption.ts';
import type { OutboxChoice } from '../local/dev/outboxes.ts';
import { USUAL_PORT } from '../local/dev/port.ts';
import { type ServeOptions, serve } from '../local/dev/serve.ts';
import { withSession } from '../local/dev/session.ts';
import { runCommand } from '../local/dev/user-command.ts';
import { userCache } from '../local/paths.ts';
import { SetupError } from '../local/setup-error.ts';
import { note, print } from './terminal.ts';

const COULD_NOT_RUN = 2;

interface DevFlags extends ServeOptions, OutboxChoice, Pick<LocalApp, 'app' | 'only'> {
  readonly context?: Variables;
  readonly port?: number;
  readonly region?: string;
  readonly profile?: string;
}

export async function runDev(command: readonly string[], flags: DevFlags): Promise<void> {
  const { app, only, context = {}, stack, outbox } = flags;
  const region = flags.region?.trim().toLowerCase();
  assertCanRun({ ...flags, region });
  const hasCommand = command.length > 0;
  const signal = interruption();
  const options = {
    apps: [{ cwd: process.cwd(), app, only, context: (): Variables => context }],
    folder: resolve('.outbox'),
    cacheFolder: userCache(),
    // Test runs may start side by side, and none of them should take the port from a later `outbox dev`.
    port: flags.port ?? (hasCommand ? 0 : USUAL_PORT),
    // A command keeps standard output to itself.
    report: (line: string): void => (hasCommand ? note : print)([line]),
    ...{ stack, outbox, region, signal },
  };
  try {
    process.exitCode = await withSession(options, (session) =>
      hasCommand ? runCommand(session, command, flags) : serve(session, flags).then(() => 0),
    );
  } catch (error) {
    const interruptedBy = signalOf(signal);
    if (!interruptedBy && !(error instanceof SetupError)) throw error;
    if (!interruptedBy) note(`error: ${(error as Error).message}`.split('\n'));
    process.exitCode = interruptedBy ? statusAfter(interruptedBy) : COULD_NOT_RUN;
  }
}

function assertCanRun({ app, profile, region }: DevFlags): void {
  if (process.platform === 'win32') throw new Error('outbox dev needs Linux or macOS. On Windows, run it in WSL.');
  if (profile !== undefined) throw new Error('outbox dev never uses an AWS account. Leave out --profile.');
  if (region !== undefined && !/^[a-z]+(-[a-z]+)+-\d+$/.test(region)) {
    throw new Error('That is no AWS region. Give one such as eu-west-1.');
  }
  if (app === undefined && !existsSync('cdk.json')) {
    throw new Error(`There is no cdk.json in ${process.cwd()}. Run outbox dev in your CDK project, or give --app.`);
  }
}
