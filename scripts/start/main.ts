import { constants } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { SetupError } from '../../lib/local/setup-error.ts';
import { launch } from './launch.ts';

const DEFAULT_PORT = 4566;
const PARENT_CHECK_MS = 1_000;

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 (any free port) to 65535.');
}

const { once, port } = new Command('npm start --')
  .description('Deploys the example shop to a local AWS emulator, follows an order through it, and keeps serving.')
  .option('--once', 'exit after the tour, with a failure if anything did not arrive', false)
  .option('--port <number>', "the emulator's port; another is taken if it is busy", parsePort, DEFAULT_PORT)
  .parse()
  .opts<{ once: boolean; port: number }>();

const interruption = new AbortController();
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(name, () => interruption.abort(name));
// A closed terminal or pipe must not end this process before it has cleaned up.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => interruption.abort('SIGHUP'));
// A parent that was killed outright passes on no signal.
const parent = process.ppid;
setInterval(() => process.ppid === parent || interruption.abort('SIGHUP'), PARENT_CHECK_MS);

const { signal } = interruption;
try {
  await launch({ once, port, signal, report: console.log });
  process.exit(0);
} catch (error) {
  if (signal.aborted) process.exit(128 + constants.signals[signal.reason as NodeJS.Signals]);
  console.error(error instanceof SetupError ? `\n${error.message}` : error);
  process.exit(1);
}
