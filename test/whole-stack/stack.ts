import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { createOperations } from 'dynamodb-outbox/operations';
import { afterAll, expect, onTestFinished } from 'vitest';
import { ROOT } from '../../lib/local/paths.ts';
import { watchStack } from '../cdk/deployed/watched-stack.ts';
import { deployApp } from '../support/deploy.ts';
import { assume } from '../support/roles.ts';

export const COMMAND = join(ROOT, 'dist', 'package', 'bin', 'outbox.js');
export const eventually = (read) => expect.poll(read, { timeout: 90_000, interval: 500 });

/** Deploys app.ts. The command and `operations` run as the role that `grantOperate` made. */
export async function deployWholeStack() {
  const deployed = await deployApp({ app: 'tsx test/whole-stack/app.ts' });
  const stack = await watchStack(deployed);
  afterAll(() => stack.close());
  const { credentials, variables } = await assume(deployed.outputs.OperatorArn);
  const env = { ...process.env, ...variables, OUTBOX_STACK: deployed.stackName };
  const operations = createOperations({ stack: deployed.stackName, credentials });
  const commandsRun = new Set();

  function start(...args) {
    commandsRun.add(args[0]).add(args.slice(0, 2).join(' '));
    const { promise: ended, resolve } = Promise.withResolvers();
    const child = execFile(process.execPath, [COMMAND, ...args], { env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
    let printed = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (printed += text));
    onTestFinished(() => void child.kill());
    return { ended, printed: () => printed };
  }

  /** Runs a command that must end with that status, and gives its JSON. */
  const exiting =
    (code) =>
    async (...args) => {
      const result = await start(...args, '--json').ended;
      expect(result.code, result.stderr + result.stdout).toBe(code);
      return JSON.parse(result.stdout);
    };

  return {
    ...stack,
    ...{ operations, commandsRun, start, outbox: exiting(0), failing: exiting(1) },
    /** Gives a recorder's fault to every function that publishes. */
    failSenders(fault) {
      for (const name of ['Relay', 'Sweeper', 'Worker']) stack.recorders[`Outbox${name}Function`].fault = fault;
    },
    write: (...emit) => stack.invoke('Writer', { emit }),
    /** The ids of the key's events that the subscription has applied, in order. */
    applied: async (subscription, key) =>
      (await stack.invoke('Writer', { read: `${subscription}/${key}` })).map(({ of }) => of),
    states: async (key) => (await operations.timeline({ key })).events.map(({ state }) => state),
  };
}
